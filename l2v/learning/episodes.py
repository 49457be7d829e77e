"""Who infected whom, from the sampler's own draws.

Draws disagree on when an episode began, and even on whether two positives are one episode or two.
So an episode is known by the first positive test in it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.clock import Clock
from ..data.estimates import ON_ARRIVAL, Infection, Suspect
from ..data.network import LIKELY
from ..model.process import CARRYING
from ..support.arrays import Ints, joined
from .routes import PATH
from .sampler.chain import Sweep
from .sampler.layout import FOLLOWS
from .sampler.model import Model
from .sampler.transmission import cause_names

_LEAST_NAMED = 0.05
"""Less probable sources are added up under their route."""


class Episodes(NamedTuple):
    """Those of one draw that hold a positive test, and are recent enough to be listed."""

    key: Ints
    """The cell of that test, plus the number of cells times one more than the strain, if typed."""
    first: Ints
    last: Ints
    """Steps."""
    cause: Ints
    """As in `Origins`; -1 if they came with it."""
    group: Ints
    carrier: Ints


def list_episodes(model: Model, states: Ints, sweep: Sweep) -> Episodes:
    """From one sweep."""
    layout, cells, (_, acquisitions, origins) = model.layout, states.shape[1], sweep
    flat = np.flatnonzero((states[:-1] == CARRYING) & model.recent_cells)
    cell = flat % cells
    # A spell that starts with a strain goes on with its episode, if the one before ended with it.
    is_first = np.r_[True, (np.diff(flat) > 1) | (np.diff(layout.person[cell]) != 0)][: len(flat)]
    is_first |= np.isinf(np.r_[model.gaps, 0][layout.entry[cell]])
    start, stop = flat[is_first], flat[np.roll(is_first, -1)]
    strain, typed, untyped = start // cells, *model.positive_cells
    by_type = typed[np.searchsorted(typed, start)]
    by_any = untyped[np.searchsorted(untyped, start % cells)]
    key = np.where(by_type <= stop, by_type + cells, np.where(by_any <= stop % cells, by_any, -1))
    acquired = acquisitions.strain.astype(np.int64) * cells + acquisitions.cell + 1
    events = np.flatnonzero(model.recent_cells[acquisitions.cell])
    events = events[np.argsort(acquired[events])]
    event = np.r_[events, -1][np.searchsorted(acquired[events], start)]
    is_new = layout.entry[start - strain * cells] == FOLLOWS
    kept = (key >= 0) & (~is_new | (np.r_[acquired, -1][event] == start))
    found = (
        np.where(is_new, np.r_[column, -1][event], -1)[kept].astype(np.int32)
        for column in origins[:3]
    )
    # Two strains may share an untyped test. One of them then speaks for it.
    episodes = Episodes(
        key[kept], layout.step[start[kept] % cells], layout.step[stop[kept] % cells], *found
    )
    once = np.unique(episodes.key, return_index=True)[1]
    return Episodes(*(column[once] for column in episodes))


def likely_infections(
    model: Model, clock: Clock, draws: Sequence[Episodes]
) -> tuple[Infection, ...]:
    """The episodes that most draws have, in order of their start."""
    frame = pd.DataFrame(joined(*draws)._asdict())
    frame = frame[frame.groupby("key").key.transform("size") >= LIKELY * len(draws)]
    spans = frame.groupby("key").agg(
        first=("first", "median"), last=("last", "median"), draws=("first", "size")
    )
    by_source = ["key", "cause", "group", "carrier"]
    seen = frame.groupby(by_source).size().reset_index(name="draws")
    seen["carrier"] = seen.carrier.where(seen.draws >= _LEAST_NAMED * seen.key.map(spans.draws), -1)
    seen = seen.groupby(by_source, sort=False).draws.sum().reset_index()
    names = [*cause_names(model), ON_ARRIVAL]
    labels = [label for route in model.routes for label in route.labels]
    counts: dict[int, dict[tuple[str, str | None, str], int]] = defaultdict(
        lambda: defaultdict(int)
    )
    for key, cause, group, carrier, count in seen.to_numpy().tolist():
        person = model.people[carrier] if carrier >= 0 else None
        counts[key][names[cause], person, labels[group] if group >= 0 else ""] += count
    infections, cells = [], len(model.layout.step)
    for key, first, last, total in spans.sort_values("first", kind="stable").itertuples():
        suspects = [
            Suspect(route, count / total, person, tuple(label.split(PATH)) if label else ())
            for (route, person, label), count in counts[key].items()
        ]
        strain, cell = divmod(key, cells)
        infections.append(
            Infection(
                model.people[model.layout.person[cell]],
                clock.time(int(first)),
                clock.time(int(last + 0.5)),
                model.strains[strain - 1] if strain else None,
                total / len(draws),
                tuple(sorted(suspects, key=lambda suspect: -suspect.probability)),
            )
        )
    return tuple(infections)
