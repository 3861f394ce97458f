import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

import specround as sr
from edges.cases import shuffled
from instances import load_graph

both_methods = pytest.mark.parametrize("method", ["exchange", "greedy"])


def complete(n, **attributes):
    return sr.Graph(itertools.combinations(range(n), 2), **attributes)


def random_multigraph(n, m, seed, decades=0):
    rng = np.random.default_rng(seed)
    tails = rng.integers(n, size=m)
    edges = np.column_stack([tails, (tails + rng.integers(1, n, size=m)) % n])
    return sr.Graph(edges, weights=10 ** rng.uniform(0, decades, m), nodes=range(n))


def discrepancy(graph, z, scale):
    whole = graph.laplacian()
    return (scale * graph.laplacian(z) - whole).toarray() / whole.diagonal().max()


def true_error(graph, z, scale):
    return np.abs(np.linalg.eigvalsh(discrepancy(graph, z, scale))).max()


def n_components(graph, z=None):
    return connected_components(graph.laplacian(z))[0]


def check(graph, result, n_edges):
    proper = graph.edges[:, 0] != graph.edges[:, 1]
    assert set(result.z) <= {0, 1} and result.z.sum() == result.z[proper].sum() == n_edges
    assert result.scale == proper.sum() / n_edges
    assert result.error == pytest.approx(true_error(graph, result.z, result.scale), rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(("method", "target"), [("exchange", 0.45), ("greedy", 0.5)])
def test_complete_graph(method, target):
    result = sr.sparsify(complete(100), 500, method=method, rng=0)
    check(complete(100), result, 500)
    assert result.error <= target


def test_social_graph(shared_data):
    graph = load_graph(shared_data, "graphs/social_facebook_ego")
    result = sr.sparsify(graph, 17646, rng=0)
    whole = graph.laplacian()
    largest = eigsh(result.scale * graph.laplacian(result.z) - whole, 2, which="BE", return_eigenvectors=False)
    assert result.error == pytest.approx(np.abs(largest).max() / whole.diagonal().max(), rel=1e-8)
    assert result.error <= 0.07
    assert n_components(graph, result.z) == 1


@pytest.mark.parametrize("decades", [0, 1])
def test_each_stage_pays_on_a_graph_too_large_for_dense_matrices(decades):
    graph = random_multigraph(600, 9000, 0, decades)
    quick, full = (sr.sparsify(graph, 2000, effort=effort, rng=0) for effort in (0, 1))
    check(graph, full, 2000)
    sampled = true_error(graph, np.random.default_rng(0).permutation(full.z), full.scale)
    assert full.error < 0.98 * quick.error < 0.7 * sampled


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(700), nx.star_graph(300), nx.grid_2d_graph(25, 25), nx.complete_bipartite_graph(3, 250)]
)
def test_error_is_true_where_eigenvalues_crowd(graph):
    graph = sr.Graph(graph.edges)
    check(graph, sr.sparsify(graph, graph.n_edges // 2, effort=0.1, rng=0), graph.n_edges // 2)


@pytest.mark.parametrize("seed", range(8))
def test_exchange_finds_the_optimum_of_tiny_graphs(seed):
    graph = random_multigraph(6, 11, seed, decades=seed % 2)
    subsets = (np.isin(range(11), subset) for subset in itertools.combinations(range(11), 4))
    least = min(true_error(graph, z, 11 / 4) for z in subsets)
    assert sr.sparsify(graph, 4, rng=0).error == pytest.approx(least)


@both_methods
@given(st.integers(2, 14), st.integers(2, 60), st.floats(0, 1), st.sampled_from([0, 1, 10]), st.integers(0, 999))
def test_weighted_and_disconnected_multigraphs(method, n, m, share, decades, seed):
    part = random_multigraph(n, m, seed, decades)
    weights = np.r_[part.weights, 1, part.weights[1:], 0]
    graph = sr.Graph(np.r_[part.edges, [[0, 0]], part.edges + n], weights=weights, nodes=range(2 * n + 1))
    n_edges = max(1, round(share * 2 * m))
    result = sr.sparsify(graph, n_edges, method=method, effort=0.2, rng=seed)
    check(graph, result, n_edges)
    if method == "exchange" and n_edges >= 2 * graph.n_nodes:
        assert n_components(graph, result.z) == n_components(graph)


@pytest.mark.parametrize("options", [{}, {"effort": 0}, {"time_limit": 0}])
@pytest.mark.parametrize("graph", [nx.lollipop_graph(40, 60), nx.barbell_graph(30, 1), nx.ring_of_cliques(40, 14)])
def test_two_edges_a_vertex_keep_a_graph_connected(graph, options):
    graph = sr.Graph(graph.edges)
    assert n_components(graph, sr.sparsify(graph, 2 * graph.n_nodes, rng=0, **options).z) == 1


@given(st.integers(4, 8), st.floats(0.06, 0.085), st.integers(0, 999))
def test_existence_bound_for_additive_sparsifiers(n, eps, seed):
    """The bound 8 sqrt(2) eps is tested where it says something: below 1, which a lopsided subset exceeds."""
    graph = random_multigraph(n, math.ceil(3 * n / eps**2), seed)
    result = sr.sparsify(graph, eps=eps, effort=0.2, rng=seed)
    check(graph, result, math.ceil(n / eps**2))
    lopsided = np.argsort(np.argsort(graph.edges.min(axis=1))) < result.z.sum()
    assert result.error <= eps and 8 * math.sqrt(2) * eps < true_error(graph, lopsided, result.scale)


@given(st.integers(6, 16), st.floats(0.15, 1 / 3), st.floats(2, 5), st.integers(0, 999))
def test_greedy_guarantee(n, eps, surplus, seed):
    """-eps d I + 2 (scale D_z - D) <= scale L_z - L <= eps d I, with the constant of O(eps) taken as 2."""
    graph = random_multigraph(n, math.ceil(surplus * math.ceil(n / eps**2)), seed)
    result = sr.sparsify(graph, eps=eps, method="greedy")
    difference = discrepancy(graph, result.z, result.scale)
    assert np.linalg.eigvalsh(difference)[-1] <= 2 * eps
    assert np.linalg.eigvalsh(difference - 2 * np.diag(difference.diagonal()))[0] >= -2 * eps


def literal_greedy(graph, n_edges):
    n, m, w = graph.n_nodes, graph.n_edges, graph.weights
    tails, heads = np.eye(n)[graph.edges.T]
    signed, signless = np.c_[tails - heads, np.zeros((m, n))], np.c_[np.zeros((m, n)), tails + heads]
    blocks = w[:, None, None] * sum(b[:, :, None] * b[:, None, :] for b in (signed, signless))
    d = graph.laplacian().diagonal().max()
    feedback = blocks.sum(axis=0) - m * blocks - 2 * d * np.eye(2 * n)
    alpha = 0.25 * math.sqrt(n / n_edges) / math.sqrt(d * m * (w @ w) / w.sum())
    kept = np.zeros(m, dtype=bool)
    for _ in range(n_edges):
        values, vectors = np.linalg.eigh(alpha * feedback[kept].sum(axis=0))
        values -= values[0]
        shift = brentq(lambda shift, values=values: np.sum((values + shift) ** -2) - 1, 0.5, 2 * n, xtol=1e-14)
        scores = np.tensordot(feedback, vectors / (values + shift) ** 2 @ vectors.T)
        steadies = ~kept & (w >= w.mean() if (w[kept] - w.mean()).sum() < 0 else w <= w.mean())
        scores[~(steadies if steadies.any() else ~kept)] = -np.inf
        kept[np.argmax(scores >= scores.max() - 1e-9 * d)] = True
    return kept


@pytest.mark.parametrize("decades", [0, 0.01, 1])
@pytest.mark.parametrize("seed", range(4))
def test_greedy_matches_the_literal_algorithm(seed, decades):
    graph = random_multigraph(14, 120, seed, decades)
    assert_array_equal(sr.sparsify(graph, 45, method="greedy").z, literal_greedy(graph, 45))


def test_greedy_beats_sampling_on_a_weighted_graph():
    graph = random_multigraph(40, 800, 0, decades=1)
    result = sr.sparsify(graph, 160, method="greedy")
    samples = [np.random.default_rng(seed).permutation(result.z) for seed in range(5)]
    assert result.error < 0.7 * min(true_error(graph, z, 5) for z in samples)


@both_methods
@pytest.mark.parametrize("size", [{"n_edges": 10}, {"n_edges": 10**30}, {"eps": 1e-200}])
def test_room_for_every_edge(method, size):
    result = sr.sparsify(complete(5), method=method, **size)
    assert (result.z.tolist(), result.scale, result.error) == ([1] * 10, 1, 0)


@both_methods
def test_degenerate_graphs(method):
    assert sr.sparsify(sr.Graph([], nodes=[0]), 1, method=method).z.size == 0
    assert sr.sparsify(sr.Graph([(0, 0)]), 1, method=method).z.tolist() == [0]
    weightless = sr.sparsify(complete(5, weights=np.zeros(10)), 3, method=method)
    assert (weightless.z.sum(), weightless.error) == (3, 0)
    assert sr.sparsify(sr.Graph([(0, 1), (1, 2)] * 4), 4, method=method, rng=0).error < 1e-12


@both_methods
@pytest.mark.parametrize("unit", [2.0**-1000, 2.0**1022])
def test_units_of_weight_do_not_matter(method, unit):
    plain, scaled = (sr.sparsify(complete(12, weights=np.full(66, w)), 25, method=method, rng=0) for w in (1, unit))
    assert_array_equal(plain.z, scaled.z)


@both_methods
def test_fixed_edges_are_kept_and_counted(method):
    graph = complete(12, fixed=np.arange(66) < 11)
    result = sr.sparsify(graph, 30, method=method, rng=0)
    check(graph, result, 30)
    assert result.z[:11].all()
    with pytest.raises(sr.InfeasibleError, match="at least the 11 fixed edges"):
        sr.sparsify(graph, 10, method=method)


def test_eps_is_rounded_up_but_not_by_rounding_error():
    assert [sr.sparsify(complete(49), eps=eps, effort=0).z.sum() for eps in (0.7, 0.9)] == [100, 61]


@both_methods
@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"progress": lambda *_: True}])
def test_a_stopped_search_gives_a_valid_answer(method, stop):
    check(complete(30), sr.sparsify(complete(30), 100, method=method, effort=1e300, **stop), 100)


