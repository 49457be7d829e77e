"""The model's clock: the steps that the tests are placed on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..support.arrays import Ints
from ..support.errors import InputError
from ..support.spelling import option
from ..support.text import quoted
from .panel import UNTESTED, Panel
from .times import At, Round, from_tick, kind, tick

DAY = 86_400
MOST_STEPS = 1_000_000
_UNITS = {"minute": 60, "hour": 3_600, "day": DAY, "week": 7 * DAY, "month": 30 * DAY}
_USUAL_STEPS = (3_600, 6 * 3_600, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY)
LONGEST_GAP = 8
"""Rounds more steps apart than this say next to nothing about each other, and are not linked."""


def step_length(rounds: Sequence[Round]) -> int:
    """The median gap within episodes, in ticks; the shorter one if there are two medians."""
    gaps = sorted(tick(b.at) - tick(a.at) for a, b in pairwise(rounds) if a.episode == b.episode)
    return gaps[(len(gaps) - 1) // 2] if gaps else 1


def steps_between(rounds: Sequence[Round]) -> Ints:
    """Steps from each round back to the one before it, or 0 where the two are not linked."""
    step = step_length(rounds)
    steps = np.zeros(len(rounds), dtype=np.int64)
    for later, (a, b) in enumerate(pairwise(rounds), start=1):
        count = max(1, (2 * (tick(b.at) - tick(a.at)) + step) // (2 * step))
        if a.episode == b.episode and count <= LONGEST_GAP:
            steps[later] = count
    return steps


def transitions(rounds: Sequence[Round]) -> Ints:
    """The rounds that are followed, one step later, by another."""
    return np.flatnonzero(steps_between(rounds) == 1) - 1


@dataclass(frozen=True)
class Clock:
    """The steps of the model. Lengths are in ticks: seconds, or the user's own numbers."""

    step: int
    round_steps: int
    """The steps in the usual gap between one person's tests."""
    ticks: Ints
    """When each step starts."""
    restarts: Ints
    """The steps that do not follow from the one before: those that start an episode."""
    round_at: Ints
    """The step of each of the panel's rounds."""
    like: At
    """A time of the sort that the study has."""
    is_chosen: bool = False
    """Whether the tests share no rounds, so that l2v had to choose the step."""
    stretch: float = 1.0
    """The time that passes in a step on average, over `step`. Uneven rounds make them differ."""

    @property
    def is_dated(self) -> bool:
        """Whether times are dates, and not the user's own numbers."""
        return not isinstance(self.like, int)

    @property
    def unit(self) -> int:
        """The ticks in the unit of rates and durations: a day, or one of the user's numbers."""
        return DAY if self.is_dated else 1

    @property
    def length(self) -> float:
        """A step in that unit."""
        return self.step * self.stretch / self.unit

    def time(self, step: int) -> At:
        """When a step starts, as the study's times are written."""
        return from_tick(int(self.ticks[step]), self.like)

    def step_of(self, ticks: Ints) -> Ints:
        """The step that holds each time; -1 before the first. Time must not run backwards."""
        found = np.searchsorted(self.ticks, ticks, side="right") - 1
        beyond = (np.asarray(ticks) - self.ticks[-1]) // self.step
        return found + beyond.clip(0)


def set_clock(panel: Panel, step: str | int | None, until: int | None = None) -> Clock:
    """The clock for a panel. `until` is the last tick that stays tell of, if there are any.

    With no `step`, it is the usual gap where tests fall in shared rounds, and otherwise a round
    figure that puts a few steps between one person's tests.
    """
    rounds, like = panel.rounds, panel.rounds[0].at
    ticks = np.array([tick(at) for _, at in rounds], dtype=np.int64)
    firsts = [r for r in range(len(rounds)) if not r or rounds[r].episode != rounds[r - 1].episode]
    between, gap = step_length(rounds), _personal_gap(panel, ticks, firsts)
    if len(rounds) == 1 and not isinstance(like, int):
        between = DAY
    is_shared = until is None and (gap or between) <= 1.5 * between
    if step is None and is_shared:
        return _by_rounds(rounds, ticks, between)
    if step is not None:
        length = period("step", step, like)
    elif isinstance(like, int):
        length = max(between if until is None else 1, (gap or 1) // (3 if until is None else 7))
    else:
        most = max((gap or DAY) // (3 if until is None else 4), min(between, DAY))
        length = max([usual for usual in _USUAL_STEPS if usual <= most], default=most)
    starts, round_at, restarts = list[Ints](), np.empty(len(rounds), np.int64), []
    for rows in np.split(np.arange(len(rounds)), firsts[1:] if until is None else []):
        first, last = ticks[rows].min(), max(ticks[rows].max(), until or ticks[rows[0]])
        first -= 0 if isinstance(like, int) else first % min(length, DAY)
        restarts.append(before := sum(map(len, starts)))
        if before + (last - first) // length > MOST_STEPS:
            raise InputError(
                f"That makes more than {MOST_STEPS:,} steps. Give a longer {option('step')}."
            )
        starts.append(np.arange(first, last + 1, length))
        round_at[rows] = before + (ticks[rows] - first) // length
    round_steps = max(round((gap or between) / length), 1)
    return Clock(
        length,
        round_steps,
        np.concatenate(starts),
        np.array(restarts),
        round_at,
        like,
        step is None,
    )


def period(name: str, text: str | int | float, like: At) -> int:
    """The ticks in a period such as `12h`, `1d`, `2w` or `1mo`; or a number, for numbered times."""
    match = re.fullmatch(r"(\d{1,9})(?:\.0)? ?([a-z]*)", str(text).strip().lower())
    size, unit = (int(match[1]), match[2]) if match else (0, "")
    lengths = [length for word, length in _UNITS.items() if unit and f"{word}s".startswith(unit)]
    if size and isinstance(like, int) and not unit:
        return size
    if size and not isinstance(like, int) and len(lengths) == 1:
        return size * lengths[0]
    example = "a whole number, such as 1" if isinstance(like, int) else "like 12h, 1d, 2w or 1mo"
    raise InputError(
        f"The times are {kind(like)}, so {option(name)} must be {example}; not {quoted(text)}."
    )


def _by_rounds(rounds: Sequence[Round], ticks: Ints, step: int) -> Clock:
    """A gap of several steps is filled with untested ones."""
    between = steps_between(rounds)
    round_at = np.cumsum(between.clip(1)) - 1
    steps = np.arange(round_at[-1] + 1)
    latest = np.searchsorted(round_at, steps, side="right") - 1
    starts = ticks[latest] + (steps - round_at[latest]) * step
    passed = np.diff(ticks)[between[1:] > 0].sum()
    stretch = float(passed / (step * between.sum())) if passed else 1.0
    return Clock(step, 1, starts, round_at[between == 0], round_at, rounds[0].at, stretch=stretch)


def _personal_gap(panel: Panel, ticks: Ints, firsts: list[int]) -> int | None:
    """The median gap between one person's tests, among at most a thousand people."""
    tested = panel.results[:, :: 1 + len(panel.people) // 1000] != UNTESTED
    person, row = np.nonzero(tested.T)
    episode = np.searchsorted(firsts, row, side="right")
    gaps = np.diff(ticks[row])[(np.diff(person) == 0) & (np.diff(episode) == 0)]
    return int(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else None
