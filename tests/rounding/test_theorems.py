"""The paper's results on rounding, each on instances that meet its premises."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import specround as sr
from literal_rounding import Step, action_roots, edge_vectors, relative_spectrum, whiten
from specround._core import rounding as kernel

seeds = st.integers(0, 2**32 - 1)
TOLERANCE = 1e-9


def bulk_and_rare(seed, n, m=6000):
    """Rows that cost far more than the theorems' additive terms, with a direction that a plain sample often misses."""
    rng = np.random.default_rng(seed)
    vectors, x = rng.normal(size=(m, n)), rng.uniform(0.1, 0.4, m)
    vectors[20:, 0], x[:20] = 0, 0.01
    return vectors, x, rng


@given(seeds, st.integers(2, 4), st.floats(0.15, 0.45))
def test_approximate_rounding_theorem(seed, n, eps):
    vectors, x, rng = bulk_and_rare(seed, n)
    costs = rng.uniform(0.5, 1, len(x))
    result = sr.round_vectors(vectors, x, guarantee="approximate", eps=eps, costs=costs, rng=seed)
    assert relative_spectrum(vectors, x, result.z)[0] >= 1 - 2 * eps - TOLERANCE
    assert result.n_iter <= 4 * (len(x) + 2 * n / eps) / eps
    assert (1 - eps) * costs @ x - n / eps <= result.cost <= (1 + eps) * costs @ x + 15 * n / eps < costs.sum()


@given(seeds, st.integers(2, 4), st.floats(0.1, 0.24))
def test_exact_rounding_theorem_holds_for_costs_that_were_never_passed(seed, n, eps):
    vectors, x, rng = bulk_and_rare(seed, n)
    passed = rng.uniform(0, 1, len(x))
    result = sr.round_vectors(vectors, x, eps=eps, costs=passed, rng=seed)
    assert relative_spectrum(vectors, x, result.z)[0] >= 1 - TOLERANCE
    assert np.array_equal(result.z, sr.round_vectors(vectors, x, eps=eps, rng=seed).z)
    for costs in (passed, 1 - passed, np.arange(len(x)) % 2.0):
        assert costs @ x - n <= costs @ result.z <= (1 + 6 * eps) * costs @ x + 15 * n / eps < costs.sum()


@settings(max_examples=6)
@given(seeds, st.floats(0.16, 0.24))
def test_budget_theorem(seed, eps):
    vectors, x, rng = bulk_and_rare(seed, 2)
    costs = rng.uniform(0.7, 1, len(x))
    assert costs @ x >= 15 * 2 * costs.max() / eps**2
    result = sr.round_vectors(vectors, x, guarantee="budget", eps=eps, costs=costs, rng=seed)
    assert costs @ result.z <= costs @ x
    assert relative_spectrum(vectors, x, result.z)[0] >= 1 - 4 * eps


@given(seeds, st.integers(1, 3))
def test_two_sided_theorem(seed, n):
    rng = np.random.default_rng(seed)
    vectors, x, costs = rng.choice([-1.0, 1.0], (3000, n)), rng.uniform(0.3, 0.9, 3000), rng.uniform(0, 1, 3000)
    eps = max(np.linalg.norm(whiten(vectors, x), axis=1).max(), np.sqrt(costs.max() / (costs @ x)))
    assert eps < 1 / 8
    z = sr.round_vectors(vectors, x, guarantee="two_sided", costs=costs, rng=seed).z
    error = np.abs(np.append(relative_spectrum(vectors, x, z), costs @ z / (costs @ x)) - 1).max()
    assert error <= 8 * eps
    assert error <= 8 * eps**2  # What the search reaches here; a plain sample is nearer eps.


