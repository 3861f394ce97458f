"""The two methods of the relaxation against each other, and the theorems that round it."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import specround as sr
from edges.cases import OBJECTIVES, dense_value, keywords, merit, random_graph


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("has_rows", [False, True])
def test_reweighting_agrees_with_the_interior_point_method(objective, has_rows):
    """The tolerance decides between them."""
    graph = random_graph(0, 16, 50, n_fixed=8, costs=True)
    problem = keywords(objective, graph)
    rows = LinearConstraint(np.arange(50) % 3 == np.arange(3)[:, None], [0, 9, 8], [6, 9, np.inf]) if has_rows else None
    exact = sr.relax.edges(graph, 12, **problem, constraints=rows, tol=1e-6)
    rough = sr.relax.edges(graph, 12, **problem, constraints=rows, tol=5e-3, rng=0)

    for relaxation, other, tol in (exact, rough, 1e-6), (rough, exact, 5e-3):
        assert relaxation.value == pytest.approx(dense_value(graph, relaxation.x, **problem), rel=1e-6)
        assert relaxation.value == pytest.approx(relaxation.bound, rel=1.1 * tol)
        assert merit(relaxation.bound, objective) >= merit(other.value, objective) * (1 - 1e-9)
        assert np.all((relaxation.x >= graph.fixed) & (relaxation.x <= 1))
        assert graph.costs @ (relaxation.x - graph.fixed) <= 12 + 1e-7
        assert rows is None or np.min(rows.residual(relaxation.x)) >= -1e-7


@pytest.mark.parametrize("shape", [(9, 9), (13, 13), (6, 6, 6), (2,) * 7])
@pytest.mark.parametrize("has_rows", [False, True])
def test_the_gap_closes_where_eigenvectors_load_separate_edges(shape, has_rows):
    """Each axis of a grid has its own eigenvector, and the best shares make their eigenvalues meet."""
    graph = nx.grid_graph(shape)
    m = graph.number_of_edges()
    rows = LinearConstraint(np.arange(m) < 10, ub=3) if has_rows else None
    relaxation = sr.relax.edges(graph, 0.6 * m, constraints=rows, tol=2e-3, rng=0)
    assert 0.998 * relaxation.bound <= relaxation.value <= relaxation.bound


def test_unused_edges_get_exactly_nothing():
    graph = random_graph(1, 150, 600, n_fixed=149)
    x = sr.relax.edges(graph, 30, objective="total_resistance", tol=1e-3).x
    assert np.count_nonzero(x == 0) > 100
    assert x[x > 0].min() > 1e-5


@pytest.mark.parametrize("objective", ["algebraic_connectivity", "total_resistance", "spanning_trees"])
def test_an_even_spread_is_best_on_a_small_complete_graph(objective):
    graph = sr.Graph(itertools.combinations(range(60), 2))
    expected = merit(dense_value(graph, np.full(graph.n_edges, 120 / graph.n_edges), objective), objective)
    relaxation = sr.relax.edges(graph, 120, objective=objective)
    assert relaxation.value == pytest.approx(relaxation.bound, rel=1e-4)
    assert (
        merit(relaxation.value, objective) <= expected * (1 + 1e-12) <= merit(relaxation.bound, objective) * (1 + 2e-12)
    )


def test_a_selection_on_a_small_graph_has_the_tight_bound():
    """The first-order method ends about four times as far from the optimum as is allowed here."""
    graph = random_graph(3, 30, 120, spread=3)
    exact = sr.relax.edges(graph, 32, tol=1e-7)
    assert sr.select_edges(graph, 32, effort=0.25, gap=1, rng=0).bound == pytest.approx(exact.bound, rel=2e-4)


def test_a_complete_graph_shares_the_budget_evenly():
    relaxation = sr.relax.edges(sr.Graph(itertools.combinations(range(120), 2)), 714, objective="total_resistance")
    assert relaxation.x == pytest.approx(0.1)
    assert relaxation.bound == pytest.approx(119 / 0.1)


@pytest.mark.parametrize("objective", ["algebraic_connectivity", "total_resistance"])
@settings(max_examples=5)
@given(seed=st.integers(0, 1000), n=st.integers(3, 5), eps=st.floats(0.3, 0.5))
def test_a_large_budget_is_rounded_almost_without_loss(objective, seed, n, eps):
    """With a budget of 15 n max(c) / eps^2, rounding keeps 1 - O(eps) of the relaxation, here 1 - eps."""
    budget = 15 * n * 2.1 / eps**2
    graph = random_graph(seed, n, int(3 * budget), costs=True)
    relaxation = sr.relax.edges(graph, budget, objective=objective, tol=1e-3, rng=seed)
    rounding = sr.round_graph(graph, relaxation.x, guarantee="budget", eps=eps / 2, budget=budget, rng=seed)
    design = sr.select_edges(graph, budget, objective=objective, effort=0, rng=seed)
    for z in rounding.z, design.z:
        assert graph.costs @ z <= budget + 1e-9
        assert merit(dense_value(graph, z, objective), objective) >= (1 - eps) * merit(relaxation.bound, objective)


@pytest.mark.parametrize("seed", range(12))
def test_rows_hold_beside_edges_far_beyond_the_budget(seed):
    rng = np.random.default_rng(seed)
    graph = sr.Graph(list(itertools.combinations(range(6), 2)), costs=10 ** rng.uniform(0, 7, 15))
    cheap = graph.costs <= np.sort(graph.costs)[6]
    matrix = 10 ** rng.uniform(0, 6, (3, 15))
    rows, budget = LinearConstraint(matrix, lb=0.99 * matrix @ cheap), graph.costs @ cheap
    x = sr.relax.edges(graph, budget, objective="total_resistance", constraints=rows, tol=1e-2, rng=0).x
    assert graph.costs @ x <= budget * (1 + 1e-7)
    assert np.all(matrix @ x >= rows.lb * (1 - 1e-6))
