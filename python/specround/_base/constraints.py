"""Linear constraints on the chosen counts."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from .arguments import Floats, as_floats
from .errors import InfeasibleError

# A row is met if it misses by less than this share of the sum of its terms' sizes, which covers the rounding of a sum.
ROW_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class LinearRows:
    """``lower <= matrix @ z <= upper``. Rows are numbered from 0, through all the constraints that the user listed."""

    matrix: scipy.sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def misses(self, z: ArrayLike) -> Floats:
        """By how much each row is missed, or 0."""
        totals = self.matrix @ z
        amounts = np.maximum(self.lower - totals, totals - self.upper)
        return np.where(amounts > ROW_TOLERANCE * (abs(self.matrix) @ z), amounts, 0.0)

    def violations(self, z: ArrayLike) -> dict[Hashable, float]:
        """The missed rows, as `Design.violations` gives them."""
        amounts = self.misses(z)
        return {("constraint", int(row)): float(amounts[row]) for row in np.flatnonzero(amounts)}


def as_rows(constraints: Any, size: int) -> LinearRows:
    """The rows of none, one or a list of `LinearConstraint` on `size` items."""
    if constraints is None:
        constraints = []
    elif not isinstance(constraints, list | tuple):
        constraints = [constraints]
    parts = [_read(constraint, size) for constraint in constraints]
    if not parts:
        return LinearRows(scipy.sparse.csr_array((0, size)), np.empty(0), np.empty(0))
    matrices, lowers, uppers = zip(*parts, strict=True)
    rows = LinearRows(
        scipy.sparse.csr_array(scipy.sparse.vstack(matrices)), np.concatenate(lowers), np.concatenate(uppers)
    )
    for row in np.flatnonzero((rows.lower > rows.upper) | (rows.lower == np.inf) | (rows.upper == -np.inf)):
        wanted = f"at least {rows.lower[row]:g} and at most {rows.upper[row]:g}"
        raise InfeasibleError(f"row {row} of constraints cannot be met: it asks for {wanted}")
    return rows


def _read(constraint: Any, size: int) -> tuple[scipy.sparse.csr_array, Floats, Floats]:
    if not isinstance(constraint, LinearConstraint):
        raise TypeError(
            f"constraints must be a scipy.optimize.LinearConstraint or a list of them, got {type(constraint).__name__}"
        )
    matrix = scipy.sparse.csr_array(constraint.A, copy=True)
    matrix.data = as_floats("constraints", matrix.data)
    if matrix.ndim != 2 or matrix.shape[1] != size:
        raise ValueError(f"constraints must have {size} columns, one an item, got a matrix of shape {matrix.shape}")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    lower, upper = (
        np.broadcast_to(as_floats("constraints", limit), matrix.shape[:1]) for limit in (constraint.lb, constraint.ub)
    )
    if not np.isfinite(matrix.data).all() or np.isnan(lower).any() or np.isnan(upper).any():
        raise ValueError("constraints must have finite coefficients, and limits that are not NaN")
    return matrix, lower, upper
