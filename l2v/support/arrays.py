"""Names for array types, and the few operations on pairs and flags that every stage needs."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]
Table = TypeVar("Table", bound=tuple[Any, ...])


def as_pairs(pairs: Any) -> Ints:
    """Any sequence of index pairs as an array of two columns, even when it is empty."""
    return np.asarray(pairs, dtype=np.int64).reshape(-1, 2)


def pair_keys(pairs: Ints, size: int) -> Ints:
    """One number for each undirected pair of indices below `size`."""
    pairs = as_pairs(pairs)
    keys: Ints = np.minimum(*pairs.T) * size + np.maximum(*pairs.T)
    return keys


def key_pairs(keys: Ints, size: int) -> Ints:
    """Undo `pair_keys`; the smaller index comes first."""
    return as_pairs(np.column_stack(np.divmod(keys, max(size, 1))))


def unique_pairs(pairs: Any, size: int) -> Ints:
    """Each undirected pair once, in order, without loops."""
    pairs = as_pairs(pairs)
    return key_pairs(np.unique(pair_keys(pairs[pairs[:, 0] != pairs[:, 1]], size)), size)


def neighbour_lists(pairs: Ints, size: int) -> tuple[Ints, Ints, Ints]:
    """Compressed rows of an undirected graph.

    `others[start[v]:start[v + 1]]` are the neighbours of `v` in order, and `rows` gives the row of
    `pairs` that each came from.
    """
    pairs = as_pairs(pairs)
    ends, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    order = np.argsort(ends * size + others)
    start = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=size))])
    return start, others[order], order % max(len(pairs), 1)


def flags(size: int, positions: Iterable[int]) -> Bools:
    """A flag for each position below `size`, set for these."""
    chosen = np.zeros(size, dtype=bool)
    chosen[list(positions)] = True
    return chosen


def joined(*tables: Table) -> Table:
    """Named tuples of columns, end to end."""
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def selected(table: Table, rows: Any) -> Table:
    """Some rows of a named tuple of columns."""
    return type(table)(*(column[rows] for column in table))


def summed(into: Ints, values: Any = None, size: int = 0) -> Floats:
    """The sum of the values, or their number, for each index."""
    return np.bincount(into, values, size).astype(float, copy=False)


def offsets(sizes: Any) -> Ints:
    """Where each of some consecutive stretches starts, and where the last one stops."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """`range(start, start + size)` for each start and size, end to end."""
    first = offsets(sizes)
    return np.arange(first[-1]) + np.repeat(starts - first[:-1], sizes)
