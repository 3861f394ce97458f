"""Random problems with every option, small enough to list all their answers, and the ways to end a proof early."""

import itertools
import time

import numpy as np
from scipy.optimize import LinearConstraint

import specround as sr
from experiment_pools import literal_values

OPTIONS = ["costs", "max_repeats", "fixed", "prior", "constraints"]
OBJECTIVES = ["algebraic_connectivity", "total_resistance", "pair_resistance", "spanning_trees"]


def all_additions(upper, costs, budget):
    """Every vector of whole numbers up to `upper` that the budget buys."""
    designs = np.zeros((1, 0), dtype=int)
    for item, most in enumerate(upper):
        designs = np.vstack([np.c_[designs, np.full(len(designs), count)] for count in range(most + 1)])
        designs = designs[designs @ costs[: item + 1] <= budget * (1 + 1e-13)]
    return designs


def random_rows(rng, z):
    """An equality and a two-sided row that the design `z` meets, or nearly, and a test of other designs."""
    matrix = np.array([rng.random(len(z)) < 0.4, rng.normal(size=len(z)), rng.integers(-1, 3, len(z))])
    totals = matrix @ z + [rng.random() < 0.2, 0, 0]
    lower, upper = totals - [0, 0.7, np.inf], totals + np.array([0, 0.4, 0])
    return LinearConstraint(matrix, lower, upper), lambda Z: ((lower <= Z @ matrix.T) & (upper >= Z @ matrix.T)).all(1)


def random_experiment(rng, criterion, options):
    """The call, and the least value of any design; infinite if there is none."""
    m, n = rng.integers(11, 15), rng.integers(2, 5)
    X = rng.normal(size=(m, n)) if rng.random() < 0.5 else rng.integers(-1, 2, (m, n)).astype(float)
    X[:n] += np.eye(n) * (np.linalg.matrix_rank(X) < n) * 3
    root, is_few = rng.normal(size=(2, n)), "prior" in options and rng.random() < 0.6
    drawn = {
        "costs": rng.choice(4, m, p=[0.1, 0.4, 0.3, 0.2]) if rng.random() < 0.5 else rng.uniform(0.6, 2, m),
        "max_repeats": np.r_[1, rng.integers(0, 4, m - 1)],
        "fixed": np.arange(m) == 0,
        "prior": root.T @ root * rng.integers(2) + np.eye(n) * 10.0 ** rng.integers(-3, 1) if is_few else root.T @ root,
    }
    plain = {"costs": np.ones(m), "max_repeats": np.ones(m, int), "fixed": np.zeros(m, bool), "prior": None}
    keywords = plain | {name: drawn[name] for name in options if name in drawn}
    budget = rng.uniform(1, n) if is_few else rng.uniform(n, 6.5)
    designs = keywords["fixed"] + all_additions(keywords["max_repeats"] - keywords["fixed"], keywords["costs"], budget)
    if "constraints" in options:
        keywords["constraints"], are_allowed = random_rows(rng, designs[rng.integers(len(designs))])
        designs = designs[are_allowed(designs)]
    best = literal_values(X, designs, criterion, keywords["prior"]).min(initial=np.inf)
    return lambda **more: sr.design_experiment(X, budget, criterion=criterion, **keywords, **more), best


def edge_losses(graph, designs, objective, pairs):
    """The objective of each design, or its reciprocal if it is maximised; infinite if it does not connect."""
    n = graph.n_nodes
    incidence = np.eye(n)[graph.edges[:, 0]] - np.eye(n)[graph.edges[:, 1]]
    spectra, vectors = np.linalg.eigh(np.einsum("ke,ea,eb->kab", designs * graph.weights, incidence, incidence))
    is_null = spectra < 1e-9
    inverses = 1 / np.where(is_null, np.inf, spectra)
    if objective == "pair_resistance":
        drops = sum((vectors[:, u] - vectors[:, v]) ** 2 for u, v in pairs)
        return np.where((drops * is_null).sum(axis=1) > 1e-9, np.inf, (drops * inverses).sum(axis=1))
    losses = {
        "algebraic_connectivity": inverses[:, 1],
        "total_resistance": n * inverses.sum(axis=1),
        "spanning_trees": (n * inverses[:, 1:].prod(axis=1)) ** (1 / (n - 1)),
    }
    return np.where(is_null[:, 1], np.inf, losses[objective])


def random_selection(rng, objective, options):
    """The call, and the least loss of any selection; infinite if there is none."""
    n, m = rng.integers(5, 8), rng.integers(11, 14)
    n_fixed = rng.choice([2, n - 1]) if "fixed" in options else 0
    graph = sr.Graph(
        np.vstack([[(rng.integers(v), v) for v in range(1, n)], rng.integers(n, size=(m - n + 1, 2))]),
        weights=10 ** (rng.integers(3) * rng.random(m)),
        costs=rng.choice(4, m, p=[0.1, 0.4, 0.3, 0.2]) * 0.7 if "costs" in options else None,
        fixed=np.arange(m) < n_fixed,
    )
    pairs = [(0, n - 1), (1, n // 2)] if objective == "pair_resistance" else None
    budget = n - 1 - n_fixed + rng.integers(n_fixed == n - 1, 4)
    is_free = ~graph.fixed & (graph.edges[:, 0] != graph.edges[:, 1])
    designs = graph.fixed + all_additions(is_free.astype(int), graph.costs, budget)
    keywords = {"objective": objective, "pairs": pairs}
    if "constraints" in options:
        sizes = designs.sum(axis=1)
        keywords["constraints"], are_allowed = random_rows(rng, rng.choice(designs[sizes >= sizes.max() - 1]))
        designs = designs[are_allowed(designs)]
    best = edge_losses(graph, designs, objective, pairs).min(initial=np.inf)
    return lambda **more: sr.select_edges(graph, budget, **keywords, **more), best


def stop_within_the_proof(rng):
    """Keywords under which the time is up some microseconds after the proof begins."""
    deadline, has_waited = time.monotonic() + 0.03, itertools.count()

    def wait(stage, value, bound):
        if stage == "prove" and next(has_waited) == 0:
            time.sleep(max(deadline - time.monotonic() - 10 ** rng.uniform(-4.5, -2.5), 0))

    return {"time_limit": 0.03, "progress": wait, "gap": 0}
