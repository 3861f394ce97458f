"""Awkward graphs, refusals and proofs of infeasibility."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint

import specround as sr
from edges.cases import OBJECTIVES, dense_value, keywords, random_graph
from instances import load_graph


def test_every_graph_type_gives_the_same_answer():
    graph = nx.petersen_graph()
    inputs = graph, nx.MultiGraph(graph), nx.to_scipy_sparse_array(graph), pd.DataFrame(graph.edges, columns=["u", "v"])
    values = [sr.select_edges(given, 13, rng=0).value for given in inputs]
    assert values == pytest.approx([values[0]] * 4)


def test_parallel_edges_add_up_and_loops_are_never_chosen():
    design = sr.select_edges(sr.Graph([(0, 1), (0, 0), (1, 0), (0, 1)], weights=[1, 9, 2, 0]), np.inf)
    assert design.z.tolist() == [1, 0, 1, 0]
    assert (design.value, design.status) == (pytest.approx(6), "optimal")


def test_an_equation_can_ban_an_edge():
    design = sr.select_edges(nx.complete_graph(4), 4, constraints=LinearConstraint([1, 0, 0, 0, 0, 0], 0, 0))
    assert (design.z[0], design.value) == (0, pytest.approx(2))


def test_no_budget_leaves_the_fixed_edges():
    graph = random_graph(0, 20, 50, n_fixed=19)
    design = sr.select_edges(graph, 0)
    assert np.array_equal(design.z, graph.fixed)
    assert design.status == "optimal"


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("budget", [39, 55])
def test_weights_over_ten_orders_of_magnitude(objective, budget):
    graph = random_graph(1, 40, 110, spread=10)
    problem = keywords(objective, graph)
    design = sr.select_edges(graph, budget, **problem, effort=0.1, rng=0)
    assert design.value == pytest.approx(dense_value(graph, design.z, **problem), rel=1e-3)
    assert design.efficiency > 0.1


def test_the_resistance_of_a_path_is_exact_over_thirty_orders_of_magnitude():
    weights = 10.0 ** np.random.default_rng(0).uniform(-15, 15, 49)
    design = sr.select_edges(sr.Graph(list(nx.path_graph(50).edges), weights=weights), 49, objective="total_resistance")
    below = np.arange(1, 50)
    assert design.value == pytest.approx(np.sum(below * (50 - below) / weights), rel=1e-12)


def test_an_expander_goes_through_the_dense_tail():
    graph = sr.Graph(list(nx.random_regular_graph(8, 900, seed=0).edges))
    design = sr.select_edges(graph, 2000, effort=0, rng=0)
    assert design.value == pytest.approx(dense_value(graph, design.z, "algebraic_connectivity"), rel=1e-8)


def test_a_power_grid_is_spanned_by_the_least_budget(shared_data):
    graph = load_graph(shared_data, "graphs/power_1354pegase")
    assert nx.is_tree(graph.to_networkx(sr.select_edges(graph, 1353, effort=0, rng=0).z))
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 1353"):
        sr.select_edges(graph, 1352)


def test_infeasibility_is_explained():
    ring = sr.Graph([tuple(e) for e in ("ab", "bc", "cd", "da")], costs=[1, 2, 3, 9])
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 6"):
        sr.select_edges(ring, 5.9)
    with pytest.raises(sr.InfeasibleError, match="join the pairs: the least budget that can is 3"):
        sr.select_edges(ring, 2, objective="pair_resistance", pairs=[("a", "c")])
    with pytest.raises(sr.InfeasibleError, match="row"):
        sr.select_edges(ring, 20, constraints=LinearConstraint(np.ones(4), lb=5))
    with pytest.raises(sr.InfeasibleError, match=r"2 components, \{'c'\}, \{'a', 'b'\}"):
        sr.select_edges(sr.Graph([("a", "b"), ("b", "c")], weights=[1, 0]), 9)
    with pytest.raises(sr.InfeasibleError, match="no budget joins 0 and 3"):
        sr.select_edges(sr.Graph([(0, 1), (2, 3)]), 9, objective="pair_resistance", pairs=[(0, 3)])


def test_a_steiner_tree_that_shortest_paths_miss_is_found():
    graph = sr.Graph([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)], costs=[5, 5, 5, 3, 3, 3])
    problem = {"objective": "pair_resistance", "pairs": [(0, 1), (1, 2)]}
    assert sr.select_edges(graph, 9, **problem).indices.tolist() == [3, 4, 5]
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 9"):
        sr.select_edges(graph, 8.5, **problem)


def test_rows_that_no_connected_answer_meets_are_reported():
    graph = random_graph(0, 30, 90)
    with pytest.warns(UserWarning, match="misses"):
        design = sr.select_edges(graph, 40, constraints=LinearConstraint(np.ones(90), ub=25), effort=0.1, rng=0)
    assert (design.status, design.violations) == ("violated", {("constraint", 0): design.z.sum() - 25})
    with pytest.raises(sr.InfeasibleError, match="misses row 0"):
        sr.select_edges(nx.complete_graph(4), 4, constraints=LinearConstraint(np.ones(6), ub=2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graph": nx.DiGraph([(0, 1)])}, "directed"),
        ({"graph": scipy.sparse.csr_array([[0, 1], [2, 0]])}, "symmetric"),
        ({"graph": nx.laplacian_matrix(nx.path_graph(3))}, "Laplacian"),
        ({"graph": nx.Graph([(0, 1, {"weight": -1})])}, "weight"),
        ({"graph": nx.empty_graph(1)}, "two vertices"),
        ({"budget": -1}, "budget"),
        ({"budget": np.nan}, "budget"),
        ({"objective": "diameter"}, "objective"),
        ({"pairs": [(0, 1)]}, "pairs must be None"),
        ({"objective": "pair_resistance"}, "pairs must be a list"),
        ({"objective": "pair_resistance", "pairs": (0, 1)}, r"pairs\[0\] is 0"),
        ({"objective": "pair_resistance", "pairs": [(0, 7)]}, "names 7"),
        ({"objective": "pair_resistance", "pairs": []}, "at least one pair"),
        ({"constraints": LinearConstraint(np.ones(9), ub=1)}, "3 columns"),
    ],
)
@pytest.mark.parametrize("solver", [sr.select_edges, sr.relax.edges])
def test_bad_input_is_refused_by_name(solver, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solver(**{"graph": nx.cycle_graph(3), "budget": 2, **arguments})
