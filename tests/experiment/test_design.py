"""Known optima, the paper's guarantee, invariance, and problems that are hard in one way each."""

import csv
import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import specround as sr
from instances import load_pool, quadratic_model
from specround._core.experiment import Start, Tuning
from specround._solvers import experiment


def gaussian(m, n, seed=0):
    return np.random.default_rng(seed).normal(size=(m, n))


@pytest.mark.parametrize("criterion", "ADEVG")
def test_an_orthogonal_fraction_is_found_and_proved_optimal(criterion):
    X = np.array([(1, *levels) for levels in itertools.product([-1, 1], repeat=7)])
    design = sr.design_experiment(X, 12, criterion=criterion, rng=0)
    assert design.status == "optimal"
    np.testing.assert_array_equal(X.T @ (design.z[:, None] * X), 12 * np.eye(8))


@settings(max_examples=8)
@given(st.sampled_from("ADEVG"), st.integers(1, 3), st.sampled_from([0.1, 0.2]), st.integers(0, 2**32))
def test_a_large_budget_gives_the_guarantee_of_the_design_theorem(criterion, n, eps, seed):
    """With a budget of 15 n max(c) / eps^2, the value is within 1 / (1 - 4 eps) of the relaxation's."""
    rng = np.random.default_rng(seed)
    budget = 15 * n / eps**2
    m = int(3 * budget)
    X, costs = rng.normal(size=(m, n)) * rng.lognormal(size=(m, 1)), rng.uniform(0.5, 1, m)
    design = sr.design_experiment(X, budget, criterion=criterion, costs=costs, effort=0, rng=seed)
    assert design.z.max() == 1
    assert costs @ design.z <= budget
    assert design.value <= design.bound / (1 - 4 * eps)
    assert design.efficiency >= 1 - eps**2


@pytest.mark.parametrize("kind", Start.__members__)
def test_each_kind_of_start_leads_to_a_good_design(kind, monkeypatch):
    monkeypatch.setattr(experiment, "_tuning", Tuning(starts=[getattr(Start, kind)]))
    keywords = {"criterion": "A", "max_repeats": 2, "fixed": np.arange(200) < 2}
    design = sr.design_experiment(gaussian(200, 5), 30, effort=0, rng=0, **keywords)
    assert design.z.sum() == 32
    assert design.value <= 1.01 * design.bound


@pytest.mark.parametrize("criterion", "DVG")
def test_quality_does_not_depend_on_the_basis_of_the_columns(criterion):
    X = gaussian(60, 4)
    mixing = np.triu(np.ones((4, 4))) @ np.diag([1, 1e-3, 1, 1e-3]) @ gaussian(4, 4, 1) * [1e-10, 1, 1e10, 1e40]
    plain, mixed = (sr.design_experiment(Y, 9, criterion=criterion, effort=0.3, rng=0) for Y in (X, X @ mixing))
    assert sr.evaluate_experiment(X, mixed.z, criterion=criterion) == pytest.approx(plain.value, rel=1e-6)
    assert mixed.efficiency == pytest.approx(plain.efficiency, rel=1e-2)


@pytest.mark.parametrize("criterion", "ADEVG")
def test_rare_rows_are_found_where_almost_every_subset_is_singular(criterion):
    X = np.zeros((3000, 8))
    X[:, :2] = gaussian(3000, 2)
    rare = [5, 700, 701, 1500, 2222, 2999]
    X[rare, range(2, 8)] = 1e-6
    design = sr.design_experiment(X, 8, criterion=criterion, effort=0, rng=0)
    assert design.z[rare].all()
    assert np.isfinite(design.value)


def test_a_row_that_every_design_needs_proves_a_g_design_optimal():
    X = np.column_stack([gaussian(100, 3), np.arange(100) == 7])
    design = sr.design_experiment(X, 10, criterion="G", rng=0)
    assert (design.status, design.value) == ("optimal", pytest.approx(1))


def test_enumeration_proves_nothing_where_a_faint_prior_is_lost_in_rounding():
    X = 1e5 * np.array([[8, 3, 1], [3, 4, 8], [5, 1, 4], [6, 8, 7], [9, 2, 8]])
    design = sr.design_experiment(X, 2, prior=0.01, rng=0)
    assert design.bound <= sr.evaluate_experiment(X, [0, 0, 0, 1, 1], prior=0.01) * (1 + 1e-9)