@given(seeds, st.integers(4, 6))
def test_two_sided_theorem_for_networks(seed, n):
    rng = np.random.default_rng(seed)
    edges = list(itertools.combinations(range(n), 2)) * 100
    graph = sr.Graph(edges, costs=rng.uniform(0.5, 1, len(edges)))
    x = rng.uniform(0.3, 0.7, len(edges))
    inverse = np.linalg.pinv(graph.laplacian(x).toarray())
    resistance = max(inverse[u, u] + inverse[v, v] - 2 * inverse[u, v] for u, v in set(edges))
    eps = np.sqrt(max(resistance, graph.costs.max() / (graph.costs @ x)))
    assert eps < 1 / 8
    z = sr.round_graph(graph, x, guarantee="two_sided", rng=seed).z
    # The theorem allows 8 eps, which the search does not need.
    assert np.abs(relative_spectrum(edge_vectors(graph), x, z) - 1).max() <= eps
    assert abs(graph.costs @ (z - x)) <= eps * graph.costs @ x


def regret_slack(start, alpha, n_steps, rng):
    """The left side of the rank-two regret bound less the right, along random admissible swaps."""
    n, matrix, total = len(start), start.copy(), 0.0
    for _ in range(n_steps):
        values, basis = np.linalg.eigh(matrix)
        roots = action_roots(values, alpha)
        added, removed = rng.normal(size=(2, n)) * rng.uniform(0, 0.5)
        removed *= np.sqrt(rng.uniform(0, 0.2) / (alpha * roots @ removed**2))
        for v, sign in ((added, 1), (removed, -1)):
            total += sign * (roots**2 @ v**2) / (1 + sign * 2 * alpha * roots @ v**2)
            matrix += sign * np.outer(basis @ v, basis @ v)
    return np.linalg.eigvalsh(matrix)[0] - (total - 2 * np.sqrt(n) / alpha)


@given(seeds, st.integers(1, 6), st.floats(1, 100), st.integers(0, 60))
def test_rank_two_regret_bound_with_the_least_eigenvalue_of_the_start(seed, n, alpha, n_steps):
    rng = np.random.default_rng(seed)
    start = rng.normal(size=(n, n))
    start += start.T
    assert regret_slack(start, alpha, n_steps, rng) >= np.linalg.eigvalsh(start)[0] - TOLERANCE


def test_rank_two_regret_bound_as_printed_fails_for_an_indefinite_start():
    assert regret_slack(-np.eye(2), 10, 1, np.random.default_rng(0)) < 0


@given(st.lists(st.floats(0, 10), min_size=1, max_size=12), st.floats(0.1, 1000))
def test_cospectral_lemma(eigenvalues, alpha):
    values, n = np.array(eigenvalues), len(eigenvalues)
    roots = action_roots(values, alpha)
    assert values @ roots**2 <= np.sqrt(n) / alpha + values.min() + TOLERANCE
    assert alpha * values @ roots <= (n + alpha * np.sqrt(n) * values.min()) * (1 + TOLERANCE)


def sampled_step(seed, n, eps, thinning, n_draws=40_000):
    """A state of the core's process, and how often its sampler drew each item there."""
    rng = np.random.default_rng(seed)
    m = rng.choice([12 * n, 1500])
    vectors, x = rng.normal(size=(m, n)), rng.uniform(0.05, 0.6, m)
    z, draws = kernel.count_draws(vectors, x, rng.random(m) < thinning * x, eps, seed % 2 * 8, 2, n_draws, seed)
    return Step(whiten(vectors, x), x, z > 0, eps), draws / n_draws, n_draws


def expectation(values, frequencies, n_draws):
    """The mean of a statistic of one iteration, and five standard errors of it."""
    return frequencies @ values, 5 * np.sqrt(frequencies @ values**2 / n_draws)


def drifts_up(step, frequencies, n_draws, eps):
    signs = np.where(step.chosen, -1, 1)
    mean, error = expectation(signs * step.gains / (1 + signs * step.scores), frequencies, n_draws)
    return mean + error >= (1 - eps - step.eigenvalues[0]) / step.k


def cost_adjusts_itself(step, frequencies, n_draws, eps, costs):
    mean, error = expectation(np.where(step.chosen, -costs, costs), frequencies, n_draws)
    pull = costs @ (step.x - step.chosen)
    return pull / step.k - error <= mean <= (pull + 14 * len(step.roots) * costs.max() / eps) / step.k + error


@given(seeds, st.integers(1, 5), st.floats(0.02, 0.45), st.floats(0, 1))
def test_expected_spectral_gain_lemma(seed, n, eps, thinning):
    assert drifts_up(*sampled_step(seed, n, eps, thinning), eps)


