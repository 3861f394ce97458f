"""Model matrices of the classical kinds, full of ties, for tests and benchmarks."""

import itertools

import numpy as np


def settings(*counts):
    """Every combination of levels numbered from 0, with the first factor changing slowest."""
    return np.indices(counts).reshape(len(counts), -1).T


def main_effects(*counts):
    """An intercept and orthogonal contrasts for each factor, scaled so that an orthogonal array has X'X = N I."""
    columns = [np.ones(np.prod(counts))]
    for count, levels in zip(counts, settings(*counts).T, strict=True):
        for k in range(1, count):
            columns.append(((levels < k) - k * (levels == k)) * np.sqrt(count / (k * k + k)))
    return np.column_stack(columns)


def with_products(columns, squares=False):
    """The columns, then their products in pairs."""
    pairs = (itertools.combinations_with_replacement if squares else itertools.combinations)(columns.T, 2)
    return np.column_stack([columns, *(a * b for a, b in pairs)])


def response_surface(*counts, squares=True):
    """A model of second order in factors that range from -1 to 1."""
    terms = with_products(2 * settings(*counts) / (np.array(counts) - 1) - 1, squares)
    return np.column_stack([np.ones(len(terms)), terms])


def interactions(n_factors):
    """Two-level factors with all their interactions in pairs."""
    return response_surface(*[2] * n_factors, squares=False)


def mixture(n_parts, n_steps):
    """Scheffe's quadratic model on the shares that are multiples of `1 / n_steps`."""
    leading = settings(*[n_steps + 1] * (n_parts - 1))
    leading = leading[leading.sum(axis=1) <= n_steps]
    return with_products(np.column_stack([leading, n_steps - leading.sum(axis=1)]) / n_steps)


def literal_values(X, designs, criterion, prior):
    """The criterion of each design, from its definition; infinite for a singular one."""
    S = np.einsum("ki,ia,ib->kab", designs, X, X) + (0 if prior is None else prior)
    eigenvalues = np.linalg.eigvalsh(S)
    regular = eigenvalues[:, 0] > 1e-9
    inverse, eigenvalues = np.linalg.inv(S[regular]), eigenvalues[regular]
    variances = np.einsum("ia,kab,ib->ki", X, inverse, X)
    values = np.full(len(S), np.inf)
    values[regular] = {
        "A": (1 / eigenvalues).mean(axis=1),
        "D": eigenvalues.prod(axis=1) ** (-1 / X.shape[1]),
        "E": 1 / eigenvalues[:, 0],
        "V": variances.mean(axis=1),
        "G": variances.max(axis=1),
    }[criterion]
    return values
