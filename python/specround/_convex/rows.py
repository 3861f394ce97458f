"""Two-sided linear rows."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.arguments import Floats, Integers


class Rows:
    """The rows ``lower <= matrix @ x <= upper``.

    A multiplier is positive where it presses on the lower side of its row and negative on the
    upper, so that multipliers `y` imply ``(y @ matrix) @ x >= implied(y)``. That also holds
    for a point that passes the limits by no more than `leeway`.
    """

    def __init__(
        self, matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, leeway: ArrayLike = 0.0
    ) -> None:
        self.matrix: Any = sparse.csr_array(matrix if sparse.issparse(matrix) else np.atleast_2d(matrix), dtype=float)
        self.lower: Floats = np.full(len(self), lower, dtype=float)
        self.upper: Floats = np.full(len(self), upper, dtype=float)
        self.leeway: Floats = np.full(len(self), leeway, dtype=float)

    def __len__(self) -> int:
        return int(self.matrix.shape[0])

    def __add__(self, other: Rows) -> Rows:
        if len(self) == 0 or len(other) == 0:
            return self if len(self) else other
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        lower, upper = np.hstack([[self.lower, self.upper], [other.lower, other.upper]])
        return Rows(matrix, lower, upper, np.append(self.leeway, other.leeway))

    def take(self, indices: Integers) -> Rows:
        """Some of the rows."""
        return Rows(self.matrix[indices], self.lower[indices], self.upper[indices], self.leeway[indices])

    @cached_property
    def magnitudes(self) -> Any:
        """The absolute values of the matrix."""
        return abs(self.matrix)

    def admissible(self, multipliers: Floats) -> Floats:
        """Sets to zero the multipliers that press on a side that is absent."""
        sides = np.where(multipliers > 0, self.lower, self.upper)
        return np.where(np.isfinite(sides), multipliers, 0.0)

    def implied(self, multipliers: Floats) -> Floats:
        """Each row's term of the right side that admissible multipliers imply."""
        sides = np.where(multipliers > 0, self.lower, np.where(multipliers < 0, self.upper, 0.0))
        return multipliers * sides - np.abs(multipliers) * self.leeway

    def excess(self, x: Floats) -> Floats:
        """By how much each row is missed, relative to its terms; negative where slack."""
        activity = self.matrix @ x
        missed = np.maximum(self.lower - activity, activity - self.upper)
        excess: Floats = missed / self.scales(x)
        return excess

    def scales(self, x: Floats) -> Floats:
        """The size of each row's terms at `x`, with its limit. A limit of 0 counts as one run of an average item."""
        limits, entries = self._sizes
        scales = self.magnitudes @ x + np.where(limits > 0, limits, min(x.max(initial=0.0), 1.0) * entries)
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats]:
        """The smaller limit of each row, and its mean entry."""
        ones, limits = np.ones(self.matrix.shape[1]), np.minimum(np.abs(self.lower), np.abs(self.upper))
        entries = self.magnitudes @ ones / np.maximum((self.matrix != 0) @ ones, 1)
        return np.where(np.isfinite(limits), limits, 0.0), entries
