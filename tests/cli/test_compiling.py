"""Kernels are compiled ahead in another process, and only while their cache lacks them."""

import os
import sys
from pathlib import Path

import pytest

from l2v_cli import compiling

SOURCE = """
from l2v.support.kernels import kernel

@kernel
def double(number):
    return 2 * number
"""
JOB = "import doubling; doubling.double(1); open('runs', 'a', encoding='utf-8').write('.')"


@pytest.fixture
def module(tmp_path, monkeypatch):
    (path := tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    yield path
    del sys.modules["doubling"]


def run(monkeypatch, job):
    monkeypatch.setattr(compiling, "_JOBS", {"learn": ("doubling:double", job)})
    with compiling.ahead() as compiled:
        compiled("learn")


def test_it_is_compiled_once_and_then_loaded(module, monkeypatch):
    run(monkeypatch, JOB)
    run(monkeypatch, JOB)
    double = sys.modules["doubling"].double
    assert double(21) == 42
    assert (Path("runs").read_text(), sum(double.stats.cache_hits.values())) == (".", 1)


def test_after_a_job_that_fails_it_is_compiled_on_the_spot(module, monkeypatch):
    run(monkeypatch, "raise SystemExit(1)")
    double = sys.modules["doubling"].double
    assert (double(21), sum(double.stats.cache_misses.values())) == (42, 1)


def test_the_real_jobs_run_and_name_real_kernels():
    for kernel, job in compiling._JOBS.values():
        exec(f"import l2v, networkx as nx\n{job}")
        module, _, name = kernel.partition(":")
        assert getattr(sys.modules[module], name).signatures
