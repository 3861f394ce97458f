"""Sparsifiers beside uniform sampling.

Every error is recomputed here with SciPy, from z alone. That of sampling is the median over five uniform samples of
as many edges. Times are CPU seconds on one thread, and include the solver's own measurement of its error. The
geometric graphs join random points of the unit square at an average degree of 20, and a quarter of their edges is
kept. Memory is the peak of a fresh process, the interpreter and the input included.
"""

import _common  # isort: skip

import itertools

import numpy as np
import scipy.sparse.csgraph
import scipy.sparse.linalg
import scipy.spatial

import specround as sr

COLUMNS = ["vertices", "edges", "kept", "error", "sampling", "components", "of sampling", "seconds", "peak MB"]


def error_of(graph, z):
    whole = graph.laplacian()
    discrepancy = graph.n_edges / z.sum() * graph.laplacian(z) - whole
    ends = scipy.sparse.linalg.eigsh(discrepancy, 2, which="BE", tol=1e-5, return_eigenvectors=False)
    return float(np.abs(ends).max() / whole.diagonal().max())


def n_components(graph, z):
    return scipy.sparse.csgraph.connected_components(graph.laplacian(z))[0]


def solve(graph, n_edges, options):
    result, seconds = _common.timed(sr.sparsify, graph, n_edges, rng=0, **options)
    return result, seconds, _common.peak_memory() / 1e6


def measure(graph, n_edges, **options):
    result, seconds, megabytes = _common.in_new_process(solve, graph, n_edges, options)
    error = error_of(graph, result.z)
    if abs(error - result.error) > 1e-4 * error:
        raise AssertionError(f"the reported error {result.error} is not the true {error}")
    samples = [np.random.default_rng(seed).permutation(result.z) for seed in range(5)]
    sampled = float(np.median([error_of(graph, z) for z in samples]))
    components = n_components(graph, result.z), n_components(graph, samples[0])
    return [graph.n_nodes, graph.n_edges, n_edges, error, sampled, *components, seconds, round(megabytes)]


def quality(arguments):
    complete = sr.Graph(itertools.combinations(range(100), 2))
    social = _common.load_graph(arguments.data, "graphs/social_facebook_ego")
    cases = [
        ("complete, exchange", complete, 500, {}),
        ("complete, exchange, effort=0", complete, 500, {"effort": 0}),
        ("complete, greedy", complete, 500, {"method": "greedy"}),
        ("social_facebook_ego", social, 17646, {}),
        ("social_facebook_ego, effort=0", social, 17646, {"effort": 0}),
    ]
    _common.print_table(["graph", *COLUMNS], ([name, *measure(g, k, **options)] for name, g, k, options in cases))


def geometric_graph(n):
    points = np.random.default_rng(0).random((n, 2))
    pairs = scipy.spatial.KDTree(points).query_pairs(np.sqrt(20 / (np.pi * n)), output_type="ndarray")
    return sr.Graph(pairs, nodes=range(n))


def scaling(_):
    def rows():
        previous = None
        for n in (1000, 10_000, 100_000):
            graph = geometric_graph(n)
            row = measure(graph, graph.n_edges // 4)
            seconds = row[COLUMNS.index("seconds")]
            yield [*row, previous and seconds / previous]
            previous = seconds

    _common.print_table([*COLUMNS, "times the row above"], rows())


if __name__ == "__main__":
    _common.main(__doc__, {"quality": quality, "scaling": scaling})
