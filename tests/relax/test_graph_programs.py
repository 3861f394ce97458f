"""The convex solver on the edges of a graph, against CVXPY and closed forms."""

import itertools

import numpy as np
import pytest

from specround._convex import (
    Determinant,
    Dominance,
    Edges,
    Polytope,
    Rows,
    Trace,
    Variances,
    maximise,
    minimise_cost,
)

N = 22  # More edges than the first working set holds.
ENDS = np.column_stack(np.triu_indices(N, 1))
INCIDENCE = np.eye(N)[ENDS[:, 0]] - np.eye(N)[ENDS[:, 1]]
POINTS = np.random.default_rng(0).random((N, 2))
LENGTHS = np.linalg.norm(INCIDENCE @ POINTS, axis=1)
WEIGHTS = np.random.default_rng(1).uniform(0.5, 2, len(ENDS))
BOX = Polytope(np.ones(len(ENDS)))


def test_edges_act_as_their_dense_vectors():
    rng = np.random.default_rng(2)
    ends, weights = np.array([[0, 1], [2, 1], [1, 2], [3, 3], [3, 4]]), rng.random(5)
    vectors = ((np.eye(5)[ends[:, 0]] - np.eye(5)[ends[:, 1]]) * np.sqrt(weights)[:, None])[:, [0, 2, 3]]
    edges, x, factor = Edges(5, ends, weights, grounded=[1, 4]), rng.normal(size=5), rng.normal(size=(3, 2))
    assert edges.dense(np.arange(5)) == pytest.approx(vectors)
    assert edges.matrix(x) == pytest.approx(vectors.T * x @ vectors)
    assert edges.forms(factor) == pytest.approx(np.square(vectors @ factor).sum(axis=1))


@pytest.mark.parametrize("objective", ["lambda_2", "resistance", "trees"])
def test_an_even_spread_is_best_on_a_complete_graph(objective):
    n, budget = 60, 120
    edges = Edges(n, np.column_stack(np.triu_indices(n, 1)))
    eigenvalue = n * budget / len(edges)
    piece, expected = {
        "lambda_2": (Dominance(edges.centring()), eigenvalue),
        "resistance": (Trace(edges.centring()), eigenvalue / (n - 1)),
        "trees": (Determinant(), eigenvalue / n ** (1 / (n - 1))),
    }[objective]
    solution = maximise(piece, edges, Polytope(np.ones(len(edges)), np.ones(len(edges)), budget))
    assert solution.status == "converged"
    assert solution.value <= expected * (1 + 1e-12) <= solution.bound * (1 + 2e-12)


@pytest.mark.parametrize("names", ["lambda_2", "total", "pairs", "ring", "lambda_2 total pairs ring"])
def test_least_costs_agree_with_cvxpy(names):
    cp = pytest.importorskip("cvxpy")
    edges, x = Edges(N, ENDS, WEIGHTS), cp.Variable(len(ENDS))
    laplacian, centring = INCIDENCE.T @ cp.diag(cp.multiply(WEIGHTS, x)) @ INCIDENCE, np.eye(N) - 1 / N
    steps, pairs = np.eye(N) - np.roll(np.eye(N), 1, axis=1), [5, 77, 150]
    requirements = {
        "lambda_2": (Dominance(0.8 * edges.centring()), [(laplacian - 0.8 * centring)[1:, 1:] >> 0]),
        "total": (Trace(edges.centring() / 9), [cp.matrix_frac(centring, laplacian + 1 / N) <= 9]),
        "pairs": (
            Variances(edges.between(ENDS[pairs]), 0.6),
            [cp.matrix_frac(INCIDENCE[pair], laplacian + 1 / N) <= 0.6 for pair in pairs],
        ),
        "ring": (Dominance(edges.reduce(steps.T @ steps) / 2), [(laplacian - steps.T @ steps / 2)[1:, 1:] >> 0]),
    }
    pieces, limits = zip(*(requirements[name] for name in names.split()), strict=True)
    degrees = np.abs(INCIDENCE).T
    limits = [x >= 0, x <= 1, degrees @ x >= 2, degrees @ x <= 4, *itertools.chain(*limits)]
    expected = cp.Problem(cp.Minimize(LENGTHS @ x), limits).solve(solver="CLARABEL")

    solution = minimise_cost(pieces, edges, LENGTHS, Polytope(BOX.upper, rows=Rows(degrees, 2, 4)), tol=1e-5)
    assert solution.status == "converged"
    assert solution.value == pytest.approx(expected, rel=3e-5)
    assert solution.bound <= expected * (1 + 1e-6)


def test_a_limit_on_all_pairs_holds_for_every_pair():
    edges = Edges(N, ENDS, WEIGHTS)
    solution = minimise_cost([Variances(edges.between(ENDS), 1.5)], edges, LENGTHS, BOX)
    inverse = np.linalg.pinv(INCIDENCE.T * (WEIGHTS * solution.x) @ INCIDENCE)
    assert solution.status == "converged"
    assert np.einsum("ij,jk,ik->i", INCIDENCE, inverse, INCIDENCE).max() == pytest.approx(1.5, rel=1e-4)


def test_one_pair_is_joined_by_its_own_edge_alone():
    edges = Edges(N, ENDS)
    solution = minimise_cost([Variances(edges.between(ENDS[[30]]), 2.0)], edges, LENGTHS, BOX)
    assert solution.bound <= LENGTHS[30] / 2 <= solution.bound * (1 + 2e-4)
    assert solution.x[30] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("kind", ["lambda_2", "total"])
@pytest.mark.parametrize(("share", "status"), [(1.0, "converged"), (1.01, "infeasible")])
def test_requirements_that_take_all_edges_or_more(kind, share, status):
    edges = Edges(N, ENDS)
    demand = share * N * edges.centring()
    solution = minimise_cost(
        [Dominance(demand) if kind == "lambda_2" else Trace(demand / (N - 1))], edges, LENGTHS, BOX
    )
    assert solution.status == status
    assert solution.bound == pytest.approx(LENGTHS.sum() if status == "converged" else np.inf, rel=2e-4)


def test_separated_rows_give_the_optimum_of_rows_given_at_once():
    edges, sides = Edges(N, ENDS), np.random.default_rng(3).random((300, N)) < 0.3
    cuts = Rows(np.abs(sides @ INCIDENCE.T)[sides.any(axis=1)], 8)

    def separate(x):
        missed = np.flatnonzero(cuts.excess(x) > 1e-8)[:40]
        return cuts.take(missed) if len(missed) else None

    pieces = [Dominance(0.5 * edges.centring())]
    lazy = minimise_cost(pieces, edges, LENGTHS, BOX, separate=separate)
    eager = minimise_cost(pieces, edges, LENGTHS, Polytope(BOX.upper, rows=cuts))
    assert lazy.status == eager.status == "converged"
    assert lazy.value == pytest.approx(eager.value, rel=2e-4)


def test_nothing_is_bought_when_the_base_is_enough():
    edges = Edges(N, ENDS)
    solution = minimise_cost([Dominance(edges.centring())], edges, LENGTHS, BOX, base=2 * edges.centring())
    assert (solution.status, solution.bound) == ("converged", 0)
    assert solution.value < 1e-8
