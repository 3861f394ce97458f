"""Small random problems, with every criterion and option, against all their designs in literal NumPy."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from experiment_pools import literal_values

OPTIONS = ["costs", "max_repeats", "fixed", "prior", "constraints"]


def random_problem(rng, options, m=8, n=3):
    """Candidates, budget and keywords, with every design that meets the limits."""
    X = rng.normal(size=(m, n)) if rng.random() < 0.5 else rng.integers(-1, 2, (m, n)).astype(float)
    root = rng.normal(size=(2, n))
    drawn = {
        "costs": rng.integers(0, 4, m) if rng.random() < 0.5 else rng.uniform(0.3, 2, m),
        "max_repeats": np.r_[1, rng.integers(0, 3, m - 1)],
        "fixed": np.arange(m) == 0,
        "prior": root.T @ root,
        "constraints": LinearConstraint([np.arange(m) % 2, rng.normal(size=m)], [2, -1], [2, 1]),
    }
    plain = {"costs": np.ones(m), "max_repeats": np.ones(m, int), "fixed": np.zeros(m, bool), "prior": None}
    keywords = plain | {"constraints": None} | {name: drawn[name] for name in options}
    budget = rng.uniform(3, 6)
    ranges = map(range, keywords["fixed"].astype(int), keywords["max_repeats"] + 1)
    designs = np.array(list(itertools.product(*ranges)))
    allowed = (designs - keywords["fixed"]) @ keywords["costs"] <= budget
    if rows := keywords["constraints"]:
        allowed &= np.all((designs @ rows.A.T >= rows.lb) & (designs @ rows.A.T <= rows.ub), axis=1)
    return X, budget, keywords, designs[allowed]


@pytest.mark.parametrize("options", [[], *([name] for name in OPTIONS), OPTIONS], ids="+".join)
@pytest.mark.parametrize("criterion", "ADEVG")
def test_optimal_is_true_and_no_bound_is_above_it(criterion, options):
    for seed in range(4):
        X, budget, keywords, designs = random_problem(np.random.default_rng([seed, ord(criterion)]), options)
        values = literal_values(X, designs, criterion, keywords["prior"])
        if not np.isfinite(values).any():
            with pytest.raises(sr.InfeasibleError):
                sr.design_experiment(X, budget, criterion=criterion, **keywords)
            continue
        design = sr.design_experiment(X, budget, criterion=criterion, rng=seed, **keywords)
        assert design.status == "optimal"
        assert design.value == pytest.approx(values.min(), rel=1e-9)
        assert (designs == design.z).all(axis=1).any()


@pytest.mark.parametrize("options", [[], ["costs"], ["constraints"], OPTIONS], ids="+".join)
@pytest.mark.parametrize("criterion", "ADEVG")
def test_search_comes_near_the_optimum_where_it_cannot_enumerate(criterion, options):
    rng = np.random.default_rng(ord(criterion))
    X, costs = rng.normal(size=(30, 3)), rng.uniform(1, 1.2, 30) if "costs" in options else np.ones(30)
    fixed = (np.arange(30) == 0) & ("fixed" in options)
    odd = np.arange(30) % 2
    rows = LinearConstraint(odd, 2, 2) if "constraints" in options else None
    prior = 0.1 * np.eye(3) if "prior" in options else None
    subsets = itertools.chain.from_iterable(itertools.combinations(np.flatnonzero(~fixed), k) for k in (1, 2, 3, 4))
    designs = np.array([np.bincount(subset, minlength=30) for subset in subsets])
    designs = designs[designs @ costs <= 4.4] + fixed
    optimum = literal_values(X, designs[designs @ odd == 2] if rows else designs, criterion, prior).min()

    keywords = {"costs": costs, "fixed": fixed, "prior": prior, "constraints": rows}
    design = sr.design_experiment(X, 4.4, criterion=criterion, effort=0.1, rng=0, **keywords)
    assert design.bound <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= design.value <= optimum * (1.03 if criterion in "EG" else 1 + 1e-9)
    assert not design.violations


@pytest.mark.parametrize("criterion", "ADEVG")
def test_evaluate_matches_the_definitions(criterion):
    rng = np.random.default_rng(0)
    X, z, root = rng.normal(size=(5000, 4)), rng.random(5000), rng.normal(size=(2, 4))
    for prior, matrix in [(None, None), (2.5, 2.5 * np.eye(4)), (root.T @ root, root.T @ root)]:
        expected = literal_values(X, z[None], criterion, matrix)[0]
        assert sr.evaluate_experiment(X, z, criterion=criterion, prior=prior) == pytest.approx(expected, rel=1e-11)
    assert sr.evaluate_experiment(X, np.arange(5000) < 3, criterion=criterion) == np.inf
