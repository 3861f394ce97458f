"""The search on pools full of ties, on both sides of each size at which it changes method, in order and shuffled."""

import itertools
import warnings

import numpy as np
import pytest
from scipy.linalg import qr
from scipy.optimize import LinearConstraint

import specround as sr
from experiment_pools import interactions, literal_values, main_effects, mixture, response_surface

# The largest determinants of square matrices of 1 and -1, by order.
LARGEST_DETERMINANTS = {7: 576, 8: 4096, 9: 14336, 10: 73728, 11: 327680, 12: 2985984, 13: 14929920, 16: 16**8}


def shuffled(X, seed=0):
    return np.random.default_rng(seed).permutation(X)


def best_swap_gain(X, z, criterion, most=1, may_swap=lambda out: True):
    """The largest share of the value that one swap can save, among those that `most` and `may_swap` allow."""
    n = X.shape[1]
    weight = np.eye(n) if criterion == "A" else X.T @ X
    inverse = np.linalg.inv(X.T @ (z[:, None] * X))
    images, ratios = X @ inverse, []
    for out in np.flatnonzero(z):
        # Woodbury's identity for the pair (in, out), which holds even where the run could not be removed alone.
        image = images[out]
        a, b, c = 1 + (images * X).sum(axis=1), X @ image, X[out] @ image - 1
        pivots = b * b - a * c
        allowed = (z < most) & (pivots > 1e-7 * a) & may_swap(out)
        if criterion == "D":
            ratios.append(pivots[allowed] ** (-1 / n))
        else:
            weighted = images @ weight
            change = c * (weighted * images).sum(axis=1) - 2 * b * (weighted @ image) + a * (image @ weight @ image)
            ratios.append(1 + change[allowed] / pivots[allowed] / np.trace(weight @ inverse))
    return 1 - np.concatenate(ratios).min()


@pytest.mark.parametrize("criterion", "DAV")
def test_the_gain_of_a_swap_is_measured_rightly(criterion):
    X, z = np.random.default_rng(0).normal(size=(9, 3)), np.repeat([1, 0], [4, 5])
    swaps = np.eye(9)[4:] - np.eye(9)[:4, None]
    values = [sr.evaluate_experiment(X, z + swap, criterion=criterion) for swap in swaps.reshape(-1, 9)]
    expected = 1 - min(values) / sr.evaluate_experiment(X, z, criterion=criterion)
    assert best_swap_gain(X, z, criterion) == pytest.approx(expected)


@pytest.mark.parametrize("runs", LARGEST_DETERMINANTS)
def test_two_level_designs_reach_the_largest_determinant(runs):
    X = main_effects(*[2] * (runs - 1))
    for seed, pool in enumerate([X, X, shuffled(X)]):
        design = sr.design_experiment(pool, runs, rng=seed)
        assert abs(np.linalg.det(pool[design.indices])) == pytest.approx(LARGEST_DETERMINANTS[runs])


POOLS = {
    "longer than a list": (lambda: main_effects(3, 3, 3, 4, 5), 17),
    "the largest taken whole": (lambda: main_effects(4, 4, 5, 5, 5), 23),
    "just beyond that": (lambda: main_effects(*[2] * 11), 14),
    "saturated": (lambda: main_effects(*[3] * 8), 17),
    "more runs than a list holds": (lambda: interactions(12), 130),
    "more runs than a pass admits": (lambda: main_effects(*[3] * 8), 701),
    "near copies": (lambda: mixture(4, 30), 13),
    "no ties": (lambda: np.random.default_rng(0).normal(size=(6000, 12)), 150),
}


@pytest.mark.parametrize("criterion", "DAV")
@pytest.mark.parametrize("name", POOLS)
def test_no_swap_improves_even_the_quickest_design(name, criterion):
    make, runs = POOLS[name]
    for X, most in [(make(), 1), (shuffled(make()), runs)]:
        design = sr.design_experiment(X, runs, criterion=criterion, max_repeats=most, effort=0, rng=0)
        assert design.z.sum() == runs
        assert best_swap_gain(X, design.z, criterion, most) < 1e-9


@pytest.mark.parametrize("criterion", "DA")
def test_no_swap_within_a_block_improves_a_blocked_design(criterion):
    rows, n_blocks = main_effects(3, 3, 4, 4, 5)[:, 1:], 8
    block = np.repeat(np.arange(n_blocks), len(rows))
    X = np.column_stack([np.eye(n_blocks)[block], np.tile(rows, (n_blocks, 1))])
    sizes = LinearConstraint(X[:, :n_blocks].T, 4, 4)
    design = sr.design_experiment(X, 4 * n_blocks, criterion=criterion, constraints=sizes, effort=0, rng=0)
    assert not design.violations
    assert best_swap_gain(X, design.z, criterion, may_swap=lambda out: block == block[out]) < 1e-9


@pytest.mark.parametrize("criterion", "DAVEG")
def test_the_order_of_the_rows_matters_no_more_than_the_seed(criterion):
    X = main_effects(*[3] * (7 if criterion == "G" else 8))

    def values(pools):
        return [sr.design_experiment(Y, 30, criterion=criterion, effort=0, rng=k).value for k, Y in enumerate(pools)]

    ordered, mixed = values([X] * 6), values(shuffled(X, seed) for seed in range(6))
    assert abs(np.median(ordered) - np.median(mixed)) <= max(np.ptp(mixed), 1e-3 * min(mixed))


