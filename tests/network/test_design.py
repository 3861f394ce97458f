"""Answers and bounds against brute force, NetworkX and dense linear algebra."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from instances import load_graph
from network_cases import (
    KINDS,
    brute_force,
    complete_graph,
    meets_limits,
    meets_requirements,
    random_graph,
    random_requirements,
    resistances,
    with_decoys,
)
from network_peers import solve_with_highs

COMBINATIONS = [(kind,) for kind in KINDS] + list(itertools.combinations(KINDS, 2)) + [tuple(KINDS)] * 3


def scattered(n, seed=0, **keywords):
    return complete_graph(np.random.default_rng(seed).uniform(0, 1000, (n, 2)), **keywords)


@pytest.mark.parametrize(("seed", "kinds"), list(enumerate(COMBINATIONS)))
def test_small_problems_agree_with_brute_force(seed, kinds):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, n := int(rng.integers(3, 7)), n + 4)
    wanted = random_requirements(rng, graph, kinds)
    if (optimum := brute_force(graph, **wanted)) is None:
        with pytest.raises(sr.InfeasibleError):
            sr.design_network(graph, **wanted, rng=0)
        return
    design = sr.design_network(graph, **wanted, rng=0)
    assert design.status == "optimal"
    assert design.cost == pytest.approx(optimum)
    assert meets_requirements(graph, design.z, **wanted) and meets_limits(graph, design.z, **wanted)
    assert design.z[graph.fixed].all()

    # Here the answer comes from annealing, and the bound from the relaxation.
    padded, wanted = with_decoys(graph, wanted)
    design = sr.design_network(padded, **wanted, rng=0, effort=0.2)
    assert design.bound <= optimum + 1e-9
    assert design.cost == pytest.approx(optimum)
    assert meets_requirements(padded, design.z, **wanted) and meets_limits(padded, design.z, **wanted)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_connectivity_is_near_the_optimum_of_an_integer_program(k):
    graph = scattered(24, seed=k)
    design, optimum = sr.design_network(graph, connectivity=k, rng=0), solve_with_highs(graph, k, 60)[0]
    assert design.bound <= optimum <= design.cost <= 1.005 * optimum
    assert nx.edge_connectivity(graph.to_networkx(design.z)) == k


def test_connectivity_one_is_a_minimum_spanning_tree():
    graph = scattered(60)
    design = sr.design_network(graph, connectivity=1)
    assert design.status == "optimal"
    assert design.cost == nx.minimum_spanning_tree(graph.to_networkx(), weight="cost").size("cost")


def grid(side):
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)
    return sr.Graph(edges, costs=np.random.default_rng(0).uniform(1, 10, len(edges)))


def test_one_pair_gets_a_shortest_path():
    graph = grid(12)
    design = sr.design_network(graph, connectivity={(0, 143): 1}, rng=0)
    assert design.status == "optimal"
    assert design.cost == pytest.approx(nx.shortest_path_length(graph.to_networkx(), 0, 143, weight="cost"))


def test_a_steiner_tree_beats_the_approximation_in_networkx():
    graph, terminals = grid(14), list(range(3, 196, 23))
    wanted = {"connectivity": {(terminals[0], v): 1 for v in terminals[1:]}}
    design = sr.design_network(graph, **wanted, rng=0, effort=0.3)
    assert meets_requirements(graph, design.z, **wanted)
    assert design.cost < nx.approximation.steiner_tree(graph.to_networkx(), terminals, weight="cost").size("cost")


def test_requirements_on_a_few_pairs_need_not_span():
    graph = grid(8)
    wanted = {"connectivity": {(0, 18): 2, (60, 63): 1}, "max_resistance": {(0, 18): 1.7}}
    design = sr.design_network(graph, **wanted, rng=0, effort=0.3)
    assert meets_requirements(graph, design.z, **wanted)
    assert len(np.unique(graph.edges[design.indices])) < graph.n_nodes / 2


def test_a_heavy_edge_is_still_one_path():
    graph = sr.Graph([(0, 1)] * 4, weights=[100, 1, 1, 1], costs=[1, 5, 6, 7])
    assert sr.design_network(graph, connectivity=3, max_resistance=0.05).indices.tolist() == [0, 1, 2]


def test_all_requirements_hold_together_with_unequal_weights():
    n, rng = 24, np.random.default_rng(1)
    graph = scattered(n, weights=rng.uniform(0.5, 2, n * (n - 1) // 2))
    ring = sr.design_network(graph, connectivity=2, rng=0, effort=0)
    found, marked = resistances(graph, ring.z), rng.random(graph.n_edges) < 0.2
    wanted = {
        "connectivity": 2,
        "max_degree": 3,
        "max_resistance": 0.6 * found.max(),
        "max_total_resistance": 0.3 * found.sum(),
        "min_algebraic_connectivity": 2 * np.linalg.eigvalsh(graph.laplacian(ring.z).toarray())[1],
        "dominate": 0.2 * sr.Graph([(0, 1), (1, 2), (5, 9)], nodes=range(n)).laplacian().toarray(),
        "constraints": LinearConstraint(marked, lb=ring.z @ marked + 4),
    }
    design = sr.design_network(graph, **wanted, rng=0, effort=0.3)
    assert meets_requirements(graph, design.z, **wanted) and meets_limits(graph, design.z, **wanted)
    assert ring.bound < design.bound <= design.cost < 1.3 * design.bound


@pytest.mark.parametrize("k", [1, 2])
def test_degree_two_gives_a_path_or_a_ring_through_all(k):
    graph = scattered(60)
    design = sr.design_network(graph, connectivity=k, max_degree=2, rng=0, effort=0.3)
    assert not design.violations
    assert design.z.sum() == 58 + k and nx.is_connected(graph.to_networkx(design.z))


def test_a_limit_that_is_neither_met_nor_refuted_is_reported():
    # Three edges at each of 21 vertices is half an edge too many, which the relaxation does not see.
    with pytest.warns(UserWarning, match="degree"):
        design = sr.design_network(graph := scattered(21), connectivity=3, max_degree=3, rng=0, effort=0)
    assert design.status == "violated"
    assert [(kind, amount) for (kind, _), amount in design.violations.items()] == [("degree", 1)]
    assert meets_requirements(graph, design.z, connectivity=3)


@pytest.mark.parametrize(("cost", "weight"), [(1e-60, 1), (1e60, 1), (1, 1e-60), (1, 1e60)])
def test_units_do_not_matter(cost, weight):
    graph = scattered(12)
    scaled = sr.Graph(graph.edges, costs=cost * graph.costs, weights=np.full(graph.n_edges, weight))
    plain = sr.design_network(
        graph, connectivity=2, max_resistance=2, min_algebraic_connectivity=0.4, rng=0, effort=0.3
    )
    wanted = {"max_resistance": 2 / weight, "min_algebraic_connectivity": 0.4 * weight}
    design = sr.design_network(scaled, connectivity=2, **wanted, rng=0, effort=0.3)
    assert design.cost / cost == pytest.approx(plain.cost)
    assert design.bound / cost == pytest.approx(plain.bound, rel=0.01)


@pytest.mark.parametrize(
    ("name", "k", "optimum"),
    [
        ("points/tsplib_eil51", 3, 692),
        ("points/tsplib_kroA100", 2, 21261),
        ("points/tsplib_kroA100", 3, 36337),
        ("graphs/sndlib_germany50", 2, 4482.93),
    ],
)
def test_public_instances_are_within_one_percent(shared_data, name, k, optimum):
    graph = load_graph(shared_data, name)
    design = sr.design_network(graph, connectivity=k, rng=0)
    assert design.bound <= optimum <= design.cost + 1e-6 <= 1.01 * optimum
    assert meets_requirements(graph, design.z, connectivity=k)


def test_a_real_network_with_a_free_edge(shared_data):
    graph = load_graph(shared_data, "graphs/topozoo_TataNld")
    wanted = {"max_total_resistance": 1.5 * resistances(graph, None).sum() / 2}
    design = sr.design_network(graph, **wanted, rng=0, effort=0)
    assert graph.costs.min() == 0
    assert meets_requirements(graph, design.z, **wanted)
    assert design.cost < 1.3 * design.bound
