"""The convex solver on the edges of a graph, against CVXPY and closed forms."""

import itertools

import numpy as np
import pytest

from specround._base.constraints import LinearRows
from specround._base.run import Run
from specround._convex import Grounded, Polytope
from specround._core import convex as kernel

N = 22  # More edges than the first working set holds.
ENDS = np.column_stack(np.triu_indices(N, 1))
INCIDENCE = np.eye(N)[ENDS[:, 0]] - np.eye(N)[ENDS[:, 1]]
POINTS = np.random.default_rng(0).random((N, 2))
LENGTHS = np.linalg.norm(INCIDENCE @ POINTS, axis=1)
WEIGHTS = np.random.default_rng(1).uniform(0.5, 2, len(ENDS))
GROUNDED = Grounded(N)
CENTRING, PLAIN, WEIGHTED = GROUNDED.centring(), GROUNDED.graph(ENDS), GROUNDED.graph(ENDS, WEIGHTS)


def solve(graph, pieces, polytope, minimises_cost, tol=1e-4, separate=None, stop=lambda value, bound: False):
    with Run() as run, run.control() as control:
        return kernel.solve(graph, pieces, polytope, minimises_cost, tol, None, separate, stop, control)


def minimise_cost(pieces, graph, rows=None, **options):
    return solve(graph, pieces, Polytope(np.ones(len(ENDS)), LENGTHS, rows=rows), True, **options)


def assert_converged(solution, tol=1e-4):
    assert not solution.is_stalled
    assert solution.violation <= tol / 100
    assert solution.value == pytest.approx(solution.bound, rel=tol)


@pytest.mark.parametrize("names", ["lambda_2", "total", "pairs", "ring", "lambda_2 total pairs ring"])
def test_least_costs_agree_with_cvxpy(names):
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(len(ENDS))
    laplacian, centring = INCIDENCE.T @ cp.diag(cp.multiply(WEIGHTS, x)) @ INCIDENCE, np.eye(N) - 1 / N
    steps, pairs = np.eye(N) - np.roll(np.eye(N), 1, axis=1), [5, 77, 150]
    requirements = {
        "lambda_2": (kernel.dominance(0.8 * CENTRING), [(laplacian - 0.8 * centring)[1:, 1:] >> 0]),
        "total": (kernel.trace(CENTRING / 9), [cp.matrix_frac(centring, laplacian + 1 / N) <= 9]),
        "pairs": (
            kernel.worst_resistance(GROUNDED.graph(ENDS[pairs], 1 / 0.6)),
            [cp.matrix_frac(INCIDENCE[pair], laplacian + 1 / N) <= 0.6 for pair in pairs],
        ),
        "ring": (
            kernel.dominance(GROUNDED.reduce(steps.T @ steps) / 2),
            [(laplacian - steps.T @ steps / 2)[1:, 1:] >> 0],
        ),
    }
    pieces, limits = zip(*(requirements[name] for name in names.split()), strict=True)
    degrees = np.abs(INCIDENCE).T
    limits = [x >= 0, x <= 1, degrees @ x >= 2, degrees @ x <= 4, *itertools.chain(*limits)]
    expected = cp.Problem(cp.Minimize(LENGTHS @ x), limits).solve(solver="CLARABEL")

    solution = minimise_cost(pieces, WEIGHTED, LinearRows(degrees, 2, 4), tol=1e-5)
    assert_converged(solution, 1e-5)
    assert solution.value == pytest.approx(expected, rel=3e-5)
    assert solution.bound <= expected * (1 + 1e-6)


def test_a_limit_on_all_pairs_holds_for_every_pair():
    solution = minimise_cost([kernel.worst_resistance(GROUNDED.graph(ENDS, 1 / 1.5))], WEIGHTED)
    inverse = np.linalg.pinv(INCIDENCE.T * (WEIGHTS * solution.x) @ INCIDENCE)
    assert_converged(solution)
    assert np.einsum("ij,jk,ik->i", INCIDENCE, inverse, INCIDENCE).max() == pytest.approx(1.5, rel=1e-4)


def test_one_pair_is_joined_by_its_own_edge_alone():
    solution = minimise_cost([kernel.worst_resistance(GROUNDED.graph(ENDS[[30]], 0.5))], PLAIN)
    assert solution.bound <= LENGTHS[30] / 2 <= solution.bound * (1 + 2e-4)
    assert solution.x[30] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("kind", ["lambda_2", "total"])
@pytest.mark.parametrize("share", [1.0, 1.01])
def test_requirements_that_take_all_edges_or_more(kind, share):
    demand = share * N * CENTRING
    solution = minimise_cost(
        [kernel.dominance(demand) if kind == "lambda_2" else kernel.trace(demand / (N - 1))], PLAIN
    )
    assert solution.is_infeasible == (share > 1)
    assert solution.bound == pytest.approx(LENGTHS.sum() if share == 1 else np.inf, rel=2e-4)


def test_separated_rows_give_the_optimum_of_rows_given_at_once():
    sides = np.random.default_rng(3).random((300, N)) < 0.3
    cuts = LinearRows(np.abs(sides @ INCIDENCE.T)[sides.any(axis=1)], 8)

    def separate(x):
        return cuts.take(np.flatnonzero(cuts.misses(x) > 1e-8)[:40])

    pieces = [kernel.dominance(0.5 * CENTRING)]
    lazy = minimise_cost(pieces, PLAIN, separate=separate)
    eager = minimise_cost(pieces, PLAIN, cuts)
    assert_converged(lazy)
    assert_converged(eager)
    assert lazy.value == pytest.approx(eager.value, rel=2e-4)


def test_nothing_is_bought_when_the_base_is_enough():
    solution = minimise_cost([kernel.dominance(CENTRING)], GROUNDED.graph(ENDS, fixed=True))
    assert (solution.is_stalled, solution.bound) == (False, 0)
    assert solution.value < 1e-8


def test_the_bound_covers_the_points_within_the_leeway():
    pieces, degrees = [kernel.dominance(0.1 * CENTRING)], np.abs(INCIDENCE).T
    widened = minimise_cost(pieces, PLAIN, LinearRows(degrees, 2.99))
    assert (
        0.99 * widened.value < minimise_cost(pieces, PLAIN, LinearRows(degrees, 3, leeway=0.01)).bound <= widened.value
    )


def test_the_reduced_costs_are_those_that_proved_the_bound():
    grounded, ends, by_bound = Grounded(50), np.column_stack(np.triu_indices(50, 1)), {}
    sites = np.random.default_rng(2).random((50, 2))
    box = Polytope(np.ones(len(ends)), np.linalg.norm(sites[ends[:, 0]] - sites[ends[:, 1]], axis=1))
    pieces = [kernel.dominance(0.1 * grounded.centring())]
    for n_steps in range(10, 32, 2):
        steps = itertools.count()
        solution = solve(grounded.graph(ends), pieces, box, True, stop=lambda *_, s=steps, n=n_steps: next(s) >= n)
        if solution.bound > 0:
            assert np.array_equal(by_bound.setdefault(solution.bound, solution.reduced_costs), solution.reduced_costs)
    assert len(by_bound) > 3
