"""Kernels that add, remove and move hidden contacts, given everyone's history."""

import math
from typing import NamedTuple

import numpy as np

from ...model.process import CARRYING
from ...support.arrays import Bools, Floats, Ints
from ...support.kernels import lean_kernel, subroutine
from ...support.numerics import first_above, next_uniform
from ...support.references import by_reference
from .census import Acquisitions, exposure_between
from .metropolis import accept
from .pressure import together
from .state import TINY, Scene


class Candidates(NamedTuple):
    """The pairs that may be contacts, with each person's share of them in compressed rows."""

    pairs: Ints
    start: Ints
    others: Ints
    rows: Ints


class Choice(NamedTuple):
    """By candidate pair. A pair that is absent has a strength ready, drawn from the prior."""

    candidates: Candidates
    present: Bools
    strength: Floats
    log_odds: Floats
    rate: float


@lean_kernel
def toggle(
    scene: Scene, events: Acquisitions, choice: Choice, visit: Ints, log_odds: Floats
) -> None:
    """A Gibbs update of each visited pair. Its odds, given all the rest, go into `log_odds`."""
    scene, events, choice = by_reference(scene), by_reference(events), by_reference(choice)
    for turn in range(len(visit)):
        row = visit[turn]
        sign = -1.0 if choice.present[row] else 1.0
        amount = sign * choice.rate * choice.strength[row]
        log_odds[turn] = choice.log_odds[row] + sign * _gain(scene, events, choice, row, amount)
        joined = next_uniform(scene.stream) * (1 + math.exp(-log_odds[turn])) < 1
        if joined != choice.present[row]:
            _change(scene, events, choice, row, amount)


@lean_kernel
def rewire(
    scene: Scene, events: Acquisitions, choice: Choice, held: Ints, running: Floats, tries: int
) -> None:
    """Metropolis steps that move one end of a contact to another person.

    Often either of two people explains someone's infections. With little risk from outside, having
    neither is impossible and having both is very unlikely, so toggles alone never get across.

    `held` lists the rows that are present. New partners are drawn by weights, which `running` sums
    along the compressed rows, and whose logs have been taken off `choice.log_odds`.
    """
    scene, events, choice = by_reference(scene), by_reference(events), by_reference(choice)
    candidates, stream = choice.candidates, scene.stream
    for _ in range(tries):
        slot, end = divmod(int(next_uniform(stream) * 2 * len(held)), 2)
        old = held[slot]
        person = candidates.pairs[old, end]
        place, after = candidates.start[person], candidates.start[person + 1]
        mark = running[place] + next_uniform(stream) * (running[after] - running[place])
        place = first_above(running, place + 1, after, mark) - 1
        new = candidates.rows[place]
        if choice.present[new]:
            continue
        amount = choice.rate * choice.strength[old]
        gain = _gain(scene, events, choice, new, amount)
        _change(scene, events, choice, new, amount)
        gain += _gain(scene, events, choice, old, -amount)
        if accept(gain + choice.log_odds[new] - choice.log_odds[old], next_uniform(stream)):
            held[slot], choice.strength[new] = new, choice.strength[old]
        _change(scene, events, choice, old if held[slot] == new else new, -amount)


@subroutine
def _gain(scene: Scene, events: Acquisitions, choice: Choice, row: int, amount: float) -> float:
    """The log of how much likelier the histories are with this much more hazard on a pair."""
    layout, rates, state = scene.layout, scene.rates, scene.state
    total, ratio = 0.0, 1.0
    for end in range(2):
        target, source = choice.candidates.pairs[row, end], choice.candidates.pairs[row, 1 - end]
        more = amount * rates.infectiousness[source]
        for carried in range(state.used.shape[1]):
            if state.used[source, carried]:
                total -= more * exposure_between(scene, target, source, carried)
        cells = events.cell[events.first[target] : events.first[target + 1]]
        strains = events.strain[events.first[target] : events.first[target + 1]]
        for spell in range(layout.first_spell[target], layout.first_spell[target + 1]):
            for visit in range(layout.first_spell[source], layout.first_spell[source + 1]):
                cell, theirs, length = together(layout, spell, visit)
                after = before = 1.0
                for event in range(len(cells) if length else 0):
                    offset = cells[event] - cell
                    if not 0 <= offset < length:
                        continue
                    strain = np.uint32(strains[event])
                    old = state.pressure[strain, np.uint32(cells[event])]
                    carries = state.states[strain, np.uint64(theirs + offset)] & CARRYING
                    after *= max(old + more * carries, TINY) if old > 0 else old
                    before *= old
                    if event & 15 == 15:  # a product of 16 cannot underflow
                        total, ratio = _times(total, ratio, after / before)
                        after = before = 1.0
                total, ratio = _times(total, ratio, after / before)
    return total + math.log(ratio)


@subroutine
def _times(log: float, ratio: float, factor: float) -> tuple[float, float]:
    """Multiply `exp(log) * ratio` by a factor, taking a logarithm only where it would overflow."""
    ratio *= factor
    return (log, ratio) if 1e-30 < ratio < 1e30 else (log + math.log(ratio), 1.0)


@subroutine
def _change(scene: Scene, events: Acquisitions, choice: Choice, row: int, amount: float) -> None:
    layout, rates, state = scene.layout, scene.rates, scene.state
    choice.present[row] = amount > 0
    for end in range(2):
        target, source = choice.candidates.pairs[row, end], choice.candidates.pairs[row, 1 - end]
        more = amount * rates.infectiousness[source]
        for spell in range(layout.first_spell[target], layout.first_spell[target + 1]):
            for visit in range(layout.first_spell[source], layout.first_spell[source + 1]):
                cell, theirs, length = together(layout, spell, visit)
                for event in range(events.first[target], events.first[target + 1] if length else 0):
                    offset = events.cell[event] - cell
                    if 0 <= offset < length:
                        strain, own = np.uint32(events.strain[event]), np.uint32(events.cell[event])
                        carries = state.states[strain, np.uint64(theirs + offset)] & CARRYING
                        old = state.pressure[strain, own]
                        new = max(old + more * carries, TINY)
                        state.pressure[strain, own] = new if old > 0 else old
