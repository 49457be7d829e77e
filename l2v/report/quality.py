"""How complete the tests are. Own dates, and people who come and go, are no fault."""

import numpy as np

from ..data.ids import lookalikes
from ..data.panel import POSITIVE, UNTESTED, Panel
from ..data.times import tick
from ..support.text import counted, listed, span_in_words
from .contents import Contents
from .numbers import share

_LONG_GAP, _SEVERAL, _MOST_SAMPLED = 3, 3, 2_000


def data_quality(contents: Contents) -> list[tuple[str, str]]:
    """Checks, and what each found."""
    panel = contents.panel
    if not panel.rounds:
        return []
    tested = (panel.results != UNTESTED).sum(axis=0)
    positive = (panel.results == POSITIVE).sum(axis=0)
    ids = np.array(panel.people, dtype=object)

    def people(flags: np.ndarray) -> str:
        return f"{int(flags.sum()):,}: {listed(ids[flags])}" if flags.any() else "nobody"

    rows = [
        ("Tests positive", f"{positive.sum():,} of {tested.sum():,}"),
        (
            "Tests a person",
            f"usually {np.median(tested):,.0f}; from {tested.min():,} to {tested.max():,}",
        ),
        *_gaps(panel),
        ("Tested only once", people(tested == 1)),
        ("Never positive", people(positive == 0)),
        (
            f"Always positive, in {_SEVERAL} tests or more",
            people((positive == tested) & (tested >= _SEVERAL)),
        ),
    ]
    if panel.strains:
        strains = {name for found in panel.strains.values() for name in found}
        typed = share(len(panel.strains) / positive.sum())
        rows.append(("Positives typed", f"{typed}, into {counted(len(strains), 'strain')}"))
    if contents.stays:
        rows.append(("Stays", repr(contents.stays)))
        rows.append(("Tested, with no stay", people(~np.isin(panel.people, contents.stays.people))))
    if untested := sorted(contents.people.keys() - set(panel.people)):
        rows.append(("Listed but never tested", f"{len(untested):,}: {listed(untested)}"))
    return rows + [("Ids", note) for note in lookalikes(panel.people)]


def _gaps(panel: Panel) -> list[tuple[str, str]]:
    is_dated = not isinstance(panel.rounds[0].at, int)
    times = np.array([tick(at) for _, at in panel.rounds]) / (86_400 if is_dated else 1)
    episodes = np.unique([episode for episode, _ in panel.rounds], return_inverse=True)[1]
    person, row = np.nonzero(panel.results.T[:: 1 + len(panel.people) // _MOST_SAMPLED] != UNTESTED)
    gaps = np.diff(times[row])[(np.diff(person) == 0) & (np.diff(episodes[row]) == 0)]
    if not len(gaps):
        return []
    usual = float(np.median(gaps))
    long = share(float(np.mean(gaps > _LONG_GAP * usual)))
    return [
        ("Usual gap between one person's tests", span_in_words(usual, is_dated)),
        (f"Gaps over {_LONG_GAP} times as long", long),
    ]
