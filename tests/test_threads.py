import itertools
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import specround as sr

RNG = np.random.default_rng(0)
POOL = RNG.normal(size=(120, 5))
GRAPH = sr.Graph(itertools.combinations(range(14), 2), weights=RNG.uniform(1, 2, 91), costs=RNG.integers(1, 9, 91))
CALLS = [
    lambda seed: sr.round_vectors(POOL, np.full(120, 0.2), polish=True, rng=seed),
    lambda seed: sr.round_graph(GRAPH, np.full(91, 0.4), guarantee="two_sided", rng=seed),
    lambda seed: sr.design_experiment(POOL, 12, criterion="E", effort=0.1, rng=seed),
    lambda seed: sr.select_edges(GRAPH, 70, effort=0.1, rng=seed),
    lambda seed: sr.design_network(GRAPH, connectivity=2, min_algebraic_connectivity=1.5, effort=0.1, rng=seed),
    lambda seed: sr.sparsify(GRAPH, 40, rng=seed),
]


def test_calls_from_several_threads_give_the_serial_answers():
    jobs = list(itertools.product(CALLS, range(2)))
    expected = [call(seed) for call, seed in jobs]
    blas_threads = [library["num_threads"] for library in threadpool_info()]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda job: pickle.loads(pickle.dumps(job[0](job[1]))), jobs))
    for result, serial in zip(results, expected, strict=True):
        assert np.array_equal(result.z, serial.z)
        assert repr(result) == repr(serial)
    assert [library["num_threads"] for library in threadpool_info()] == blas_threads


# The first call ends while the second, on another thread, is still running.
OVERLAPPING_CALLS = """
import threading
import specround as sr
from threadpoolctl import threadpool_info, threadpool_limits

def counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

def solve(progress):
    sr.design_network(sr.Graph([(0, 1), (1, 2), (2, 0)]), connectivity=2, progress=progress)

def first(*_):
    if not other.ident:
        other.start()
    second_began.wait()

def second(*_):
    second_began.set()
    first_ended.wait()
    during.update(counts())

second_began, first_ended, during = threading.Event(), threading.Event(), set()
other = threading.Thread(target=solve, args=[second])
with threadpool_limits(2, "blas"):
    before = counts()
    solve(first)
    first_ended.set()
    other.join()
    print(*before, *during, *counts())
"""


def test_overlapping_calls_leave_blas_as_they_found_it():
    # A new process, since a BLAS that was loaded for one thread may refuse to take more.
    environment = {**os.environ, "OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", OVERLAPPING_CALLS]
    counts = subprocess.run(command, env=environment, capture_output=True, text=True, check=True, timeout=100).stdout
    if not counts.startswith("2"):
        pytest.skip("BLAS has no second thread here")
    assert counts.split() == ["2", "1", "2"]
