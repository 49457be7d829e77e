"""The part of SISLearn's counts that the named strains give, as `data.counts` defines it.

In most rounds a person lacks most strains. Those cases are counted together, so the cost goes with
the typed positives, and not with the number of strains.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...data.panel import NEGATIVE, POSITIVE, UNTESTED, Panel
from ...support.arrays import Ints


class Columns(NamedTuple):
    """Cases in which one target was at risk, each of which stands for `weights` alike ones."""

    now: Ints
    """`now[person, case]`: the result of each person who was asked about."""
    outcome: Ints
    weights: Ints


def untyped_results(panel: Panel) -> Ints:
    """The results, with the typed positives as untested."""
    if not panel.strains:
        return panel.results
    results = panel.results.copy()
    rounds, people, _ = _typings(panel).T
    results[rounds, people] = UNTESTED
    return results


class StrainCounts:
    """Holds a row for each person, and a sparse column for each transition and strain."""

    def __init__(self, panel: Panel, starts: Ints) -> None:
        rounds, people, strains = _typings(panel).T
        self._size = int(strains.max()) + 1
        known = panel.results == NEGATIVE
        known[rounds, people] = True
        self._known = known[starts]
        self._followed = np.ascontiguousarray((known[starts] & known[starts + 1]).T)
        # Floats, for the matrix product. They are exact far beyond the most rounds of a study.
        self._known_floats = self._known.astype(np.float32)

        # A typing is the start of one transition, and the end of another.
        transition = np.full(len(panel.rounds) + 1, -1)
        transition[starts] = np.arange(len(starts))
        codes = transition[[rounds, rounds - 1]] * self._size + strains
        used = np.unique(codes[codes >= 0])
        self._time = used // self._size

        def table(code: Ints, kept: Ints) -> csr_array:
            cells = people[kept], np.searchsorted(used, code[kept])
            ones = np.ones(len(cells[0]), dtype=np.int32)
            return csr_array((ones, cells), shape=(len(panel.people), len(used)))

        followed = np.c_[self._followed, np.zeros(len(panel.people), dtype=bool)]
        had, has = (table(c, followed[people, np.maximum(c // self._size, -1)]) for c in codes)
        self._carried = table(codes[0], codes[0] >= 0)
        self._held, self._gained = had, has - has.multiply(had)
        self._gained.eliminate_zeros()
        self._carriers = self._carried.T.tocsr()
        ones = np.ones(len(used), dtype=np.int32)
        self._when = csr_array(
            (ones, (np.arange(len(used)), self._time)), shape=(len(used), len(starts))
        )
        self._load = self._carried @ self._when

    def direct(self, targets: range) -> Ints:
        """See `Counts.direct`."""
        rows = slice(targets.start, targets.stop)
        followed, held, gained = self._followed[rows], self._held[rows], self._gained[rows]

        def while_known(times: Ints) -> Ints:
            return (times.astype(np.float32) @ self._known_floats).astype(np.int64)

        lacked = self._size * while_known(followed) - while_known((held @ self._when).toarray())
        caught = while_known((gained @ self._when).toarray())
        exposed = (self._load @ followed.T.astype(np.int32)).T - (held @ self._carriers).toarray()
        infected = (gained @ self._carriers).toarray()
        cells = (
            lacked - exposed - caught + infected,
            caught - infected,
            exposed - infected,
            infected,
        )
        return np.stack(cells, axis=-1).reshape(len(targets), -1, 2, 2).astype(np.int32)

    def columns(self, target: int, people: Ints) -> Columns:
        """A case for each strain that any of these people has, and one for all other strains."""
        times = np.flatnonzero(self._followed[target])
        carried = self._carried[people].tocoo()
        held, gained = (table[[target]].indices for table in (self._held, self._gained))
        seen = np.unique(np.r_[carried.col, held, gained])
        seen = seen[self._followed[target, self._time[seen]]]
        others = self._size - np.bincount(self._time[seen], minlength=len(self._known))[times]
        named = np.setdiff1d(seen, held)
        cases = np.r_[self._time[named], times[others > 0]]
        now = np.where(self._known[:, people][cases].T, NEGATIVE, UNTESTED).astype(np.int8)
        shown = np.isin(carried.col, named)
        now[carried.row[shown], np.searchsorted(named, carried.col[shown])] = POSITIVE
        outcome = np.full(len(cases), NEGATIVE, dtype=np.int8)
        outcome[np.searchsorted(named, gained)] = POSITIVE
        weights = np.r_[np.ones(len(named)), others[others > 0]].astype(np.int32)
        return Columns(now, outcome, weights)


def _typings(panel: Panel) -> Ints:
    """A row of round, person and strain, as positions, for each strain that a test found."""
    rounds = {round_: row for row, round_ in enumerate(panel.rounds)}
    people = {person: column for column, person in enumerate(panel.people)}
    strains: dict[str, int] = {}
    found = [
        (rounds[round_], people[person], strains.setdefault(strain, len(strains)))
        for (round_, person), names in panel.strains.items()
        for strain in names
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 3)
