"""The linear bounds, against SciPy's LP solver."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from specround._base.constraints import LinearRows
from specround._convex import Polytope


def random_polytope(rng, m, n_rows):
    upper, costs = rng.integers(0, 4, m).astype(float), rng.random(m) * (rng.random(m) < 0.9)
    inside, matrix = upper * rng.random(m) / 2, rng.normal(size=(n_rows, m)) * 10.0 ** rng.integers(-3, 4, (n_rows, 1))
    widths = np.abs(matrix).mean(axis=1) * rng.choice([0.0, 1.0, np.inf], (2, n_rows))
    rows = LinearRows(sparse.csr_array(matrix), matrix @ inside - widths[0], matrix @ inside + widths[1])
    return Polytope(upper, costs, costs @ inside, rows)


def reference_maximum(polytope, scores):
    rows = polytope.all_rows
    constraints = LinearConstraint(rows.matrix, rows.lower, rows.upper)
    return -milp(-scores, constraints=constraints, bounds=(0, polytope.upper)).fun


@pytest.mark.parametrize(("m", "n_rows"), [(5, 0), (3000, 0), (40, 3), (6000, 2)])
def test_the_maximum_is_that_of_the_linear_program(m, n_rows):
    rng = np.random.default_rng(m)
    polytope, scores = random_polytope(rng, m, n_rows), rng.normal(size=m)
    optimum, expected = polytope.maximise(scores), reference_maximum(polytope, scores)
    assert optimum.bound == pytest.approx(expected, rel=1e-7)
    assert scores @ optimum.x == pytest.approx(expected, rel=1e-7)
    assert polytope.all_rows.misses(optimum.x).max() < 1e-8
    assert polytope.contradiction() is None


def test_any_multipliers_give_a_bound():
    rng = np.random.default_rng(0)
    polytope, scores = random_polytope(rng, 30, 4), rng.normal(size=30)
    expected = reference_maximum(polytope, scores)
    for _ in range(50):
        assert polytope.bound(scores, rng.normal(size=4) * 10.0 ** rng.integers(-6, 2)) >= expected - 1e-9


def test_tightening_keeps_the_set():
    rng = np.random.default_rng(1)
    rows = LinearRows([[1, 2, 0, 0], [0, 0, -4, 1], [0, 0, 0, 1]], [-np.inf, 0, -np.inf], [1, np.inf, 2])
    polytope = Polytope(np.full(4, 3.0), np.ones(4), 5, rows)
    assert polytope.tightened().upper == pytest.approx([1, 0.5, 0.75, 2])
    for scores in rng.normal(size=(10, 4)):
        assert polytope.tightened().maximise(scores).bound == pytest.approx(reference_maximum(polytope, scores))


def test_a_contradiction_names_just_the_rows_that_take_part():
    matrix = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 0, 0], [0, 1, 0, 0]]
    rows = LinearRows(matrix, [-np.inf, 1, 0.6, 0.6], [1, 2, np.inf, np.inf])
    found = Polytope(np.ones(4), np.ones(4), 2, rows).contradiction()
    assert (found.rows.tolist(), found.budget) == ([0, 2, 3], False)


def test_a_contradiction_says_when_the_budget_takes_part():
    rows = LinearRows([[1, 1, 0], [0, 0, 1]], [2, -np.inf], [np.inf, 1])
    found = Polytope(np.ones(3), np.ones(3), 1.5, rows).contradiction()
    assert (found.rows.tolist(), found.budget) == ([0], True)


def test_rounding_error_is_no_contradiction():
    rows = LinearRows([[1, 0], [0, 1], [1, 1]], [0.1, 0.2, -np.inf], [np.inf, np.inf, 0.3])
    assert Polytope(np.ones(2), rows=rows).contradiction() is None


def test_a_bound_covers_the_points_within_the_leeway():
    polytope = Polytope(np.ones(3), rows=LinearRows([[1, 1, 0], [0, 0, 1]], [0, 0.5], [1, 1], leeway=[0.25, 0.125]))
    assert polytope.maximise(np.array([2.0, 1.0, -1.0])).bound >= 2 + 0.25 - (0.5 - 0.125)
