"""Graphs whose Cholesky factor fills in. Most cases are small enough to check, and are denied the factor."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.sparse.linalg import eigsh

import specround as sr
from edges.cases import best_merit, dense_value, keywords, merit, random_graph, shuffled
from specround._problems.edges import EdgeSelection

each_objective = pytest.mark.parametrize("objective", ["algebraic_connectivity", "pair_resistance"])


@pytest.fixture
def allow(monkeypatch):
    """Sets the work up to which a graph gets an exact factor, which at first is none."""

    def allow(work):
        monkeypatch.setattr(EdgeSelection, "most_work", work)

    allow(0.0)
    return allow


def mesh(*sides):
    return np.array(nx.convert_node_labels_to_integers(nx.grid_graph(sides)).edges)


def expander(n):
    rings = [np.random.default_rng(seed).permutation(n) for seed in range(3)]
    return np.vstack([np.c_[ring, np.roll(ring, 1)] for ring in rings])


def reinforcement(ends, spread=0.5):
    """The graph with its heaviest spanning tree fixed, and a fifth of the other edges as the budget."""
    weights = 10 ** (spread * np.random.default_rng(0).random(len(ends)))
    fixed, trees = np.zeros(len(ends), dtype=bool), nx.utils.UnionFind()
    for e in np.argsort(-weights, kind="stable"):
        u, v = ends[e].tolist()
        fixed[e] = trees[u] != trees[v]
        trees.union(u, v)
    return sr.Graph(ends, weights=weights, fixed=fixed), np.count_nonzero(~fixed) // 5


def lambda_2(graph, z):
    start = np.random.default_rng(0).normal(size=graph.n_nodes)
    return eigsh(graph.laplacian(z), 2, which="SA", v0=start, ncv=60, tol=1e-10)[0].max()


@each_objective
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_against_brute_force(allow, objective, seed):
    graph = random_graph(seed, 7, 14, n_fixed=3 + seed % 4, costs=True)
    problem = keywords(objective, graph)
    relaxation = sr.relax.edges(graph, 7, **problem, tol=1e-2, rng=seed)
    design = sr.select_edges(graph, 7, **problem, effort=0, rng=seed)
    best = best_merit(graph, 7, **problem)
    assert min(merit(relaxation.bound, objective), merit(design.bound, objective)) >= best * (1 - 1e-9)
    assert design.value == pytest.approx(dense_value(graph, design.z, **problem), rel=1e-8)


@each_objective
@pytest.mark.parametrize("spread", [0, 1, 11])
def test_the_relaxation_agrees_with_that_on_an_exact_factor(allow, objective, spread):
    graph, budget = reinforcement(mesh(6, 6, 7), spread)
    problem = keywords(objective, graph)
    iterative = sr.relax.edges(graph, budget, **problem, tol=3e-3, rng=0)
    allow(math.inf)
    exact = sr.relax.edges(graph, budget, **problem, tol=3e-3, rng=0)
    assert merit(iterative.bound, objective) >= merit(exact.value, objective)
    assert iterative.value == pytest.approx(iterative.bound, rel=5e-3)
    reweighted = sr.Graph(graph.edges, weights=graph.weights * iterative.x)
    assert iterative.value == pytest.approx(sr.relax.edges(reweighted, math.inf, **problem).value, rel=1e-7)


@each_objective
@pytest.mark.parametrize(
    ("ends", "spread"), [(mesh(8, 8, 8), 0), (mesh(25, 25), 0.5), (mesh(8, 8, 8), 3), (expander(600), 0.5)]
)
def test_one_graph_is_served_nearly_as_well_without_its_factor(allow, objective, ends, spread):
    """Single exchanges, which need the factor, gain far more on graphs as small as these than at the limit."""
    graph, budget = reinforcement(ends, spread)
    for given in graph, shuffled(graph, 0):
        problem = keywords(objective, given)
        allow(0.0)
        iterative = sr.select_edges(given, budget, **problem, effort=0, rng=0)
        allow(math.inf)
        exact = sr.select_edges(given, budget, **problem, effort=0, rng=0)
        assert iterative.cost <= budget
        assert iterative.value == pytest.approx(dense_value(given, iterative.z, **problem), rel=1e-7)
        assert merit(iterative.value, objective) >= 0.8 * merit(exact.value, objective)
        assert iterative.bound == pytest.approx(exact.bound, rel=0.03)


def test_edges_that_tie_are_told_apart(allow):
    """All rows of the mesh are fixed, and one column. From an x left symmetric, hardening reaches only 0.65."""
    ends = mesh(80, 80)
    fixed = (np.ptp(ends, axis=1) == 1) | (ends[:, 0] % 80 == 0)
    assert sr.select_edges(sr.Graph(ends, fixed=fixed), 1250, effort=0, rng=0).efficiency >= 0.68


def test_a_heavy_edge_is_bought_whole(allow):
    """A slight part of it would do in the relaxation. If hardening leaves it at that, the efficiency is about 0.3."""
    graph = random_graph(0, 1000, 3000, n_fixed=999, spread=6)
    assert sr.select_edges(graph, 400, effort=0, rng=0).efficiency >= 0.9


def test_the_limit_itself_is_no_cliff(allow):
    """The limit on a cube lies between these sides."""
    allow(None)
    designs = [sr.select_edges(*reinforcement(mesh(side, side, side)), effort=0, rng=0) for side in (15, 19)]
    assert designs[1].efficiency == pytest.approx(designs[0].efficiency, rel=0.03)


def test_an_expander_gains_more_than_by_edges_at_its_least_degrees(allow):
    allow(None)
    graph, budget = reinforcement(expander(4000))
    z = graph.fixed.astype(int)
    degrees = graph.laplacian(z).diagonal()
    for _ in range(budget):
        e = np.argmin(np.where(z, np.inf, degrees[graph.edges].sum(axis=1)))
        z[e] = 1
        degrees[graph.edges[e]] += graph.weights[e]
    design = sr.select_edges(graph, budget, effort=0, rng=0)
    assert design.value == pytest.approx(lambda_2(graph, design.z), rel=1e-6)
    assert design.value >= 1.05 * lambda_2(graph, z)
    assert design.efficiency >= 0.29


def test_a_few_edges_are_searched_in_a_part_that_factors(allow):
    graph, _ = reinforcement(expander(600))
    rounded = sr.select_edges(graph, 6, effort=0, rng=0)
    allow(5e4)
    assert sr.select_edges(graph, 6, effort=0, rng=0).value >= 1.05 * rounded.value


def test_many_pairs_in_several_components(allow):
    ends = mesh(6, 6, 4)
    graph = sr.Graph(np.vstack([ends, ends + 144, [(288, 289)]]))
    pairs = [(k + first, 143 - 3 * k + first) for k in range(10) for first in (0, 144)]
    design = sr.select_edges(graph, 400, objective="pair_resistance", pairs=pairs, effort=0, rng=0)
    assert design.value == pytest.approx(dense_value(graph, design.z, "pair_resistance", pairs), rel=1e-8)
    assert design.efficiency >= 0.8


@each_objective
@pytest.mark.parametrize("n_fixed", [0, 299])
def test_costs_and_rows_are_met(allow, objective, n_fixed):
    graph = random_graph(0, 300, 1200, n_fixed=n_fixed, costs=True)
    groups = (np.arange(1200) % 3 == np.arange(3)[:, None]) & ~graph.fixed
    rows = LinearConstraint(groups, [0, 130, 200], [110, 130, np.inf])
    design = sr.select_edges(graph, 400, **keywords(objective, graph), constraints=rows, effort=0, rng=0)
    assert design.status == "feasible"
    assert design.cost <= 400 + 1e-9
    assert np.min(rows.residual(design.z)) >= 0


@each_objective
@pytest.mark.parametrize("budget", [0, math.inf])
def test_a_budget_that_leaves_no_choice(allow, objective, budget):
    graph = random_graph(0, 300, 900, n_fixed=299)
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, budget, **problem, effort=0, rng=0)
    assert design.status == "optimal"
    assert design.value == pytest.approx(dense_value(graph, graph.fixed | (budget > 0), **problem), rel=1e-8)


@pytest.mark.parametrize("n", [2, 3, 5, 40])
def test_a_repeated_eigenvalue(allow, n):
    assert sr.select_edges(sr.Graph(itertools.combinations(range(n), 2)), math.inf).value == pytest.approx(n)


@each_objective
@pytest.mark.parametrize("stage", ["relax", "improve"])
def test_a_stop_leaves_a_true_value_and_a_valid_bound(allow, objective, stage):
    graph, budget = reinforcement(expander(500))
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, budget, **problem, rng=0, progress=lambda now, *_: now == stage)
    assert design.status == "stopped"
    assert design.value == pytest.approx(dense_value(graph, design.z, **problem), rel=1e-7)
    assert design.efficiency < 1


@pytest.mark.parametrize("objective", ["total_resistance", "spanning_trees"])
def test_an_objective_that_needs_the_factor_names_those_that_do_not(allow, objective):
    with pytest.raises(ValueError, match="needs that factor; algebraic_connectivity and pair_resistance do not"):
        sr.select_edges(nx.cycle_graph(9), 8, objective=objective)


def test_weights_too_wide_for_iterative_solves_are_refused(allow):
    with pytest.raises(ValueError, match="weights range too widely"):
        sr.select_edges(random_graph(0, 20, 60, spread=20), 30)


def test_the_default_hardens_longer_where_no_sweeps_can_follow(allow):
    graph = sr.Graph(ends := expander(400), weights=np.random.default_rng(0).uniform(0.5, 1.5, len(ends)))
    assert sr.select_edges(graph, 1080, rng=0).efficiency > 0.95
