"""Improve a choice by swaps, when no proof is within reach.

Aim just below the best radius so far, with however many removals that takes. Then put a removed
vertex back, repair the damage, and see whether others nearby can return too, until the removals
fit the budget again.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...support.arrays import Bools, Floats, Ints, flags
from ...support.kernels import kernel
from ..graph import TOLERANCE
from ..meter import Meter
from ..problem import Choice, Problem
from .greedy import picks

_DEPTH = 40
_NEARBY = 10
_STEPS_PER_CALL = 5e7
_STEPS_PER_PICK = 2e7  # many rough repairs gain more than a few exact ones


def improve(problem: Problem, best: Choice, meter: Meter) -> Choice:
    """A choice that is no worse."""
    graph, rng = problem.graph, np.random.default_rng([problem.seed, 5])
    removed, limit, stale = flags(graph.size, best.vertices), best.radius, 0

    def greedy_picks() -> Iterator[tuple[int, float]]:
        rest = graph.without(np.flatnonzero(removed))
        return picks(rest, problem.allowed, meter, _STEPS_PER_PICK)

    while best.radius > 0 and problem.budget and stale < 40 + 4 * problem.budget and meter.spend():
        problem.announce("Trying swaps")
        # Bring the radius truly below the limit: the search's own test can miss a narrow excess.
        limit = best.radius - 10 * TOLERANCE
        for vertex, radius in greedy_picks():
            if radius < limit:
                break
            removed[vertex] = True
            meter.spend(1e6 + 300 * len(graph.others))
        moves, steps = 0, 1e6 + 300.0 * len(graph.others)
        if removed.sum() > problem.budget:
            moves, steps = _search(
                graph.first,
                graph.others,
                removed,
                problem.allowed,
                limit,
                problem.budget,
                rng.random(2**12),
                20 * problem.budget,
            )
        meter.spend(steps + 1e6)
        stale += max(moves // 20, 1)
        if removed.sum() <= problem.budget:
            spare = problem.budget - int(removed.sum())
            removed[[vertex for vertex, _ in islice(greedy_picks(), spare)]] = True
            found = Choice(graph, np.flatnonzero(removed).tolist(), best.explanation)
            if found.radius < best.radius - TOLERANCE:
                best, stale = found, 0
    return best


@kernel
def _reach(
    first: Ints, others: Ints, removed: Bools, vertex: int, seen: Ints, queue: Ints, depths: Ints
) -> int:
    """List the kept vertices that a vertex reaches, nearest first, and number them in `seen`."""
    queue[0], seen[vertex], depths[0] = vertex, 0, 0
    done, found = 0, 1
    while done < found:
        for w in others[first[queue[done]] : first[queue[done] + 1]]:
            if seen[w] < 0 and not removed[w]:
                queue[found], seen[w], depths[found] = w, found, depths[done] + 1
                found += 1
        done += 1
    return found


@kernel
def _excess(
    first: Ints, others: Ints, vertices: Ints, depths: Ints, seen: Ints, limit: float, basis: Floats
) -> tuple[Floats, float]:
    """A vector that shows the radius around `vertices[0]` to reach the limit, or an empty one.

    Lanczos from that vertex: a pivot of `limit*I - T` that is not positive is such a proof.
    """
    size, steps, span = len(vertices), 0.0, 1
    pivots, beside = np.empty(_DEPTH), np.zeros(_DEPTH + 1)
    basis[0, :size] = 0
    basis[0, 0] = 1
    for k in range(_DEPTH):
        while span < size and depths[span] <= k + 1:
            span += 1
        now, rest, along, square = basis[k], basis[k + 1], 0.0, 0.0
        rest[span:size] = 0
        for place in range(span):
            total = -beside[k] * basis[k - 1, place] if k else 0.0
            for w in others[first[vertices[place]] : first[vertices[place] + 1]]:
                if seen[w] >= 0:
                    total += now[seen[w]]
            rest[place] = total
            along += total * now[place]
            steps += 8 + 2 * (first[vertices[place] + 1] - first[vertices[place]])
        pivots[k] = limit - along - (beside[k] ** 2 / pivots[k - 1] if k else 0.0)
        if pivots[k] <= 0:
            witness, weight = np.zeros(size), 1.0
            for j in range(k, -1, -1):
                for place in range(size):
                    witness[place] += weight * basis[j, place]
                weight *= beside[j] / pivots[j - 1] if j else 0.0
            return witness, steps
        for place in range(span):
            rest[place] -= along * now[place]
            square += rest[place] ** 2
        if square < 1e-14:
            break
        beside[k + 1] = np.sqrt(square)
        for place in range(span):
            rest[place] /= beside[k + 1]
    return np.zeros(0), steps


@kernel
def _search(
    first: Ints,
    others: Ints,
    removed: Bools,
    allowed: Bools,
    limit: float,
    budget: int,
    luck: Floats,
    most: int,
) -> tuple[int, float]:
    """Make moves that do not add to the removals. Returns how many, and the steps taken."""
    size = len(removed)
    seen, queue, depths = np.full(size, -1), np.empty(size, np.int64), np.empty(size, np.int64)
    basis, steps, turn, moves = np.empty((_DEPTH + 1, size)), 0.0, 0, 0
    while moves < most and steps < _STEPS_PER_CALL and removed.sum() > budget:
        moves += 1
        before, members = removed.copy(), np.flatnonzero(removed)
        turn += 1
        trials = [members[int(luck[turn % len(luck)] * len(members))]]
        for number in range(_NEARBY + 1):  # the first is put back at any price, the rest for free
            if number >= len(trials):
                break
            vertex, repairs = trials[number], 0
            removed[vertex] = False
            while True:
                found = _reach(first, others, removed, vertex, seen, queue, depths)
                witness, work = _excess(first, others, queue[:found], depths, seen, limit, basis)
                steps += work + 30 * found + 300
                pick, top = -1, 0.0
                for place in range(found):
                    seen[queue[place]] = -1
                    if len(witness) and place and number == 0 and allowed[queue[place]]:
                        turn += 1
                        score = abs(witness[place]) * (0.6 + luck[turn % len(luck)])
                        if score > top:
                            pick, top = place, score
                if not len(witness):
                    break
                if pick < 0 or repairs == 3:
                    removed[vertex] = True
                    break
                repairs += 1
                removed[queue[pick]] = True
                _add_nearby(first, others, removed, before, queue[pick], vertex, trials)
        if removed.sum() > before.sum():
            for v in range(size):
                removed[v] = before[v]
        steps += 3 * size
    return moves, steps


@kernel
def _add_nearby(
    first: Ints,
    others: Ints,
    removed: Bools,
    before: Bools,
    centre: int,
    returned: int,
    trials: list[int],
) -> None:
    """List the earlier removals within three steps of a new one: it may have made them needless."""
    ring = [centre]
    for _ in range(3):
        wider = ring[:0]
        for v in ring[:40]:
            for w in others[first[v] : first[v + 1]]:
                if not removed[w]:
                    wider.append(w)
                elif before[w] and w != returned and w not in trials:
                    trials.append(w)
        ring = wider
