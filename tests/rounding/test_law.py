"""The fast process against the paper's loop, in distribution. Seeds are fixed, so a pass is no matter of luck."""

import functools
import itertools

import numpy as np
import pytest
from scipy import stats

import specround as sr
from literal_rounding import Step, edge_vectors, exact_process, swap_process, whiten
from specround._base.blas import serial_blas
from specround._core import rounding as kernel

LEVEL = 1e-3
N_LITERAL, N_FAST = 600, 1500


def instance(name):
    rng = np.random.default_rng(5)
    if name == "graph":
        graph = sr.Graph(itertools.combinations(range(8), 2), weights=rng.uniform(0.5, 2, 28))
        return graph, edge_vectors(graph), rng.uniform(0.1, 0.6, 28), "approximate"
    vectors = rng.normal(size=(50, 5)) * rng.uniform(0.2, 2, size=(50, 1))
    x = rng.uniform(0, 0.5, 50)
    x[:4] = 0, 0.85, 0.95, 1
    return vectors, vectors, x, name


@functools.cache
def literal_runs(name):
    _, vectors, x, guarantee = instance(name)
    process, rng = (exact_process if guarantee == "exact" else swap_process), np.random.default_rng(1)
    white = whiten(vectors, x)
    return [np.array(column) for column in zip(*(process(white, x, 0.1, rng) for _ in range(N_LITERAL)), strict=True)]


@pytest.mark.parametrize("name", ["approximate", "exact", "graph"])
def test_whole_runs_have_the_papers_law(name, each_form):
    items, _, x, guarantee = instance(name)
    call = sr.round_graph if name == "graph" else sr.round_vectors
    rng = np.random.default_rng(2)
    runs = [call(items, x, guarantee=guarantee, rng=rng) for _ in range(N_FAST)]
    z, n_iter, n_moves = (np.array([getattr(run, field) for run in runs]) for field in ("z", "n_iter", "n_moves"))
    literal_z, literal_iter, literal_moves = literal_runs(name)

    assert literal_moves.mean() > 3
    for ours, theirs in ((z.sum(axis=1), literal_z.sum(axis=1)), (n_iter, literal_iter), (n_moves, literal_moves)):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > LEVEL
        assert stats.ttest_ind(ours, theirs, equal_var=False).pvalue > LEVEL
    pooled = np.vstack([z, literal_z]).mean(axis=0)
    spread = np.sqrt(pooled * (1 - pooled) * (1 / N_FAST + 1 / N_LITERAL))
    assert np.all(np.abs(z.mean(axis=0) - literal_z.mean(axis=0)) <= stats.norm.isf(LEVEL / len(x)) * spread)


@pytest.mark.parametrize("max_pending", [0, 4, 64])
@pytest.mark.parametrize(("m", "n", "mean"), [(60, 4, 0.1), (400, 6, 0.3), (300, 30, 0.3), (400, 64, 0.4)])
def test_one_iteration_has_the_papers_probabilities(m, n, mean, max_pending):
    rng = np.random.default_rng(m)
    vectors = rng.normal(size=(m, n)) * rng.uniform(0.1, 2, size=(m, 1))
    x = rng.uniform(0.1 * mean, 2 * mean, m)
    n_draws = 200_000
    z, draws = kernel.count_draws(vectors, x, rng.random(m) < x, 0.2, max_pending, 25, n_draws, 0)
    expected = n_draws * Step(whiten(vectors, x), x, z > 0, 0.2).probabilities

    possible = expected > 0
    assert not draws[~possible].any()
    for kind in (possible & (z > 0), possible & (z == 0)):
        assert kind.any()
        assert stats.chi2.sf(np.sum((draws - expected)[kind] ** 2 / expected[kind]), kind.sum()) > LEVEL


def spiked_rows(rng, m, n):
    """Rows with two large entries, whose scores differ widely."""
    vectors = 0.02 * rng.normal(size=(m, n))
    vectors[np.arange(m), np.arange(m) % n] += 1
    vectors[np.arange(m), rng.integers(n, size=m)] += 0.5
    return vectors


@pytest.mark.parametrize("n_moves", [45, 130])
def test_screened_proposals_have_the_papers_probabilities(n_moves):
    """In a dimension with every stage of the screen and a torn basis, in the first epoch and in a later one."""
    rng = np.random.default_rng(0)
    m, n, n_draws = 1700, 170, 20_000
    vectors, x = spiked_rows(rng, m, n), np.full(m, 0.4)
    with serial_blas():
        z, draws = kernel.count_draws(vectors, x, rng.random(m) < x, 0.1, 60, n_moves, n_draws, 0)
    step = Step(whiten(vectors, x), x, z > 0, 0.1)
    by_score = np.argsort(step.scores)
    for group in np.array_split(by_score[z[by_score] == 0], 8):
        chance = step.probabilities[group].sum()
        assert stats.binomtest(draws[group].sum(), n_draws, chance).pvalue > LEVEL / 8


def test_whole_runs_in_a_torn_basis_have_the_law_of_explicit_updates(tune):
    vectors, x = spiked_rows(np.random.default_rng(0), 640, 64), np.full(640, 0.4)
    counts = []
    for max_pending in 0, 24:
        tune(max_pending=max_pending)
        runs = [
            sr.round_vectors(vectors, x, guarantee="approximate", rng=seed + max_pending * 40) for seed in range(40)
        ]
        counts.append([(run.n_iter, run.n_moves, run.cost) for run in runs])
    assert np.all(stats.ttest_ind(*counts, equal_var=False).pvalue > LEVEL)
