"""One definition of when a row holds, in the relaxation, the search and the certificate."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from specround._base.constraints import ROW_TOLERANCE, as_rows

POOL = np.random.default_rng(0).normal(size=(10, 2))
CLIQUE = sr.Graph(itertools.combinations(range(5), 2), costs=2 ** np.arange(10))
EQUAL = sr.Graph(CLIQUE.edges, weights=np.arange(1, 11))
SOLVERS = [
    lambda rows: sr.design_experiment(POOL, 5, constraints=rows, rng=0),
    lambda rows: sr.select_edges(EQUAL, 5, objective="total_resistance", constraints=rows, rng=0),
    lambda rows: sr.design_network(CLIQUE, connectivity=2, constraints=rows, rng=0),
]


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_limit_within_the_tolerance_costs_nothing_and_one_beyond_it_binds(solve):
    best = solve(None)
    row = np.where(best.z, 0.7, 0.0)
    total = row @ best.z
    within = solve(LinearConstraint(row, ub=total * (1 - ROW_TOLERANCE / 2)))
    assert (within.status, within.z.tolist()) == ("optimal", best.z.tolist())
    beyond = solve(LinearConstraint(row, ub=total * (1 - ROW_TOLERANCE * 2)))
    assert beyond.status == "optimal"
    assert beyond.value > best.value


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_huge_coefficient_excuses_nothing_unless_it_is_chosen(solve):
    best = solve(None)
    row = best.z.astype(float)
    row[np.argmin(best.z)] = 1e13
    design = solve(LinearConstraint(row, ub=4))
    assert design.status == "optimal"
    assert row @ design.z <= 4


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize("limits", [{"lb": 1e16}, {"lb": 1e25}, {"ub": -1e300}])
def test_a_limit_of_any_size_that_is_out_of_reach_is_named(solve, limits):
    with pytest.raises(sr.InfeasibleError, match="row 0"):
        solve(LinearConstraint(np.ones(10), **limits))


@pytest.mark.parametrize("side", ["lb", "ub"])
@pytest.mark.parametrize(("shares", "quota"), [((0.1, 0.2), 0.3), ((0.1, 0.7), 0.8)])
def test_a_quota_that_fixed_items_use_up_leaves_the_others_free(shares, quota, side):
    fixed, row = np.arange(10) < 2, LinearConstraint([*shares] + [0] * 8, **{side: quota})
    relaxation = sr.relax.experiment(POOL, 3, fixed=fixed, constraints=row)
    assert relaxation.bound == pytest.approx(sr.relax.experiment(POOL, 3, fixed=fixed).bound, rel=1e-3)
    graph = sr.Graph(CLIQUE.edges, costs=CLIQUE.costs, fixed=fixed)
    relaxation = sr.relax.network(graph, connectivity=2, constraints=row)
    assert relaxation.bound == pytest.approx(sr.relax.network(graph, connectivity=2).bound)


@pytest.mark.parametrize("peak", [1e6, 1e10, 1e14])
def test_the_relaxation_heeds_the_small_entries_of_a_wide_row(peak):
    row = np.append(np.ones(9), peak)
    with pytest.raises(sr.InfeasibleError, match="row 0"):
        sr.relax.network(CLIQUE, connectivity=2, constraints=LinearConstraint(row, ub=4))
    assert row @ sr.relax.network(CLIQUE, connectivity=2, constraints=LinearConstraint(row, ub=5)).x <= 5 + 1e-6


def test_the_leeway_covers_every_choice_that_holds_its_row():
    rng = np.random.default_rng(0)
    choices = np.array(list(itertools.product([0, 1], repeat=6)))
    n_inexact = 0
    for row in rng.integers(-9, 10, (100, 6)) * 10.0 ** rng.integers(-3, 12, (100, 6)):
        limit = row @ choices[rng.integers(64)] * (1 + ROW_TOLERANCE * rng.uniform(-1, 1))
        rows = as_rows(LinearConstraint(row, limit, limit), 6)
        misses = [abs(row @ z - limit) for z in choices if not rows.violations(z)]
        n_inexact += max(misses) > 0
        assert max(misses) <= rows.leeway_within(np.ones(6))[0]
    assert n_inexact > 50


def test_a_row_of_small_whole_numbers_has_no_leeway():
    assert as_rows(LinearConstraint([1, -3, 20], 4, 4), 3).leeway_within(np.full(3, 50.0)).tolist() == [0]
