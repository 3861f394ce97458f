"""Designs and bounds from passes, against enumeration, plain NumPy and the solvers in memory."""

import itertools

import dask.array as da
import numpy as np
import pytest

import specround as sr
from experiment_pools import main_effects, response_surface
from specround._streamed import pricing


def chunked(array, n_chunks=5):
    return da.from_array(array, chunks=(-(-len(array) // n_chunks), *array.shape[1:]))


def plain_values(pool, designs, criterion, prior=0.0):
    """Of each design, from the information matrix itself."""
    n = pool.shape[1]
    values, axes = np.linalg.eigh(np.einsum("ki,ia,ib->kab", designs, pool, pool) + prior * np.eye(n))
    variances = 1 / np.maximum(values, 1e-30)
    return {
        "A": variances.mean(axis=1),
        "D": variances.prod(axis=1) ** (1 / n),
        "E": variances.max(axis=1),
        "V": (np.square(pool @ axes).mean(axis=1) * variances).sum(axis=1),
    }[criterion]


@pytest.mark.parametrize("criterion", "DAVE")
@pytest.mark.parametrize("seed", range(4))
def test_no_design_beats_the_bound(criterion, seed, list_length):
    list_length(1)
    rng = np.random.default_rng(seed)
    pool = rng.normal(size=(12, 3)) if seed % 2 else rng.integers(-1, 2, size=(12, 3)).astype(float)
    costs, repeats, fixed, prior, budget = np.ones(12), np.ones(12, dtype=int), np.zeros(12, dtype=bool), 0.0, 4.5
    if seed >= 2:
        costs, prior, budget = rng.choice([1.0, 1.3, 2.0], size=12), 0.1, 3.0
        costs[:2], repeats[2:5], fixed[[3, 6]] = [0, 9], [0, 2, 3], True
    designs = np.array(list(itertools.product(*map(range, 1 * fixed, repeats + 1))))
    best = plain_values(pool, designs[(designs - fixed) @ costs <= budget], criterion, prior).min()

    options = {"criterion": criterion, "costs": costs, "max_repeats": repeats, "fixed": fixed, "prior": prior}
    design = sr.design_experiment(chunked(pool, 3), budget, **options, effort=0.1, rng=seed)
    assert np.all((fixed <= design.z) & (design.z <= repeats))
    assert design.cost == pytest.approx((design.z - fixed) @ costs) and design.cost <= budget
    assert design.value == pytest.approx(plain_values(pool, design.z[None], criterion, prior)[0])
    assert 0.999 * sr.relax.experiment(pool, budget, **options).bound <= design.bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("criterion", "DAVE")
@pytest.mark.parametrize("kind", ["random", "grid", "shuffled grid"])
def test_the_relaxation_is_that_in_memory(criterion, kind, list_length, passes):
    list_length(30)
    rng = np.random.default_rng(0)
    pool, options = response_surface(9, 9, 9), {"criterion": criterion, "max_repeats": None}
    if kind == "random":
        pool = rng.normal(size=(900, 6))
        options |= {"costs": rng.uniform(0.5, 2, 900), "max_repeats": 1, "fixed": np.arange(900) < 2, "prior": 0.5}
    pool = rng.permutation(pool) if kind == "shuffled grid" else pool
    exact = sr.relax.experiment(pool, 14, tol=1e-7, **options)
    found = sr.relax.experiment(chunked(pool), 14, rng=0, **options)
    assert len(passes) > 1 and all(len(offered) < 100 for offered in passes[1:])
    assert found.bound <= exact.value and exact.bound <= found.value <= (1 + 1e-4) * found.bound
    assert found.value == pytest.approx(plain_values(pool, found.x[None], criterion, options.get("prior", 0.0))[0])
    assert (found.x - options.get("fixed", 0)) @ options.get("costs", np.ones(len(pool))) <= 14 * (1 + 1e-9)


def test_a_tolerance_out_of_reach_wastes_no_passes(list_length, passes):
    list_length(30)
    found = sr.relax.experiment(chunked(main_effects(*[2] * 11)), 14, tol=1e-15, rng=0)
    assert len(passes) <= 4 and found.value <= (1 + 1e-6) * found.bound


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_swaps_find_the_orthogonal_array_among_ties(is_shuffled, list_length):
    list_length(48)
    pool = main_effects(*[2] * 11)
    pool = np.random.default_rng(0).permutation(pool) if is_shuffled else pool
    design = sr.design_experiment(chunked(pool), 12, effort=0.5, rng=0)
    assert design.status == "optimal"
    assert np.allclose(pool[design.indices].T @ pool[design.indices], 12 * np.eye(12))


def test_a_pass_for_swaps_brings_the_best_swap_of_all(list_length, passes, monkeypatch):
    list_length(6)
    asked, sift = [], pricing.Pricing.merge
    monkeypatch.setattr(pricing.Pricing, "merge", lambda self, parts: asked.append(self.swaps) or sift(self, parts))
    pool = np.random.default_rng(0).normal(size=(2000, 6))
    pool /= np.linalg.norm(pool, axis=1, keepdims=True)
    sr.design_experiment(chunked(pool), 7, criterion="A", effort=0.1, rng=0)
    runs = asked[-1].vectors
    after = runs.T @ runs + np.einsum("ia,ib->iab", pool, pool)[:, None] - np.einsum("ja,jb->jab", runs, runs)
    values = (1 / np.maximum(np.linalg.eigvalsh(after), 1e-30)).sum(axis=2)
    assert values.min() < 0.999 * np.trace(np.linalg.inv(runs.T @ runs))
    assert values.min(axis=1).argmin() in passes[-1].index


@pytest.mark.parametrize("length", [199, 200])
def test_a_pool_that_just_fits_the_working_set_fares_like_one_that_does_not(length, list_length):
    list_length(length // 2 if length % 2 else length)
    pool = np.random.default_rng(0).normal(size=(200, 4))
    design, in_memory = (
        sr.design_experiment(rows, 9, criterion="V", effort=0.1, rng=0) for rows in (chunked(pool), pool)
    )
    assert design.value == pytest.approx(in_memory.value)
    assert design.efficiency > 0.95


def test_a_budget_beyond_the_lists_is_spent_well(list_length):
    list_length(8)
    pool = np.random.default_rng(0).normal(size=(2000, 3))
    design = sr.design_experiment(chunked(pool), 300, effort=0, rng=0)
    assert design.cost == 300 and design.efficiency > 0.99


@pytest.mark.parametrize("criterion", "DAVE")
def test_badly_scaled_columns(criterion, list_length):
    list_length(20)
    pool = np.random.default_rng(0).normal(size=(500, 4)) * [1e-60, 1, 1e9, 1e60]
    found, exact = (sr.relax.experiment(rows, 8, criterion=criterion, rng=0) for rows in (chunked(pool), pool))
    assert found.bound <= exact.value and found.value <= (1 + 1e-4) * found.bound


@pytest.mark.parametrize(("size", "cost", "noise"), [(1.0, 1.0, 0.0), (1e-9, 1e4, 0.0), (1.0, 1e4, 1e-7)])
def test_a_rare_row_alone_carries_a_direction(size, cost, noise, list_length):
    list_length(5)
    rng = np.random.default_rng(0)
    pool, costs = rng.normal(size=(3000, 4)) * [1, 1, 1, noise], np.ones(3000)
    pool[1234, 3], costs[1234] = size, cost
    pool = pool @ np.linalg.qr(rng.normal(size=(4, 4)))[0] if size == 1 else pool
    design = sr.design_experiment(chunked(pool), cost + 4, costs=costs, effort=0, rng=0)
    assert design.z[1234] == 1


def test_a_prior_that_is_lost_in_rounding_does_not_hide_a_rare_row(list_length):
    list_length(2)
    pool, costs = np.tile([1.0, 1.0], (100, 1)), np.ones(100)
    pool[77], costs[77] = [1, -1], 1e6
    assert sr.design_experiment(chunked(pool), 1e6 + 1, costs=costs, max_repeats=None, prior=1e-40, rng=0).z[77] == 1


def test_v_with_a_prior_where_the_pool_has_no_rank(list_length):
    list_length(10)
    pool = np.random.default_rng(0).normal(size=(300, 2)) @ [[1, 0, 1], [0, 1, 1]]
    found, exact = (sr.relax.experiment(rows, 5, criterion="I", prior=0.1, rng=0) for rows in (chunked(pool), pool))
    assert found.bound <= exact.value and found.value <= (1 + 1e-4) * found.bound


@pytest.mark.parametrize("criterion", "DAVE")
def test_evaluate(criterion):
    rng = np.random.default_rng(0)
    pool, z = rng.normal(size=(100, 3)), rng.random(100)
    for weights, prior in [(z, 0.0), (z > 0.97, 0.5), (da.from_array(z, chunks=7), 0.0)]:
        expected = plain_values(pool, np.asarray(weights, dtype=float)[None], criterion, prior)[0]
        assert sr.evaluate_experiment(chunked(pool), weights, criterion=criterion, prior=prior) == pytest.approx(
            expected
        )
    assert sr.evaluate_experiment(chunked(pool), np.arange(100) < 2, criterion=criterion) == np.inf
