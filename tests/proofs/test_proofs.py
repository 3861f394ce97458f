"""What `gap` promises, on problems too large or too ill-conditioned for brute force in floating point."""

import functools
import itertools
import math
import os
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from experiment_pools import literal_values, main_effects


def gaussian(m, n, seed=0):
    return np.random.default_rng(seed).normal(size=(m, n))


def exact_inverse(matrix):
    """The inverse and the determinant of a semidefinite matrix of fractions; None and 0 if it is singular."""
    n, determinant = len(matrix), Fraction(1)
    table = np.hstack([matrix, np.eye(n, dtype=int).astype(object)])
    for k in range(n):
        if table[k, k] == 0:
            return None, 0
        determinant *= table[k, k]
        row = table[k] / table[k, k]
        table -= np.outer(table[:, k], row)
        table[k] = row
    return table[:, n:], determinant


def exact_value(X, rows, criterion, ridge):
    chosen = np.vectorize(Fraction)(X[list(rows)])
    inverse, determinant = exact_inverse(
        chosen.T @ chosen + Fraction(ridge) * np.eye(X.shape[1], dtype=int).astype(object)
    )
    if inverse is None:
        return math.inf
    return float(determinant) ** (-1 / X.shape[1]) if criterion == "D" else float(inverse.trace()) / X.shape[1]


ILL_CONDITIONED = {
    "powers of years": (np.vander(1990 + np.random.default_rng(0).uniform(0, 30, 10), 4), 5, 0, 1e-6),
    "near copies of a column": (gaussian(10, 3) @ [[1, 1, 1], [0, 1e-9, 0], [0, 0, 1e-5]], 4, 0, 1e-5),
    "rows of unlike size": (gaussian(10, 3) * 10.0 ** np.arange(-5, 5)[:, None], 4, 0, 1e-8),
    "a prior of 1e-18 of a run": (gaussian(8, 3, seed=7) * 1e4, 1, 1e-10, 1e-9),
    "a faint prior": (gaussian(10, 5), 3, 1e-10, 1e-8),
}


@pytest.mark.usefixtures("bare_tree")
@pytest.mark.parametrize("criterion", "DA")
@pytest.mark.parametrize("name", ILL_CONDITIONED)
def test_proofs_on_ill_conditioned_pools_hold_in_exact_arithmetic(name, criterion):
    X, runs, ridge, accuracy = ILL_CONDITIONED[name]
    best = min(exact_value(X, rows, criterion, ridge) for rows in itertools.combinations(range(len(X)), runs))
    design = sr.design_experiment(X, runs, criterion=criterion, prior=ridge, gap=0, rng=0)
    assert design.status == "optimal"
    assert exact_value(X, design.indices, criterion, ridge) <= best * (1 + 2e-9)
    for gap in (1e-3, 0.03):
        design = sr.design_experiment(X, runs, criterion=criterion, prior=ridge, gap=gap, rng=0)
        assert design.efficiency >= 1 - gap
        assert design.bound <= best * (1 + accuracy)


@pytest.mark.parametrize("seed", range(5))
def test_a_budget_that_buys_only_near_copies_gets_the_best_of_them(seed):
    X = np.vstack([np.eye(2), gaussian(5, 2, seed) @ [[1, 1], [0, 1e-7]]])
    design = sr.design_experiment(X, 3, costs=[2.5, 2.5, 1, 1, 1, 1, 1], effort=0, gap=0, rng=0)
    best = min(exact_value(X, rows, "D", 0) for rows in itertools.combinations(range(2, 7), 3))
    assert (design.status, design.value) == ("optimal", pytest.approx(best, rel=1e-7))


@pytest.mark.parametrize("criterion", "DAVEG")
def test_the_default_proves_a_design_among_millions(criterion):
    X = gaussian(30, 4, seed=1)
    assert sr.design_experiment(X, 8, criterion=criterion, gap=1, rng=0).efficiency < 0.999
    assert sr.design_experiment(X, 8, criterion=criterion, rng=0).status == "optimal"


