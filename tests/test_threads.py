import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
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
