"""The relaxation of experimental design, against CVXPY, known optima and its own promises."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import instances
import specround as sr
from relaxation_peers import experiment_by_cvxpy

each_criterion = pytest.mark.parametrize("criterion", "DAVEG")


def quadratic_model(levels, n_factors):
    points = np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=n_factors)))
    products = [points[:, i] * points[:, j] for i in range(n_factors) for j in range(i, n_factors)]
    return np.column_stack([np.ones(len(points)), points, *products])


def literal_value(criterion, candidates, x, prior=0.0):
    n = candidates.shape[1]
    inverse = np.linalg.inv(candidates.T * x @ candidates + prior)
    variances = np.einsum("ij,jk,ik->i", candidates, inverse, candidates)
    values = {"D": np.linalg.det(inverse) ** (1 / n), "A": inverse.trace() / n, "E": np.linalg.eigvalsh(inverse)[-1]}
    return {**values, "V": variances.mean(), "G": variances.max()}[criterion]


def assert_converged(relaxation, tol=1e-4):
    assert 0 < relaxation.bound <= relaxation.value <= relaxation.bound * (1 + 1.01 * tol)


def options(name, m, n, rng):
    strata = np.eye(3)[:, np.arange(m) % 3]
    root = rng.normal(size=(2, n))
    cases = {
        "plain": {},
        "costs": {"costs": np.arange(m) % 50 / 10, "max_repeats": 1 + np.arange(m) % 2},
        "unlimited": {"max_repeats": None},
        "in hand": {"fixed": np.arange(m) < 2, "prior": root.T @ root},
        "strata": {"constraints": LinearConstraint(strata, [2, 4, 6], [2, 4, 6])},
        "signed rows": {"constraints": LinearConstraint(rng.normal(size=(3, m)), [3, -np.inf, 0], [np.inf, -4, 0])},
    }
    return {**cases, "all": {**cases["costs"], **cases["in hand"], **cases["signed rows"]}}[name]


@each_criterion
@pytest.mark.parametrize("name", ["plain", "costs", "unlimited", "in hand", "strata", "signed rows", "all"])
def test_agrees_with_cvxpy(criterion, name):
    pytest.importorskip("cvxpy")
    rng = np.random.default_rng(0)
    candidates = rng.normal(size=(250, 4)) * [1, 2, 0.5, 1]
    keywords = options(name, *candidates.shape, rng)
    relaxation = sr.relax.experiment(candidates, 12, criterion=criterion, tol=1e-6, **keywords)
    prior, added = keywords.get("prior", 0.0), relaxation.x - keywords.get("fixed", 0)
    expected = experiment_by_cvxpy(candidates, 12, criterion, "CLARABEL", **keywords)

    assert_converged(relaxation, 1e-6)
    assert relaxation.value == pytest.approx(literal_value(criterion, candidates, relaxation.x, prior), rel=1e-9)
    assert relaxation.value == pytest.approx(literal_value(criterion, candidates, expected, prior), rel=2e-5)
    assert added.min() >= 0
    assert np.sum(keywords.get("costs", 1) * added) <= 12 * (1 + 1e-9)
    if keywords.get("max_repeats", 1) is not None:
        assert np.all(relaxation.x <= keywords.get("max_repeats", 1))
    if rows := keywords.get("constraints"):
        assert np.min(rows.residual(relaxation.x)) > -1e-7


@each_criterion
@pytest.mark.parametrize("name", ["costs", "strata"])
def test_the_bound_holds_however_early_the_solver_stops(criterion, name):
    rng = np.random.default_rng(1)
    candidates = rng.standard_t(3, size=(600, 5))
    keywords = {"criterion": criterion, **options(name, *candidates.shape, rng)}
    optimum = sr.relax.experiment(candidates, 12, tol=1e-7, **keywords)
    for n_steps in (0, 1, 3, 8):
        count = itertools.count()
        early = sr.relax.experiment(candidates, 12, progress=lambda *_, c=count, n=n_steps: next(c) >= n, **keywords)
        assert 0 < early.bound <= optimum.value
        assert early.value >= optimum.bound
        assert np.sum(keywords.get("costs", 1) * early.x) <= 12 * (1 + 1e-8)


@each_criterion
def test_no_time_at_all_still_gives_a_design(criterion):
    relaxation = sr.relax.experiment(quadratic_model(5, 4), 30, criterion=criterion, time_limit=0)
    assert 0 < relaxation.bound <= relaxation.value < np.inf
    assert relaxation.x.sum() <= 30 * (1 + 1e-12)


def test_the_least_worst_variance_is_the_dimension():
    # Kiefer and Wolfowitz's equivalence theorem.
    candidates = np.random.default_rng(2).normal(size=(800, 6))
    relaxation = sr.relax.experiment(candidates, 1, criterion="G", max_repeats=None, tol=1e-6)
    assert relaxation.bound <= 6 <= relaxation.value <= 6 * (1 + 2e-6)


def test_a_quadratic_model_on_a_cube_has_a_least_eigenvalue_of_one_fifth():
    # Every point of the 3^4 grid ties at this optimum, which has an eigenvalue of high multiplicity.
    relaxation = sr.relax.experiment(quadratic_model(5, 4), 1, criterion="E", max_repeats=None, tol=1e-6)
    assert relaxation.bound <= 5 <= relaxation.value <= 5 * (1 + 2e-6)


@pytest.mark.parametrize("criterion", "DVG")
def test_a_nearly_singular_mixture_of_the_columns_changes_nothing(criterion):
    rng = np.random.default_rng(3)
    candidates = rng.normal(size=(400, 5))
    mixture = np.linalg.qr(rng.normal(size=(5, 5)))[0] * np.logspace(-4, 4, 5) @ np.linalg.qr(rng.random((5, 5)))[0]
    plain, mixed = (sr.relax.experiment(pool, 15, criterion=criterion) for pool in (candidates, candidates @ mixture))
    assert mixed.value == pytest.approx(plain.value, rel=2e-4)
    assert mixed.bound <= plain.value


@each_criterion
@pytest.mark.parametrize(("scale", "unit"), [(1e-70, 1e-30), (1e70, 1e30)])
def test_extreme_units(criterion, scale, unit):
    candidates = np.random.default_rng(4).normal(size=(300, 3))
    plain = sr.relax.experiment(candidates, 9, criterion=criterion)
    scaled = sr.relax.experiment(scale * candidates, 9 * unit, criterion=criterion, costs=np.full(300, unit))
    assert_converged(scaled)
    assert scaled.value * (1 if criterion in "VG" else scale**2) == pytest.approx(plain.value, rel=2e-4)


@each_criterion
def test_rows_and_costs_of_very_different_sizes(criterion):
    rng = np.random.default_rng(5)
    candidates = rng.normal(size=(300, 4)) * 10.0 ** rng.uniform(-3, 3, (300, 1))
    assert_converged(sr.relax.experiment(candidates, 50, criterion=criterion, costs=10.0 ** rng.uniform(-4, 4, 300)))


@each_criterion
@pytest.mark.parametrize("budget", [0, 1e-6, 299.5, 300, np.inf])
def test_budgets_at_the_ends_of_the_range(criterion, budget):
    candidates = np.random.default_rng(6).normal(size=(300, 3))
    assert_converged(sr.relax.experiment(candidates, budget, criterion=criterion, prior=0.5))


@each_criterion
def test_free_rows_with_no_budget(criterion):
    candidates = np.random.default_rng(7).normal(size=(20, 3))
    relaxation = sr.relax.experiment(candidates, 0, criterion=criterion, costs=np.arange(20) % 2)
    assert_converged(relaxation)
    assert relaxation.value == pytest.approx(literal_value(criterion, candidates, 1 - np.arange(20) % 2), rel=1e-4)


@pytest.mark.parametrize("criterion", "DA")
def test_a_budget_that_buys_far_more_rows_than_a_working_set_holds(criterion):
    assert_converged(sr.relax.experiment(np.random.default_rng(8).normal(size=(20_000, 5)), 6000, criterion=criterion))


def test_hundreds_of_packing_rows():
    rng = np.random.default_rng(9)
    candidates, groups = rng.normal(size=(900, 4)), np.eye(150)[:, rng.integers(150, size=900)]
    relaxation = sr.relax.experiment(candidates, 100, criterion="A", constraints=LinearConstraint(groups, ub=1))
    assert_converged(relaxation)
    assert (groups @ relaxation.x).max() <= 1 + 1e-9


@pytest.mark.parametrize("criterion", "DAVE")
@pytest.mark.parametrize("sizes", [[4] * 30, [3, 4, 5] * 4], ids=["equal", "unequal"])
def test_rows_that_tie_get_one_weight_in_any_order(criterion, sizes):
    settings = quadratic_model(3, 4)[:, 1:]
    member = np.repeat(np.eye(len(sizes)), len(settings), axis=1)
    pool = np.c_[member.T, np.tile(settings, (len(sizes), 1))]
    order = np.random.default_rng(0).permutation(len(pool))
    listed, shuffled = (
        sr.relax.experiment(
            pool[rows], sum(sizes), criterion=criterion, constraints=LinearConstraint(member[:, rows], sizes, sizes)
        )
        for rows in (np.arange(len(pool)), order)
    )
    assert_converged(listed)
    assert member @ listed.x == pytest.approx(sizes)
    assert shuffled.x == pytest.approx(listed.x[order], abs=1e-5)
    assert len(np.unique(listed.x.round(9))) <= 5 * len(set(sizes))


@pytest.mark.parametrize("n_distinct", [150, 170])
def test_copies_of_rows_change_nothing_whether_or_not_they_are_grouped(n_distinct):
    distinct = np.random.default_rng(11).normal(size=(n_distinct, 5))
    copied = sr.relax.experiment(np.tile(distinct, (6, 1)), 40, criterion="A")
    assert_converged(copied)
    assert copied.value == pytest.approx(
        sr.relax.experiment(distinct, 40, criterion="A", max_repeats=6).value, rel=2e-4
    )


def test_rows_that_tie_at_first_by_accident_are_told_apart():
    # All have the same leverage under equal weights, and the row sets only two groups apart.
    angles = np.pi * np.arange(600) / 600
    pool = np.c_[np.cos(angles), np.sin(angles)]
    assert_converged(sr.relax.experiment(pool, 10, constraints=LinearConstraint(angles < 1, 7, 7)))


@each_criterion
@pytest.mark.parametrize("n_levels", [2, 3])
@pytest.mark.parametrize("name", ["costs", "fixed"])
def test_block_sizes_hold_where_the_optimum_is_far_from_unique(criterion, n_levels, name):
    settings = quadratic_model(n_levels, n_levels)[:, : n_levels + 1]
    pool, member = np.tile(settings, (2, 1)), np.repeat(np.eye(2), len(settings), axis=1)
    rows = np.arange(len(pool))
    keywords = {"costs": 1 + rows % 3, "max_repeats": None} if name == "costs" else {"fixed": rows < 2}
    relaxation = sr.relax.experiment(
        pool, 6, criterion=criterion, constraints=LinearConstraint(member, 2, 2), **keywords
    )
    assert_converged(relaxation)
    assert member @ relaxation.x == pytest.approx([2, 2], rel=1e-9)


@pytest.mark.parametrize(("criterion", "value"), [("D", 1), ("G", 0)])
def test_rows_are_met_though_no_candidate_informs(criterion, value):
    one_run = LinearConstraint(np.ones(3), 1, 1)
    relaxation = sr.relax.experiment(np.zeros((3, 1)), 2, criterion=criterion, prior=1, constraints=one_run)
    assert (relaxation.x.sum(), relaxation.value, relaxation.bound) == pytest.approx((1, value, value))


@each_criterion
def test_the_solution_is_sparse(criterion):
    relaxation = sr.relax.experiment(np.random.default_rng(10).normal(size=(3000, 4)), 10, criterion=criterion)
    assert np.count_nonzero(relaxation.x) < 150


def test_candidates_that_are_all_zero_have_no_variance():
    assert sr.relax.experiment(np.zeros((4, 2)), 2, criterion="G", prior=1.0).value == 0


@pytest.mark.parametrize(
    ("budget", "constraints", "message"),
    [
        (0, None, "budget of 0"),
        (3, LinearConstraint([[1, 1, 0], [1, 1, 0]], [2, 0], [2, 1]), "rows 0, 1 of constraints"),
        (1, LinearConstraint([1, 1, 1], lb=2), "row 0 of constraints cannot be met within a budget of 1"),
        (3, LinearConstraint([0, 0, 1], ub=0), "singular: the constraints rule out 1"),
    ],
)
def test_impossible_requests_are_explained(budget, constraints, message):
    with pytest.raises(sr.InfeasibleError, match=message):
        sr.relax.experiment([[1, 0], [2, 0], [1, 1]], budget, constraints=constraints)


@pytest.mark.parametrize("tol", [0, -1, np.nan])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises(ValueError, match="tol"):
        sr.relax.experiment(np.eye(2), 2, tol=tol)


def test_a_tolerance_below_rounding_ends_with_a_tight_bound():
    assert_converged(sr.relax.experiment(quadratic_model(3, 3), 15, criterion="E", tol=1e-300), 1e-7)


@each_criterion
@pytest.mark.parametrize(("pool", "budget"), [("quad3_5", 42), ("breast_cancer", 62), ("digits", 124)])
def test_public_pools(shared_data, criterion, pool, budget):
    candidates, tol = instances.load_pool(shared_data, f"pools/{pool}"), 1e-3 if criterion in "EG" else 1e-4
    assert_converged(sr.relax.experiment(candidates, budget, criterion=criterion, tol=tol), tol)
