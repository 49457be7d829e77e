"""What the benchmarks share: timing, memory, a server of their own, and one kind of table."""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager

from tests.outbreaks import DATA

FIRST_SEED = 1000
"""Seeds below this were used for tuning, and are never reported on."""
L2V = [sys.executable, "-m", "l2v_cli"]


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def row(case, measured, target="", met=None):
    verdict = {True: "met", False: "MISSED", None: ""}[None if met is None else bool(met)]
    print(f"| {case} | {measured} | {target} | {verdict} |", flush=True)


def main(title, cases, needing_data=()):
    """Run the cases, or those named on the command line, as one Markdown table."""
    print(f"\n## {title}\n\n| case | measured | target | |\n|---|---|---|---|", flush=True)
    for case in cases:
        if case.__name__ not in (sys.argv[1:] or [case.__name__]):
            continue
        if case in needing_data and not DATA.exists():
            row(case.__name__, "skipped: the public data sets are absent; set L2V_DATA")
        else:
            case()
    print(f"\nPeak memory of this process: {peak():.2f} GB", flush=True)


def timed(work, *arguments, **options):
    started = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - started, result


def fastest(repeats, work, *arguments, **options):
    return min(timed(work, *arguments, **options)[0] for _ in range(repeats))


def peak():
    """The most memory that this process has held, in GB."""
    if sys.platform == "linux":  # getrusage would start from the parent's peak
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def _measured(work, arguments):
    return work(*arguments), peak()


def alone(work, *arguments):
    """A function's result and peak memory, from a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()


def side_by_side(work, jobs):
    """Results of jobs that are not timed, a process to each core."""
    with ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), initializer=_one_thread
    ) as pool:
        return list(pool.map(work, *zip(*jobs, strict=True)))


def _one_thread():
    from threadpoolctl import threadpool_limits

    os.environ["L2V_THREADS"] = "1"
    threadpool_limits(1)


def command(*arguments):
    return subprocess.run(
        [*L2V, *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


@contextmanager
def own_server():
    """An embedded server and a working folder that are thrown away afterwards."""
    from l2v.server.embedded import Server

    os.environ.pop("NEO4J_URI", None)
    os.environ["PYTHONPATH"] = os.getcwd()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["L2V_HOME"] = folder
        server = Server()
        try:
            server.start()
            yield server
        finally:
            server.stop()


def write_long(path, people, rounds):
    """A long CSV of random results, with text ids and dates."""
    import numpy as np

    rng, ids = np.random.default_rng(FIRST_SEED), [f"P{person:05}," for person in range(people)]
    with open(path, "w") as file:
        file.write("person,date,result\n")
        for day in np.datetime64("2000-01-01") + np.arange(rounds):
            ends = f"{day},0\n", f"{day},1\n"
            file.write(
                "".join(
                    p + ends[r]
                    for p, r in zip(ids, (rng.random(people) < 0.4).tolist(), strict=True)
                )
            )
