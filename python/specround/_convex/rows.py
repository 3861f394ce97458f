"""Two-sided linear rows."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .dense import Floats, Indices


class Rows:
    """The rows ``lower <= matrix @ x <= upper``, with a dense or a sparse matrix.

    A multiplier is positive where it presses on the lower side of its row and negative on the
    upper, so that multipliers `y` imply ``(y @ matrix) @ x >= implied(y)``.
    """

    def __init__(self, matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        self.matrix: Any = (
            sparse.csr_array(matrix, dtype=float)
            if sparse.issparse(matrix)
            else np.atleast_2d(np.asarray(matrix, dtype=float))
        )
        self.lower: Floats = np.full(len(self), lower, dtype=float)
        self.upper: Floats = np.full(len(self), upper, dtype=float)

    def __len__(self) -> int:
        return int(self.matrix.shape[0])

    def __add__(self, other: Rows) -> Rows:
        if len(self) == 0 or len(other) == 0:
            return self if len(self) else other
        blocks = [self.matrix, other.matrix]
        if any(map(sparse.issparse, blocks)):
            matrix = sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
        else:
            matrix = np.vstack(blocks)
        lower, upper = np.hstack([[self.lower, self.upper], [other.lower, other.upper]])
        return Rows(matrix, lower, upper)

    def take(self, indices: Indices) -> Rows:
        """Return some of the rows."""
        return Rows(self.matrix[indices], self.lower[indices], self.upper[indices])

    def columns(self, indices: Indices) -> Floats:
        """Return some columns as a dense matrix."""
        part = self.matrix[:, indices]
        dense: Floats = part.toarray() if sparse.issparse(part) else part
        return dense

    @cached_property
    def magnitudes(self) -> Any:
        """The absolute values of the matrix."""
        return abs(self.matrix)

    def admissible(self, multipliers: Floats) -> Floats:
        """Set to zero the multipliers that press on a side that is absent."""
        sides = np.where(multipliers > 0, self.lower, self.upper)
        return np.where(np.isfinite(sides), multipliers, 0.0)

    def implied(self, multipliers: Floats) -> Floats:
        """Return each row's term of the right side that admissible multipliers imply."""
        sides = np.where(multipliers > 0, self.lower, np.where(multipliers < 0, self.upper, 0.0))
        return multipliers * sides

    def excess(self, x: Floats) -> Floats:
        """Return by how much each row is missed, relative to its terms; negative where slack."""
        activity = self.matrix @ x
        missed = np.maximum(self.lower - activity, activity - self.upper)
        excess: Floats = missed / self.scales(x)
        return excess

    def scales(self, x: Floats) -> Floats:
        """Return the size of each row's terms near `x`; a row that is zero gets 1."""
        typical = min(float(x.max(initial=0.0)), 1.0) or 1.0
        scales = self.magnitudes @ np.abs(x) + typical * self._mean_entries
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def _mean_entries(self) -> Floats:
        ones = np.ones(self.matrix.shape[1])
        means: Floats = self.magnitudes @ ones / np.maximum((self.matrix != 0) @ ones, 1)
        return means
