"""Neither one more vertex nor the order of the input changes the quality of an answer."""

import itertools

import networkx as nx
import numpy as np
import pytest

import specround as sr
from edges.cases import merit, shuffled


def clique(weights):
    u, v = np.triu_indices(len(weights), 1)
    return sr.Graph(np.c_[u, v], weights=weights[u, v])


def mean_merit(graphs, budget, objective="algebraic_connectivity", effort=0):
    designs = (sr.select_edges(g, budget, objective=objective, effort=effort, rng=i) for i, g in enumerate(graphs))
    return np.mean([merit(design.value, objective) for design in designs])


@pytest.mark.parametrize("n", [128, 200])
def test_a_tree_is_as_good_on_one_more_vertex(n):
    weights = np.random.default_rng(n).uniform(2, 50, (n + 1, n + 1))
    smaller, larger = (mean_merit([clique(weights[:k, :k])], k - 1) for k in (n, n + 1))
    assert larger >= 0.9 * smaller


def test_a_large_tree_beats_every_star():
    """A star's lambda_2 is at most its second lightest edge."""
    weights = np.random.default_rng(0).uniform(2, 50, (320, 320))
    weights = np.triu(weights, 1) + np.triu(weights, 1).T
    assert mean_merit([clique(weights)], 319) >= 3 * np.sort(weights)[:, 2].max()


def test_the_search_is_as_good_on_one_more_vertex():
    weights = np.random.default_rng(1).uniform(2, 50, (129, 129))
    smaller, larger = (mean_merit([clique(weights[:k, :k])] * 2, 3 * k) for k in (128, 129))
    assert larger >= 0.95 * smaller


@pytest.mark.parametrize("n", [40, 140])
@pytest.mark.parametrize("n_stars", [1, 2, 3])
def test_a_complete_graph_is_no_worse_than_its_stars_in_any_order(n, n_stars):
    """The edges at k vertices of a complete graph have lambda_2 = k."""
    graph = sr.Graph(itertools.combinations(range(n), 2))
    budget = np.count_nonzero(graph.edges.min(axis=1) < n_stars)
    for given in graph, shuffled(graph, 0):
        assert mean_merit([given], budget) >= n_stars * (1 - 1e-9)


@pytest.mark.parametrize("side", [11, 12, 20])
@pytest.mark.parametrize(("objective", "spread"), [("algebraic_connectivity", 0.08), ("total_resistance", 0.01)])
def test_a_grid_is_as_good_shuffled(side, objective, spread):
    graph = sr.Graph(list(nx.grid_2d_graph(side, side).edges))
    budget = int(1.3 * side**2)
    in_order = mean_merit([graph] * 3, budget, objective)
    assert mean_merit([shuffled(graph, i) for i in range(3)], budget, objective) == pytest.approx(in_order, rel=spread)


def test_ties_go_by_the_seed():
    """Every spanning tree of a cycle is a path, and any edge may be the one left out."""
    left_out = {sr.select_edges(nx.cycle_graph(150), 149, effort=0, rng=seed).z.argmin() for seed in range(5)}
    assert len(left_out) > 2
