"""The paper's results on network design, and Jain's, as properties.

The bounds have an additive term of 15 n / eps edges. So that they could fail, the graphs have few vertices and
thousands of parallel edges, and choosing all of them would break each bound.
"""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import specround as sr
from network_cases import complete_graph, meets_requirements, resistances
from network_peers import crossing
from specround._base.run import Run
from specround._problems.network import state_problem
from specround._solvers.network import iterated_rounding
from specround.relax._cut_program import CutProgram

seeds = st.integers(0, 2**32 - 1)
accuracies = st.floats(0.1, 0.24)


def multigraph(n, copies, costs=None):
    return sr.Graph(np.repeat(list(itertools.combinations(range(n), 2)), copies, axis=0), costs=costs)


def cut_sizes(graph, x):
    sides = (side for size in range(1, graph.n_nodes) for side in itertools.combinations(range(graph.n_nodes), size))
    return np.array([crossing(graph, side) @ x for side in sides])


def lambda_2(graph, x):
    return np.linalg.eigvalsh(graph.laplacian(x).toarray())[1]


@given(seeds, st.floats(0.05, 0.3))
def test_a_spectral_approximation_passes_on_the_requirements(seed, accuracy):
    rng, graph = np.random.default_rng(seed), multigraph(6, 40)
    x = rng.uniform(0.1, 0.7, graph.n_edges)
    rounding = sr.round_graph(graph, x, guarantee="approximate", eps=accuracy, rng=rng)
    z, below, above = rounding.z, max(1 - rounding.lower, 0) + 1e-9, max(rounding.upper - 1, 0) + 1e-9
    assume(below <= 0.5 and above <= 1)
    assert (cut_sizes(graph, z) >= (1 - below) * cut_sizes(graph, x)).all()
    assert (resistances(graph, z) <= (1 + 2 * below) * resistances(graph, x)).all()
    assert lambda_2(graph, z) >= (1 - below) * lambda_2(graph, x)
    dominated = graph.laplacian(x * (rng.random(graph.n_edges) < 0.95)).toarray()
    assert meets_requirements(graph, z, dominate=(1 - below) * dominated)
    assert (graph.laplacian(z).diagonal() <= (1 + above) * graph.laplacian(x).diagonal()).all()


def test_with_unequal_weights_domination_does_not_give_the_cuts():
    graph = sr.Graph([(0, 1)] * 4, weights=[9, 1, 1, 1])
    x, z = np.full(4, 0.5), np.array([1, 0, 0, 0])
    assert meets_requirements(graph, z, dominate=graph.laplacian(x).toarray())
    assert meets_requirements(graph, x, connectivity=2) and not meets_requirements(graph, z, connectivity=2)


@given(seeds, accuracies)
def test_exact_rounding_meets_the_requirements_and_nearly_the_rows(seed, eps):
    rng, n = np.random.default_rng(seed), 6
    graph = multigraph(n, 600, costs=rng.uniform(0.5, 1, 9000))
    x = rng.uniform(0, 0.4, graph.n_edges)
    z = sr.round_graph(graph, x, eps=eps, rng=rng).z
    tightest = {
        "connectivity": int(cut_sizes(graph, x).min()),
        "max_resistance": {pair: resistances(graph, x)[pair] for pair in [(0, 1), (2, 5)]},
        "min_algebraic_connectivity": lambda_2(graph, x),
        "dominate": graph.laplacian(x).toarray(),
    }
    assert meets_requirements(graph, z, **tightest)
    for row in (graph.costs, rng.random(graph.n_edges), rng.random(graph.n_edges) < 0.5):
        packing_bound = (1 + 6 * eps) * (row @ x) + 15 * n * row.max() / eps
        assert row @ z <= packing_bound < row.sum()
        delta = 2 / eps  # The chance of a miss is exp(-Omega(eps delta n)).
        assert row @ z >= row @ x - delta * n * row.max() > 0


@pytest.mark.parametrize("requirement", ["min_algebraic_connectivity", "max_total_resistance"])
@given(seeds, accuracies, st.floats(500, 1500))
def test_the_best_value_of_a_budget_is_reached_at_little_more_cost(requirement, seed, eps, budget):
    # By symmetry and convexity an even spread is the best fractional use of the budget, for both objectives.
    n, graph = 5, multigraph(5, 600)
    x = np.full(graph.n_edges, budget / graph.n_edges)
    best = lambda_2(graph, x) if requirement.startswith("min") else resistances(graph, x).sum() / 2
    z = sr.round_graph(graph, x, eps=eps, rng=seed).z
    assert meets_requirements(graph, z, **{requirement: best})
    assert z.sum() <= (1 + 6 * eps) * budget + 15 * n / eps < graph.n_edges


@given(seeds, st.integers(1, 3), st.booleans())
def test_iterated_rounding_costs_at_most_twice_the_relaxation(seed, k, on_pairs):
    graph = complete_graph(np.random.default_rng(seed).uniform(0, 1000, (14, 2)))
    connectivity = {(0, 1): k, (1, 2): 1, (3, 4): k, (4, 5): k} if on_pairs else k
    run = Run(seed)
    program = CutProgram(state_problem(graph, connectivity, *[None] * 7), run.rng)
    program.solve(run)
    z = iterated_rounding(program, run)
    assert meets_requirements(graph, z, connectivity=connectivity)
    assert graph.costs @ z <= 2 * program.bound * (1 + 1e-6)
