"""Quality depends neither on the order of equal edges, nor on which side of a change of method a problem falls."""

import networkx as nx
import numpy as np
import pytest

import specround as sr
from network_cases import complete_graph

both_orders = pytest.mark.parametrize("is_shuffled", [False, True])


def unit_costs(graph, is_shuffled):
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges)
    return sr.Graph(np.random.default_rng(0).permutation(edges) if is_shuffled else edges)


@both_orders
@pytest.mark.parametrize("shape", [(4, 7), (5, 6), (6, 6), (12, 12), (13, 14)])
def test_a_grid_with_few_edges_or_many_gets_nearly_a_ring(shape, is_shuffled):
    graph = unit_costs(nx.grid_2d_graph(*shape), is_shuffled)
    assert sr.design_network(graph, connectivity=2, rng=0).cost <= 1.01 * graph.n_nodes


@both_orders
@pytest.mark.parametrize("n", [60, 130])
def test_every_vertex_of_a_clique_has_candidates_enough_for_a_path(n, is_shuffled):
    design = sr.design_network(unit_costs(nx.complete_graph(n), is_shuffled), connectivity=1, max_degree=2, rng=0)
    assert (design.status, design.cost) == ("optimal", n - 1)


@both_orders
@pytest.mark.parametrize("wanted", [{"min_algebraic_connectivity": 1}, {"max_resistance": 2}])
def test_the_star_is_found_among_trees_of_equal_cost(wanted, is_shuffled):
    design = sr.design_network(unit_costs(nx.complete_graph(30), is_shuffled), **wanted, effort=0, rng=0)
    assert (design.status, design.cost) == ("optimal", 29)


def test_enumeration_does_not_end_with_one_edge_more():
    graph = complete_graph(np.random.default_rng(1).uniform(0, 1000, (10, 2)))
    designs = []
    for n_more in (3, 4, 6):
        edges, costs = np.vstack([graph.edges, graph.edges[:n_more]]), np.append(graph.costs, [9000] * n_more)
        designs.append(sr.design_network(sr.Graph(edges, costs=costs), connectivity=3, rng=0))
    assert {(design.status, design.cost) for design in designs} == {("optimal", designs[0].cost)}


def test_one_terminal_fewer_than_all_costs_no_more_than_the_spanning_tree():
    edges = unit_costs(nx.grid_2d_graph(12, 12), is_shuffled=False).edges
    graph = sr.Graph(edges, costs=np.random.default_rng(0).integers(1, 100, len(edges)))
    design = sr.design_network(graph, connectivity={(0, v): 1 for v in range(2, 144)}, effort=0, rng=0)
    assert design.cost <= sr.design_network(graph, connectivity=1).cost