@given(seeds, st.integers(1, 5), st.floats(0.1, 0.45), st.floats(0, 1))
def test_expected_cost_change_lemma(seed, n, eps, thinning):
    step, frequencies, n_draws = sampled_step(seed, n, eps, thinning)
    assume(step.eigenvalues[0] < 1)
    for costs in (np.ones(len(step.x)), 1.0 * step.chosen, 1.0 * ~step.chosen):
        assert cost_adjusts_itself(step, frequencies, n_draws, eps, costs)


MUTANTS = {
    "addition without its score": lambda s: np.where(s.chosen, s.probabilities, s.x / s.k),
    "addition with the wrong sign": lambda s: np.where(s.chosen, s.probabilities, s.x * (1 - s.scores).clip(0) / s.k),
    "addition without x": lambda s: np.where(s.chosen, s.probabilities, (1 + s.scores) / s.k),
    "removal with the wrong sign": lambda s: s.probabilities * np.where(s.chosen, (1 + s.scores) / (1 - s.scores), 1),
    "removal without 1 - x": lambda s: s.probabilities / np.where(s.chosen, 1 - s.x, 1),
}


@pytest.mark.parametrize("mutant", MUTANTS)
def test_the_two_lemmas_catch_a_faulty_sampler(mutant):
    def passes(seed):
        step, _, n_draws = sampled_step(seed, 1 + seed % 3, 0.1, 0.7)
        faulty, n = MUTANTS[mutant](step), 10**9 * n_draws
        costs_pass = all(cost_adjusts_itself(step, faulty, n, 0.1, 1.0 * c) for c in (step.chosen, ~step.chosen))
        return costs_pass and drifts_up(step, faulty, n, 0.1)

    assert not all(passes(seed) for seed in range(12))


@given(st.integers(20, 200), st.floats(0.05, 0.5), st.floats(0, 3), st.integers(0, 1500))
def test_self_adjusting_tail_bound(size, p, push, n_steps):
    """On the exact law of a cost that moves as the process moves it, with an extra push upwards."""
    counts = np.arange(size + 1)
    k, y = 2 * (size + push), counts - size * p
    up, down = np.where(counts < size, (size - counts) * p + push, 0) / k, counts * (1 - p) / k
    gamma, beta, sigma = 1 / k, push / k, (2 * size * p + push) / k
    assert np.all(np.abs(up - down + gamma * y - beta / 2) <= beta / 2 + TOLERANCE)
    assert np.all(up + down <= gamma * y + sigma + TOLERANCE)

    law = stats.binom.pmf(counts, size, p)
    for _ in range(n_steps):
        law = law * (1 - up - down) + np.roll(law * up, 1) + np.roll(law * down, -1)
    for eta in np.linspace(0.5, size / 2, 20):
        assert law[y >= beta / gamma + eta].sum() <= np.exp(-(eta**2) / (4 * (sigma + beta) / gamma + 2 * eta))
        assert law[y <= -eta].sum() <= np.exp(-(eta**2) / (4 * sigma / gamma + eta))


@given(seeds, st.integers(1, 12), st.floats(1e-3, 0.5), st.booleans())
def test_the_additive_term_is_needed(seed, n, deficit, polish):
    vectors = np.vstack([np.sqrt(1 - deficit) * np.eye(n), np.eye(n)])
    x, costs = np.repeat([1, deficit], n), np.repeat([0, 1], n)
    result = sr.round_vectors(vectors, x, costs=costs, polish=polish, rng=seed)
    assert result.z.all()
    assert result.cost == pytest.approx(result.fractional_cost / deficit)


@given(seeds, st.integers(16, 30), st.floats(2, 3.5))
def test_the_complete_graph_needs_more_than_its_fractional_cost(seed, n, q):
    k = q * n
    graph = sr.Graph(itertools.combinations(range(n), 2))
    result = sr.round_graph(graph, np.full(graph.n_edges, k / graph.n_edges), rng=seed)
    assert np.linalg.eigvalsh(graph.laplacian(result.z).toarray())[1] >= 2 * k / (n - 1) - TOLERANCE
    assert k + np.sqrt(k * n) / 2 <= result.cost < graph.n_edges
