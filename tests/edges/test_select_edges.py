"""Answers against brute force and dense algebra, on both back ends."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from edges.cases import OBJECTIVES, best_merit, dense_value, keywords, merit, random_graph

pytestmark = pytest.mark.usefixtures("backend")


def check(graph, budget, design, **problem):
    assert set(design.z) <= {0, 1}
    assert design.z[graph.fixed].all()
    assert design.cost == pytest.approx(graph.costs[~graph.fixed] @ design.z[~graph.fixed])
    assert design.cost <= budget + 1e-9
    assert design.value == pytest.approx(dense_value(graph, design.z, **problem), rel=1e-8)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(6))
def test_brute_force_confirms_bound_and_status(objective, seed):
    graph = random_graph(seed, 6, 11, n_fixed=[0, 2, 5][seed % 3], costs=seed % 2)
    problem, budget = keywords(objective, graph), [6, 4, 3][seed % 3]
    constraint = LinearConstraint(np.arange(11) % 2, 2, 3) if seed >= 4 else None
    best = best_merit(graph, budget, **problem, constraint=constraint)
    for effort in (0, 1):
        design = sr.select_edges(graph, budget, **problem, constraints=constraint, effort=effort, rng=0)
        check(graph, budget, design, **problem)
        assert merit(design.bound, objective) >= best * (1 - 1e-9)
        assert design.status != "optimal" or merit(design.value, objective) == pytest.approx(best, rel=1e-8)
    assert design.status == "optimal"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_single_swap_improves_the_answer(objective):
    graph = random_graph(1, 14, 44, n_fixed=13)
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, 8, **problem, rng=0, effort=0.2)
    check(graph, 8, design, **problem)
    for out, into in itertools.product(np.flatnonzero(design.z * ~graph.fixed), np.flatnonzero(design.z == 0)):
        z = design.z.copy()
        z[[out, into]] = 0, 1
        assert merit(dense_value(graph, z, **problem), objective) <= merit(design.value, objective) * (1 + 1e-8)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_costs_and_rows_hold_in_a_search(objective):
    graph = random_graph(2, 30, 120, costs=True)
    rows = LinearConstraint(np.arange(120) % 3 == np.arange(2)[:, None], [0, 15], [10, 15])
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, 30, **problem, constraints=rows, rng=0, effort=0.05)
    check(graph, 30, design, **problem)
    assert design.status == "feasible"
    assert np.min(rows.residual(design.z)) >= 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_least_budget_for_a_spanning_tree_is_enough(objective):
    graph = random_graph(3, 40, 100, costs=True)
    budget = nx.minimum_spanning_tree(graph.to_networkx(), "cost").size("cost")
    problem = keywords(objective, graph)
    check(graph, budget, sr.select_edges(graph, budget, **problem, effort=0, rng=0), **problem)


def test_the_tree_with_most_weight_has_most_spanning_trees():
    graph = random_graph(4, 30, 90)
    design = sr.select_edges(graph, 29, objective="spanning_trees", effort=0, rng=0)
    assert graph.weights @ design.z == pytest.approx(nx.maximum_spanning_tree(graph.to_networkx()).size("weight"))


def test_the_best_tree_of_a_complete_graph_is_a_star():
    design = sr.select_edges(nx.complete_graph(20), 19, rng=0)
    assert design.value == pytest.approx(1)
    assert design.bound == pytest.approx(2, rel=0.02)


def test_total_resistance_is_no_worse_than_exact_greedy():
    graph = random_graph(5, 40, 120, n_fixed=39)
    z = graph.fixed.astype(int)
    for _ in range(6):
        trials = (z | (np.arange(120) == e) for e in np.flatnonzero(z == 0))
        z = min(trials, key=lambda trial: dense_value(graph, trial, "total_resistance"))
    design = sr.select_edges(graph, 6, objective="total_resistance", effort=0.01, rng=0)
    assert design.value <= dense_value(graph, z, "total_resistance") * (1 + 1e-9)


def test_pairs_need_only_their_own_paths():
    graph = nx.disjoint_union(nx.cycle_graph(60), nx.path_graph(5))
    values = [sr.select_edges(graph, k, objective="pair_resistance", pairs=[(0, 20)], rng=0).value for k in (20, 60)]
    assert values == pytest.approx([20, 20 * 40 / 60])


def test_a_row_can_demand_an_edge_far_from_the_pairs():
    far = LinearConstraint(np.isin(np.arange(59), [30, 45]), lb=1)
    design = sr.select_edges(nx.path_graph(60), 6, objective="pair_resistance", pairs=[(0, 5)], constraints=far, rng=0)
    assert (design.value, design.violations) == (pytest.approx(5), {})


TROUBLESOME = {
    "edge": nx.path_graph(2),
    "tiny tree": nx.path_graph(3),
    "star": nx.star_graph(40),
    "path": nx.path_graph(90),
    "cycle": nx.cycle_graph(30),
    "complete": nx.complete_graph(24),
    "hypercube": nx.convert_node_labels_to_integers(nx.hypercube_graph(5)),
    "bipartite": nx.complete_bipartite_graph(3, 20),
    "wheel": nx.wheel_graph(40),
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", TROUBLESOME)
def test_repeated_eigenvalues(name, objective):
    graph = sr.Graph(list(TROUBLESOME[name].edges))
    problem = keywords(objective, graph)
    for budget in (graph.n_nodes - 1, (graph.n_nodes + graph.n_edges) // 2):
        check(graph, budget, sr.select_edges(graph, budget, **problem, effort=0, rng=0), **problem)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_seed_gives_one_answer_at_any_scale(objective):
    graph = random_graph(6, 25, 70)
    problem, power = keywords(objective, graph), -1 if "resistance" in objective else 1
    usual = sr.select_edges(graph, 32, **problem, effort=0, rng=1)
    scaled = sr.select_edges(sr.Graph(graph.edges, weights=graph.weights * 2.0**-600), 32, **problem, effort=0, rng=1)
    assert scaled.value == pytest.approx(usual.value * 2.0 ** (-600 * power), rel=1e-6, abs=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"progress": lambda *_: True}])
def test_a_stopped_search_gives_a_valid_answer(objective, stop):
    graph = random_graph(7, 50, 200, costs=True)
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, 25, **problem, rng=0, **stop)
    check(graph, 25, design, **problem)
    assert design.status == "stopped"
    assert design.efficiency > 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_equalities_that_few_choices_meet_are_met(objective):
    rng = np.random.default_rng(8)
    graph = sr.Graph(list(nx.circulant_graph(9, [1, 2]).edges))
    hidden = np.isin(np.ptp(graph.edges, axis=1), [2, 7])  # A cycle through every vertex.
    rows = rng.integers(1, 1000, (2, 18))
    exact = LinearConstraint(rows, rows @ hidden, rows @ hidden)
    design = sr.select_edges(graph, 10, **keywords(objective, graph), constraints=exact, effort=0, rng=0)
    assert (rows @ design.z).tolist() == (rows @ hidden).tolist()
