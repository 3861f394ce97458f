"""Bad arguments and impossible requests."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import specround as sr

X = np.random.default_rng(0).normal(size=(60, 3))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"candidates": np.empty((0, 3))}, "candidates must have at least one row"),
        ({"candidates": np.where(X > 2, np.nan, X)}, "candidates must be finite"),
        ({"budget": -1}, "budget must be at least 0"),
        ({"criterion": "Z"}, "criterion must be one of"),
        ({"costs": -np.ones(60)}, "costs must be finite and non-negative"),
        ({"max_repeats": 1.5}, "max_repeats must be a whole number"),
        ({"max_repeats": np.r_[np.ones(59), -1]}, r"max_repeats\[59\] is -1"),
        ({"max_repeats": [1, 2]}, r"max_repeats must be None, a number or of shape \(60,\)"),
        ({"max_repeats": 0, "fixed": np.arange(60) == 4}, "0 for row 4"),
        ({"max_repeats": None, "costs": np.arange(60) != 9}, "max_repeats must limit row 9"),
        ({"prior": -1}, "prior must be finite and at least 0"),
        ({"prior": np.eye(2)}, r"shape \(3, 3\)"),
        ({"prior": np.triu(np.ones((3, 3)))}, "prior must be symmetric"),
        ({"prior": np.diag([1e9, 1, -1e-9])}, "prior must be positive semidefinite"),
        ({"effort": -1}, "effort must be"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        sr.design_experiment(**{"candidates": X, "budget": 5} | keywords)


def test_dependent_columns_are_named_and_a_prior_mends_them():
    table = pd.DataFrame(X, columns=["a", "b", "c"]).assign(d=1e9 * X[:, 0] - X[:, 2] * 1e9)
    with pytest.raises(sr.InfeasibleError, match="columns 'a', 'c', 'd' are linearly dependent"):
        sr.design_experiment(table, 10)
    with pytest.raises(sr.InfeasibleError, match="column 1 is zero"):
        sr.design_experiment(X * [1, 0, 1], 10)
    assert np.isfinite(sr.design_experiment(table, 10, prior=1.0, effort=0).value)


def test_the_least_budget_is_named():
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 3;"):
        sr.design_experiment(X, 2.9)
    parallel = np.vstack([X[0], 2 * X[0], X[1:]])
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 8;"):
        sr.design_experiment(parallel, 7, costs=np.arange(1, 62))
    with pytest.raises(sr.InfeasibleError, match="least budget that can is 1;"):
        sr.design_experiment(X, 0, fixed=np.arange(60) == 0, prior=np.diag([1, 0, 0]))


def test_contradictory_rows_are_named():
    first = np.arange(60) < 20
    rows = LinearConstraint([first, ~first, first], [5, 0, 0], [9, 9, 4])
    with pytest.raises(sr.InfeasibleError, match=r"0\b.*\b2"):
        sr.design_experiment(X, 10, constraints=rows)


@pytest.mark.parametrize("m", [6, 60])
def test_a_row_that_only_fractions_meet_is_refuted(m):
    with pytest.raises(sr.InfeasibleError, match="misses row 0"):
        sr.design_experiment(X[:m], 10, constraints=LinearConstraint(np.full(m, 2), 9, 9), effort=0)


def test_a_row_that_allows_too_few_runs_is_named():
    with pytest.raises(sr.InfeasibleError, match=r"row 0 .* at most 2 runs .* takes 3"):
        sr.design_experiment(X, 10, constraints=LinearConstraint(np.ones(60), ub=2))


def test_a_row_that_full_rank_cannot_keep_is_proved_impossible_or_reported():
    rare = np.arange(60) == 7
    call = functools.partial(sr.design_experiment, np.c_[X, rare], 10, constraints=LinearConstraint(rare, ub=0.5))
    with pytest.raises(sr.InfeasibleError, match=r"has full rank.*misses row 0"):
        call(effort=0)
    with pytest.warns(UserWarning, match="misses 1 of its limits"):
        design = call(progress=lambda stage, *_: stage == "improve")
    assert (design.status, design.violations) == ("violated", {("constraint", 0): 0.5})


def test_evaluate_refuses_a_list_of_rows():
    with pytest.raises(ValueError, match=r"z must have shape \(60,\)"):
        sr.evaluate_experiment(X, [0, 5, 9])