def test_a_seed_gives_one_answer_from_any_thread():
    graph = random_multigraph(30, 300, 0)
    with ThreadPoolExecutor(3) as pool:
        first, again, other = pool.map(lambda seed: sr.sparsify(graph, 90, rng=seed).z.tolist(), [1, 1, 2])
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one of n_edges and eps, got neither"),
        ({"n_edges": 5, "eps": 0.5}, "exactly one of n_edges and eps, got both"),
        ({"n_edges": 0}, "n_edges must be .* at least 1"),
        ({"n_edges": 2.5}, "n_edges must be a whole number"),
        ({"eps": 0}, "eps must be .* above 0"),
        ({"n_edges": 5, "method": "best"}, "method must be one of"),
        ({"n_edges": 5, "method": "greedy"}, "limit is 500 vertices, got 501; use method 'exchange'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        sr.sparsify(nx.path_graph(501), **arguments)


def test_the_error_has_no_cliff_in_the_size_or_the_order():
    smaller, larger = (sr.Graph(list(nx.circulant_graph(n, range(1, 7)).edges)) for n in (500, 501))
    before, *after = (sr.sparsify(g, 1500, effort=0.5, rng=0).error for g in (smaller, larger, shuffled(larger, 0)))
    assert after == pytest.approx([before, before], rel=0.06)