@pytest.mark.usefixtures("bare_tree")
@pytest.mark.parametrize("shuffle", [False, True])
def test_the_tree_alone_finds_the_largest_determinant_of_order_six(shuffle):
    X = main_effects(2, 2, 2, 2, 2)
    X = np.random.default_rng(0).permutation(X) if shuffle else X
    design = sr.design_experiment(X, 6, gap=0, rng=0)
    assert design.status == "optimal"
    assert abs(np.linalg.det(X[design.indices])) == pytest.approx(160)


@pytest.mark.usefixtures("bare_tree")
def test_a_pool_of_many_blocks_has_the_optimum_of_its_hull():
    X = np.c_[np.ones(700), np.random.default_rng(0).uniform(-1, 1, (700, 2))]
    X[[100, 400, 690], 1:] = [[-1, -1], [-1, 1], [1, 0]]  # No triangle in a square has more than half its area.
    design = sr.design_experiment(X, 3, gap=0, rng=0)
    assert design.status == "optimal"
    assert abs(np.linalg.det(X[design.indices])) == pytest.approx(4)


def test_a_smaller_gap_is_reached_and_its_bounds_rise():
    X, reports = np.random.default_rng(0).random((50, 10)), []
    loose = sr.design_experiment(X, 15, gap=1, rng=0)
    gap = (1 - loose.efficiency) / 3
    design = sr.design_experiment(X, 15, gap=gap, rng=0, progress=lambda *report: reports.append(report))
    assert 1 - gap <= design.efficiency < 1
    values, bounds = np.array([report[1:] for report in reports if report[0] == "prove"]).T
    assert np.all(np.diff(bounds) >= 0) and np.all(np.diff(values) <= 0)
    assert bounds[-1] <= design.bound <= sr.design_experiment(X, 15, gap=0, rng=0).value


def test_a_stopped_proof_keeps_the_design_and_a_bound():
    X = np.random.default_rng(0).random((100, 25))
    plain = sr.design_experiment(X, 38, gap=1, effort=0, rng=0)
    reports = itertools.count()
    design = sr.design_experiment(
        X, 38, gap=0, effort=0, rng=0, progress=lambda stage, *_: stage == "prove" and next(reports) == 4
    )
    assert design.status == "stopped"
    assert plain.bound < design.bound < design.value <= plain.value * (1 + 1e-12)


@pytest.mark.usefixtures("bare_tree")
def test_a_round_that_is_stopped_proves_nothing():
    X = gaussian(36, 10, seed=2)
    call = functools.partial(sr.design_experiment, X, 11, gap=0, effort=0, rng=0)
    start = time.monotonic()
    optimum = call().value
    for time_limit in np.geomspace(1e-3, time.monotonic() - start, 30):
        assert call(time_limit=time_limit).bound <= optimum * (1 + 2e-9)


THREADED_PROOF = """
import numpy as np, specround as sr
for n, gap in (10, None), (11, None), (12, None), (11, 0.004):
    X = np.random.default_rng(0).random((50, n))
    design = sr.design_experiment(X, 16, criterion="A", gap=gap, rng=0)
    print(design.indices, design.bound.hex())
"""


