"""The point of a polytope that is nearest to being proportional to given shares."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._base.arguments import Floats
from .._base.run import Run
from .polytope import Polytope

Allocator = Callable[[Floats, Floats], tuple[Floats, float]]

#: Rows are widened by this share of their range, so that the polytope has an interior.
_MARGIN = 1e-10
#: The interior-point method ends when its relative gap and the rows' residuals are below these.
_GAP = 1e-7
_RESIDUAL = 1e-10
_MOST_STEPS = 80
#: A step goes this share of the way to the boundary.
_STEP_SHARE = 0.99
#: Keeps the normal equations definite when rows repeat.
_RIDGE = 1e-12
#: Rows with more than this share of entries are multiplied faster as a dense matrix.
_DENSE = 0.05


def allocator(polytope: Polytope) -> Allocator | None:
    """How the core's first-order method sees the rows, if there are any: it apportions shares and bounds scores."""
    if len(polytope.rows) == 0:
        return None
    # The same set, without the range that the budget rules out: an edge far too dear would spoil the rows' scaling.
    affordable = polytope.budget / np.maximum(polytope.costs, polytope.budget) if polytope.budget else 1.0
    narrow = Polytope(polytope.upper * affordable, polytope.costs, polytope.budget, polytope.rows, polytope.run)

    def allocate(shares: Floats, scores: Floats) -> tuple[Floats, float]:
        additions, multipliers = _apportion(shares, narrow)
        return additions, polytope.bound(scores, multipliers)

    return allocate


def _apportion(shares: Floats, polytope: Polytope) -> tuple[Floats, Floats]:
    """Minimises ``sum(shares**2 / x)`` over a polytope that is not empty. Returns `x` and the rows' multipliers.

    The shares are positive wherever `upper` is.
    """
    free, rows = np.flatnonzero(polytope.upper), polytope.all_rows
    matrix = sparse.csr_array(rows.matrix)[:, free]
    least, most = matrix.minimum(0) @ polytope.upper[free], matrix.maximum(0) @ polytope.upper[free]
    scales = 1 / np.where(most > least, most - least, 1.0)

    # Scaled to a range of 1, row i reads A_i x - s_i = lower_i with 0 <= s_i <= upper_i - lower_i.
    lower = scales * np.maximum(rows.lower, least - 1 / scales) - _MARGIN
    widths = scales * np.minimum(rows.upper, most + 1 / scales) + _MARGIN - lower
    equations = sparse.csr_array(sparse.hstack([sparse.diags(scales) @ matrix, -sparse.identity(len(rows))]))
    numerators = np.concatenate([shares[free] ** 2, np.zeros(len(rows))])
    with polytope.run.overtime():
        upper = np.concatenate([polytope.upper[free], widths])
        point, duals = _interior_point(numerators, equations, lower, upper, polytope.run)
    x = np.zeros(len(shares))
    x[free] = point[: len(free)]
    return x, (scales * duals)[: len(polytope.rows)]


def _interior_point(
    numerators: Floats, matrix: sparse.csr_array, target: Floats, upper: Floats, run: Run
) -> tuple[Floats, Floats]:
    """Minimises ``sum(numerators / x)`` subject to ``matrix @ x == target`` and ``0 <= x <= upper``.

    The price `floor` of each ``x >= 0`` takes in the objective's slope, so that it meets
    ``x * floor = numerators / x + mu``. Newton's method on that product stays accurate as `x` nears 0.
    """
    x, room, duals = upper / 2, upper / 2, np.zeros(len(target))
    mu = float(np.mean(numerators / x))
    floor, ceiling = (numerators / x + mu) / x, mu / room
    length = 0.0
    factor = matrix.toarray() if matrix.nnz > _DENSE * np.prod(matrix.shape) else matrix
    for _ in range(_MOST_STEPS):
        missing, terms = target - matrix @ x, numerators / x
        is_feasible = np.all(np.abs(missing) <= _RESIDUAL)
        if (is_feasible and room @ ceiling + np.abs(x * floor - terms).sum() <= _GAP * terms.sum()) or run.report():
            break
        mu = max(0.1, 1 - length) * float(np.mean(room * ceiling))
        curvature = (floor + terms / x) / x
        weights = 1 / (curvature + ceiling / room)
        pull = matrix.T @ duals + (terms + mu) / x - mu / room
        normal = sparse.csr_array((factor * weights) @ factor.T)
        normal = normal + sparse.diags(_RIDGE * normal.diagonal())
        change = splu(sparse.csc_matrix(normal)).solve(missing - matrix @ (weights * pull))
        step = weights * (pull + matrix.T @ change)
        steps = step, -step, (terms + mu) / x - floor - curvature * step, (mu + ceiling * step) / room - ceiling
        point = x, room, floor, ceiling
        length = _STEP_SHARE / max(_STEP_SHARE, *(np.max(-d / v) for v, d in zip(point, steps, strict=True)))
        x, room, floor, ceiling = (v + length * d for v, d in zip(point, steps, strict=True))
        duals += length * change
    return np.minimum(x, upper), duals