@pytest.mark.parametrize("criterion", "DAVEG")
def test_one_row_more_than_is_taken_whole_costs_nothing(criterion):
    X = main_effects(4, 4, 5, 5, 5)

    def value(Y):
        return np.mean([sr.design_experiment(Y, 30, criterion=criterion, effort=0.1, rng=k).value for k in range(3)])

    assert value(np.vstack([X, X[0]])) <= value(X) * (1.01 if criterion in "DAV" else 1.05)


def test_a_large_grid_of_categories_gets_an_efficient_saturated_design():
    assert sr.design_experiment(main_effects(*[5] * 6), 25, rng=0).efficiency > 0.87


@pytest.mark.parametrize(("X", "effort"), [(main_effects(*[2] * 9), 1), (interactions(5), 0)], ids=["2^9", "2^5"])
def test_e_does_not_rest_on_a_plateau_short_of_an_orthogonal_array(X, effort):
    designs = [sr.design_experiment(X, 16, criterion="E", effort=effort, rng=seed) for seed in range(10)]
    assert sum(design.status == "optimal" for design in designs) >= 9


@pytest.mark.parametrize("criterion", "ADEVG")
@pytest.mark.parametrize("m", [2000, 2100])
def test_a_pool_of_zeros_leaves_the_prior_as_it_is(criterion, m):
    design = sr.design_experiment(np.zeros((m, 3)), 4, criterion=criterion, prior=2.0, rng=0)
    assert design.value == pytest.approx(0 if criterion in "VG" else 0.5)


def test_the_quickest_search_mostly_finds_plackett_and_burmans_design():
    X = main_effects(*[2] * 11)
    designs = [sr.design_experiment(X, 12, effort=0, rng=seed) for seed in range(10)]
    assert sum(design.status == "optimal" for design in designs) >= 9


@pytest.mark.parametrize("costs", [None, 1 + np.arange(150) % 2])
def test_no_swap_lowers_the_worst_variance(costs):
    X, prices = np.random.default_rng(0).normal(size=(150, 7)), np.ones(150) if costs is None else costs
    for seed in range(4):
        design = sr.design_experiment(X, 30, criterion="G", costs=costs, effort=0.02, gap=1, rng=seed)
        swaps = itertools.product(np.eye(150)[design.z == 1], np.eye(150)[design.z == 0])
        designs = np.array([design.z - out + added for out, added in swaps])
        assert literal_values(X, designs[designs @ prices <= 30], "G", None).min() > design.value * (1 - 1e-9)


def test_of_equal_rows_each_may_be_chosen():
    X = np.repeat(response_surface(3), 3, axis=0)
    chosen = {row for seed in range(30) for row in sr.design_experiment(X, 3, rng=seed).indices}
    assert chosen == set(range(9))


@pytest.mark.parametrize("n_fixed", [0, 3])
@pytest.mark.parametrize("m", [300, 2500])
@pytest.mark.parametrize("criterion", "DAV")
def test_fewer_sensors_than_modes_beat_pivoted_qr_however_faint_the_prior(criterion, m, n_fixed):
    X = np.linalg.qr(np.random.default_rng(1).normal(size=(m, 16)))[0]
    pivots = qr(X.T, pivoting=True)[2][:10]
    fixed = np.isin(np.arange(m), pivots[:n_fixed])

    def loss(rows):
        """What is left of the criterion as the prior vanishes."""
        spectrum = np.linalg.eigvalsh(X[rows] @ X[rows].T)
        return np.exp(-np.log(spectrum).mean()) if criterion == "D" else np.mean(1 / spectrum)

    keywords = {"criterion": criterion, "fixed": fixed, "effort": 0.3, "rng": 0}
    losses = [loss(sr.design_experiment(X, 10 - n_fixed, prior=p, **keywords).indices) for p in (1e-5, 1e-9, 1e-13)]
    assert max(losses) <= min(loss(pivots), 1.02 * losses[0])


@pytest.mark.parametrize("prior", [1e-3, 1e-8, 1e-14])
def test_a_faint_prior_does_not_hide_the_best_of_a_few_designs(prior):
    X = np.random.default_rng(2).normal(size=(9, 5))
    subsets = map(list, itertools.combinations(range(9), 3))
    best = min(subsets, key=lambda rows: np.trace(np.linalg.inv(X[rows] @ X[rows].T + prior * np.eye(3))))
    assert sr.design_experiment(X, 3, criterion="A", prior=prior, rng=0).indices.tolist() == best


@pytest.mark.parametrize("keywords", [{}, {"max_repeats": 2, "costs": np.full(9, 0.5)}, {"fixed": np.arange(9) < 2}])
def test_a_budget_that_max_repeats_leaves_unspent_is_warned_of(keywords):
    with pytest.warns(UserWarning, match="of a budget of 12.*max_repeats") as seen:
        sr.design_experiment(response_surface(3, 3), 12, rng=0, **keywords)
    assert seen[0].filename == __file__


@pytest.mark.parametrize(
    ("budget", "keywords"),
    [
        (9, {}),
        (9.5, {}),
        (np.inf, {}),
        (12, {"max_repeats": None}),
        (12, {"constraints": LinearConstraint(np.ones(9), ub=7)}),
        (12, {"constraints": LinearConstraint(np.ones(9), 9, 9)}),
    ],
)
def test_no_warning_where_max_repeats_is_not_in_the_way(budget, keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sr.design_experiment(response_surface(3, 3), budget, rng=0, **keywords).cost <= budget