def test_a_bound_does_not_depend_on_the_number_of_threads():
    command = [sys.executable, "-c", THREADED_PROOF]
    one, three = (subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": count}) for count in "13")
    assert one == three


def test_the_tree_proves_that_no_whole_design_meets_the_rows():
    weights = np.sqrt(np.arange(2, 14))
    with pytest.raises(sr.InfeasibleError, match="no design of whole runs"):
        sr.design_experiment(gaussian(12, 2), 6, constraints=LinearConstraint(weights, math.pi**2, math.pi**2), gap=0)


def factorisation_bound(X, ridge, runs, steps=3000):
    """Values on both sides of the greatest log det of the concave envelope, by Frank and Wolfe's method."""
    x, least = np.full(len(X), runs / len(X)), math.inf
    for step in range(steps):
        values, vectors = (part[..., ::-1] for part in np.linalg.eigh(X.T * x @ X))
        kept = next(j for j in range(runs) if values[j:].sum() / (runs - j) >= values[j])
        values[kept:] = values[kept:].sum() / (runs - kept)
        value = np.log(ridge + values[:runs]).sum() + (X.shape[1] - runs) * math.log(ridge)
        gains = np.square(X @ vectors) @ (1 / (ridge + values))
        vertex = np.bincount(np.argsort(-gains)[:runs], minlength=len(X))
        least = min(least, value + gains @ (vertex - x))
        x += 2 / (step + 3) * (vertex - x)
    return value, least


@pytest.mark.parametrize("ridge", [1e-8, 1e-2])
def test_fewer_runs_than_columns_get_the_factorisation_bound(ridge):
    X, runs = gaussian(40, 24) * 0.9 ** np.arange(24), 12
    below, above = (math.exp(-side / 24) for side in factorisation_bound(X, ridge, runs, 400))
    assert above > 0.995 * below
    design = sr.design_experiment(X, runs, prior=ridge, effort=0.1, rng=0)
    assert 0.995 * above <= design.bound <= design.value
    assert sr.relax.experiment(X, runs, prior=ridge).bound < 0.7 * design.bound


@pytest.mark.usefixtures("bare_tree")
@pytest.mark.parametrize("criterion", "DAVE")
@pytest.mark.parametrize("n_fixed", [0, 2])
def test_few_sensors_are_bounded_closely_and_truly(criterion, n_fixed):
    X, fixed = gaussian(16, 9) * 0.8 ** np.arange(9), np.arange(16) < n_fixed
    designs = [np.bincount(rows, minlength=16) for rows in itertools.combinations(range(n_fixed, 16), 4)] + fixed
    best = literal_values(X, designs, criterion, 1e-5 * np.eye(9)).min()
    design = sr.design_experiment(X, 4, criterion=criterion, fixed=fixed, prior=1e-5, effort=0.01, rng=0)
    assert (0.5 if criterion == "V" else 0.9) * best <= design.bound <= best * (1 + 1e-8)


def test_two_runs_cannot_lift_the_third_eigenvalue_of_the_prior():
    design = sr.design_experiment(gaussian(500, 30), 2, criterion="E", prior=np.diag(np.arange(1, 31) * 1e-3), effort=0)
    assert design.bound == pytest.approx(1 / 3e-3)
    assert design.value > 1.001 * design.bound


def test_a_large_graph_with_few_choices_is_proved_and_one_with_many_says_why_not():
    n, rng = 1200, np.random.default_rng(0)
    edges = [(v, v + 1) for v in range(n - 1)] + rng.integers(n, size=(300, 2)).tolist()
    for n_free, budget in [(12, 3), (300, 8)]:
        graph = sr.Graph(edges[: n - 1 + n_free], fixed=np.arange(n - 1 + n_free) < n - 1)
        keywords = {"objective": "total_resistance", "effort": 0, "gap": 0, "rng": 0}
        if n_free == 12:
            assert sr.select_edges(graph, budget, **keywords).status == "optimal"
        else:
            with pytest.warns(UserWarning, match="gap=0 was not reached.*1200 vertices"):
                assert sr.select_edges(graph, budget, **keywords).status == "feasible"


@pytest.mark.parametrize(
    ("gap", "error"), [(-0.1, ValueError), (5, ValueError), (math.nan, ValueError), ("0", TypeError)]
)
def test_a_bad_gap_is_refused_by_name(gap, error):
    with pytest.raises(error, match="gap must be"):
        sr.design_experiment(np.eye(2), 2, gap=gap)
    with pytest.raises(error, match="gap must be"):
        sr.select_edges(sr.Graph([(0, 1)]), 1, gap=gap)
