"""Reading and checking a file, against a bare pandas.read_csv."""

import tempfile

import pandas as pd

import l2v

from .harness import alone, fastest, main, row, write_long


def _ours(path):
    return fastest(5, l2v.read_tests, path)


def _bare(path, threads=None):
    """By default pandas reads a large file on every core, and l2v on one."""
    with pd.option_context("mode.max_threads", threads):
        return fastest(5, pd.read_csv, path)


def large_files():
    with tempfile.TemporaryDirectory() as folder:
        write_long(small := f"{folder}/small.csv", 2000, 1000)
        write_long(large := f"{folder}/large.csv", 2000, 10_000)
        # Each in a fresh process: memory left from earlier work can halve the time of either.
        (bare, _), (one_thread, _) = alone(_bare, small), alone(_bare, small, 1)
        (two, memory), (twenty, more_memory) = alone(_ours, small), alone(_ours, large)
    row(
        "2 million rows",
        f"{two / bare:.2f} x read_csv ({two:.2f} s, {memory:.2f} GB); "
        f"{two / one_thread:.2f} x read_csv on one thread",
        "at most 3 x",
        two <= 3 * bare,
    )
    row(
        "20 million rows",
        f"{twenty / two:.1f} x the time of 2 million ({more_memory:.2f} GB)",
        "linear",
        twenty <= 12 * two,
    )


if __name__ == "__main__":
    main("Reading", [large_files])
