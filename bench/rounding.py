"""Spectral rounding beside the paper's loop in NumPy.

Unless a section says otherwise the rows are Gaussian, x is uniform with sum 4n, eps is 0.1, the guarantee is
"approximate", and the time is that of the whole call on one thread. The NumPy loop makes one `eigh` and one product for
all scores after each move and nothing on idle iterations; it is timed on its first moves, without its setup, and scaled
to the core's number of moves. Peak memory is what the call adds to a process that already holds the input.
"""

import itertools

import numpy as np

import _common
import literal_rounding
import specround as sr
from specround._solvers import rounding


def gaussian(m, n, total):
    return np.random.default_rng(0).normal(size=(m, n)), np.full(m, total / m)


def run(m, n):
    """The rounding, its seconds, and the memory that it added."""
    vectors, x = gaussian(m, n, 4 * n)
    before = _common.peak_memory()
    result, seconds = _common.timed(sr.round_vectors, vectors, x, guarantee="approximate", rng=0)
    return result, seconds, _common.peak_memory() - before


def numpy_seconds_per_move(m, n):
    vectors, x = gaussian(m, n, 4 * n)
    white = vectors @ np.linalg.inv(np.linalg.cholesky((vectors.T * x) @ vectors)).T

    def first_moves(count):
        return _common.timed(literal_rounding.swap_process, white, x, 0.1, np.random.default_rng(0), count)

    ((*_, n_moves), seconds), (_, setup) = first_moves(8), first_moves(0)
    return (seconds - setup) / n_moves


def speed(arguments):
    def row(m, n):
        result, seconds, memory = _common.in_new_process(run, m, n)
        _, on_two, _ = _common.in_new_process(run, m, n, threads=2)
        baseline = numpy_seconds_per_move(m, n) * result.n_moves
        return (
            n,
            m,
            result.n_moves,
            seconds,
            baseline,
            baseline / seconds,
            seconds / on_two,
            8e-6 * m * n,
            1e-6 * memory,
        )

    header = ["n", "m", "moves", "seconds", "NumPy seconds", "ratio", "gain of 2 threads", "input MB", "peak MB"]
    _common.print_table(header, itertools.starmap(row, [(10_000, 400), (20_000, 1000)]))


def rows(arguments):
    def row(m):
        _, seconds, memory = _common.in_new_process(run, m, 100)
        return 100, m, seconds, 800e-6 * m, 1e-6 * memory

    _common.print_table(["n", "m", "seconds", "input MB", "peak MB"], map(row, [10_000, 100_000, 1_000_000]))


def updates(arguments):
    """Microseconds a move for each form of update: what `Spectrum::best_max_pending` is set by."""
    choices = [0, 8, 16, 32, 64, None]

    def row(n):
        vectors, x = gaussian(20 * n, n, 4 * n)
        times = []
        for choice in choices:
            rounding._tuning = rounding.kernel.Tuning(max_pending=choice)
            runs = [_common.timed(sr.round_vectors, vectors, x, rng=seed) for seed in range(max(1, 400 // n))]
            times.append(1e6 * sum(seconds for _, seconds in runs) / sum(result.n_moves for result, _ in runs))
        return n, *times

    _common.print_table(["n", "explicit", "8 pending", "16", "32", "64", "default"], map(row, [8, 16, 24, 32, 64, 128]))


def polish(arguments):
    diabetes = _common.load_pool(arguments.data, "pools/diabetes")
    complete = sr.Graph(itertools.combinations(range(80), 2))
    cases = [
        ("2000 Gaussian rows, n = 50, sum x = 200", sr.round_vectors, *gaussian(2000, 50, 200)),
        ("complete graph on 80 vertices, sum x = 320", sr.round_graph, complete, np.full(3160, 320 / 3160)),
        ("diabetes, sum x = 55", sr.round_vectors, diabetes, np.full(442, 55 / 442)),
    ]

    def row(name, call, items, x):
        polished, seconds = _common.timed(call, items, x, polish=True, rng=0)
        return name, call(items, x, rng=0).cost / x.sum(), polished.cost / x.sum(), seconds

    _common.print_table(["exact rounding of", "cost ratio", "polished", "seconds"], itertools.starmap(row, cases))


def two_sided(arguments):
    """2000 Gaussian rows in dimension 40, sum x = 400, costs 1 + i % 5, ten seeds. NumPy makes as many moves."""
    (vectors, x), costs = gaussian(2000, 40, 400), 1 + np.arange(2000) % 5

    def error(z):
        spectrum = literal_rounding.relative_spectrum(vectors, x, z)
        return np.abs(np.append(spectrum, costs @ z / (costs @ x)) - 1).max()

    table = {"specround": [], "the search in NumPy": [], "a plain sample": []}
    for seed in range(10):
        rng = np.random.default_rng(seed)
        result, seconds = _common.timed(sr.round_vectors, vectors, x, guarantee="two_sided", costs=costs, rng=seed)
        table["specround"].append((error(result.z), seconds))
        table["the search in NumPy"].append(
            _common.timed(literal_rounding.two_sided_search, vectors, x, costs, result.n_moves, rng)
        )
        z, seconds = _common.timed(lambda rng=rng: rng.random(2000) < x)
        table["a plain sample"].append((error(z), seconds))
    summaries = ((name, np.mean(runs, 0)[0], np.max(runs, 0)[0], np.mean(runs, 0)[1]) for name, runs in table.items())
    _common.print_table(["method", "mean error", "worst error", "mean seconds"], summaries)


def round_large_graph(data, name):
    graph = _common.load_graph(data, f"graphs/{name}")
    if graph.fixed.any():
        x = sr.relax.edges(graph, np.count_nonzero(~graph.fixed) // 5, tol=1e-2).x
    else:
        x = np.full(graph.n_edges, 0.5)
    result, seconds = _common.timed(sr.round_graph, graph, x, rng=0)
    return (
        name,
        graph.n_nodes,
        result.cost / result.fractional_cost,
        result.lower,
        seconds,
        1e-6 * _common.peak_memory(),
    )


def graphs(arguments):
    """Exact rounding of x = 1/2 on the grids, and on the pose graph of the relaxation for a fifth of its edges."""
    names = ["power_1354pegase", "power_9241pegase", "power_ACTIVSg70k", "pose_city10000"]
    header = ["graph", "vertices", "cost ratio", "lower", "seconds", "process MB"]
    _common.print_table(header, (_common.in_new_process(round_large_graph, arguments.data, name) for name in names))


if __name__ == "__main__":
    _common.main(__doc__, {section.__name__: section for section in (speed, rows, updates, polish, two_sided, graphs)})
