"""Linear rows that the requirements on the Laplacian imply.

Each requirement says that some potentials P need an energy ``tr(P' L P)`` of at least so much, and that energy is
linear in the edges. The row holds for any P. The P chosen here are those by which a given network fails most.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import scipy.linalg

from ..._base.arguments import Floats, Integers
from .statement import NetworkProblem

# A row asks for this share less than it might, so that it holds for every network that passes the final check.
_MARGIN = 1e-5
# The Laplacian is given this share of the mean weighted degree as a ridge, so that it can always be inverted.
_RIDGE = 1e-7
# Rows for one requirement at a time.
_MOST_ROWS = 4


def tangents(problem: NetworkProblem, edges: Integers, x: Floats) -> Floats:
    """Rows ``a @ z >= 1`` on these edges, with ``0 <= a <= 1``, for networks that have no others. `x` may miss some."""
    graph, amounts = problem.graph, np.zeros(problem.graph.n_edges)
    amounts[edges] = x
    (u, v), weights = graph.edges[edges].T, graph.weights[edges]
    rows = [np.empty((0, len(edges)))]
    for potentials, energy in _energies(problem, graph.laplacian(amounts).toarray()):
        if 0 < energy < math.inf:
            drops = sum((column[u] - column[v]) ** 2 for column in potentials.reshape(graph.n_nodes, -1).T)
            # One whole edge meets the row as soon as its coefficient is 1.
            rows.append(np.minimum(weights * drops / (energy * (1 - _MARGIN)), 1.0))
    return np.vstack(rows)


def _energies(problem: NetworkProblem, laplacian: Floats) -> Iterator[tuple[Floats, float]]:
    """Potentials, and the least energy that they have in any answer."""
    n = problem.graph.n_nodes
    unit = laplacian.trace() / n or problem.graph.weights.max()
    basis, lowest = scipy.linalg.helmert(n).T, (0, min(_MOST_ROWS, n - 1) - 1)
    values, vectors = scipy.linalg.eigh(basis.T @ laplacian @ basis / unit)
    vectors = basis @ vectors
    if problem.min_algebraic_connectivity > 0:
        for y in vectors.T[:_MOST_ROWS]:
            yield y, problem.min_algebraic_connectivity * n * y.var()
    for matrix in problem.dominate:
        for y in (basis @ scipy.linalg.eigh(basis.T @ (laplacian - matrix) @ basis, subset_by_index=lowest)[1]).T:
            yield y, y @ matrix @ y - _MARGIN * matrix.diagonal().max() * np.abs(y).sum() ** 2 / n
    if not problem.limits_resistance:
        return

    # By Cauchy and Schwarz, (p_u - p_v)^2 <= R_uv p'Lp, and tr(P)^2 <= tr(L^+) tr(P'LP) if P's columns sum to 0.
    inverse = vectors / (np.abs(values) + _RIDGE) @ vectors.T
    if problem.max_total_resistance < math.inf:
        yield inverse, n * (inverse.trace() - inverse.sum() / n) ** 2 / problem.max_total_resistance
    limits = np.full((n, n), problem.max_resistance.everywhere)
    np.minimum.at(limits, tuple(np.sort(problem.max_resistance.ends).T), problem.max_resistance.values)
    ratios = np.triu(np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse) / limits
    for u, v in zip(*np.unravel_index(np.argsort(-ratios, axis=None)[:_MOST_ROWS], ratios.shape), strict=True):
        p = inverse[u] - inverse[v]
        yield p, (p[u] - p[v]) ** 2 / limits[u, v]