def test_the_least_budget_is_enough():
    X, costs = gaussian(300, 6), np.random.default_rng(1).lognormal(size=300)
    design = sr.design_experiment(X, np.sort(costs)[:6].sum(), costs=costs, effort=0, rng=0)
    assert set(design.indices) == set(np.argsort(costs)[:6])


def test_g_is_judged_on_the_whole_of_a_large_pool():
    X = quadratic_model(levels=15, factors=3)
    design = sr.design_experiment(X, 30, criterion="G", effort=0.1, rng=0)
    assert design.value == pytest.approx(sr.evaluate_experiment(X, design.z, criterion="G"))
    assert design.efficiency > 0.85


@pytest.mark.parametrize("m", [400, 4000])
def test_strata_and_a_signed_balance_are_met(m):
    X = gaussian(m, 4)
    strata = np.eye(5)[:, np.argsort(np.argsort(np.abs(X).sum(axis=1))) * 5 // m]
    constraints = [LinearConstraint(strata, 6, 6), LinearConstraint(X[:, 0], -0.1, 0.1)]
    design = sr.design_experiment(X, 30, constraints=constraints, effort=0.2, rng=0)
    np.testing.assert_array_equal(strata @ design.z, 6)
    assert abs(X[:, 0] @ design.z) <= 0.1
    assert design.efficiency > 0.97


@pytest.mark.parametrize("scale", [1e-80, 1e80])
@pytest.mark.parametrize("criterion", "ADE")
def test_extreme_scales(criterion, scale):
    X = gaussian(40, 3)
    plain, scaled = (sr.design_experiment(Y, 7, criterion=criterion, effort=0.1, rng=0) for Y in (X, scale * X))
    assert scaled.value * scale**2 == pytest.approx(plain.value, rel=1e-6)


def test_budgets_at_the_extremes():
    X = gaussian(50, 3)
    everything = sr.design_experiment(X, np.inf)
    assert (everything.z.all(), everything.status) == (True, "optimal")
    nothing = sr.design_experiment(X, 0, prior=2.0)
    assert (nothing.z.any(), nothing.value, nothing.status) == (False, pytest.approx(0.5), "optimal")
    many = sr.design_experiment(X, 10**9, max_repeats=None, effort=0, rng=0)
    assert many.z.sum() == 10**9
    assert many.efficiency > 0.99
    assert sr.design_experiment(X, 0.3, costs=np.full(50, 0.1), effort=0).z.sum() == 3


def test_no_time_or_a_callback_still_gives_a_valid_design():
    X, costs = gaussian(3000, 6), 1 + np.arange(3000) % 3
    for keywords in ({"time_limit": 0}, {"progress": lambda stage, value, bound: stage == "improve"}):
        design = sr.design_experiment(X, 40, costs=costs, rng=0, **keywords)
        assert design.status == "stopped"
        assert design.cost == costs @ design.z <= 40
        assert design.bound <= design.value < np.inf


def test_a_time_limit_ends_an_enumeration():
    design = sr.design_experiment(gaussian(60, 4), 12, effort=1e6, time_limit=0.1, rng=0)
    assert (design.status, design.z.sum()) == ("stopped", 12)


def test_a_seed_gives_one_answer_from_several_threads():
    X = quadratic_model(levels=3, factors=4)
    with ThreadPoolExecutor(3) as pool:
        designs = list(pool.map(lambda _: sr.design_experiment(X, 20, criterion="A", effort=0.05, rng=3), range(3)))
    assert len({design.z.tobytes() for design in designs}) == 1


def test_the_answer_does_not_depend_on_the_number_of_threads():
    script = (
        "import numpy as np, specround as sr; X = np.random.default_rng(0).choice([-1, 1], (200, 12));"
        "print(sr.design_experiment(X, 15, criterion='E', effort=0.2, rng=0).indices)"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": threads})
        for threads in ("1", "2")
    }
    assert len(outputs) == 1


def test_targets_on_the_diabetes_pool(shared_data):
    X = load_pool(shared_data, "pools/diabetes")
    with open(shared_data.parent / "targets.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["job"] == "experiment" and "diabetes" in row["instance"]]
    assert rows
    for row in rows[:5]:
        design = sr.design_experiment(X, float(row["parameter"]), criterion=row["objective"], rng=0)
        assert design.value <= float(row["target"])
