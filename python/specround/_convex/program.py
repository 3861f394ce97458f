"""The whole problem, and a primal-dual point of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .dense import Floats, whitener_of
from .items import Items
from .knapsack import fill
from .pieces import Dominance, Piece, SmoothPiece
from .polytope import ROUNDING, Polytope

#: A pass over all items that takes less work than this is quicker than avoiding it.
_CHEAP_PASS = 1e6
#: Weights are in the same ratio to the centre if they differ by a few roundings.
_SAME_RATIO = 1e-13


@dataclass(frozen=True)
class Program:
    """Pieces of ``S = base + M(x)`` over a polytope.

    Without `costs`, maximise the least piece. With them, minimise ``costs @ x`` while every piece is at least 1.
    """

    pieces: list[Piece]
    items: Items
    base: Floats
    polytope: Polytope
    costs: Floats | None

    @cached_property
    def smooth(self) -> list[SmoothPiece]:
        return [piece for piece in self.pieces if isinstance(piece, SmoothPiece)]

    @cached_property
    def cones(self) -> list[Dominance]:
        return [piece for piece in self.pieces if isinstance(piece, Dominance)]

    @property
    def prices(self) -> Floats:
        """What makes one item dearer than another: its cost in the objective, or else in the budget."""
        return self.polytope.costs if self.costs is None else self.costs

    @cached_property
    def centre(self) -> Floats:
        """A point that uses every item that may be used, with about the weight that a solution has."""
        upper, prices = self.polytope.upper, self.prices
        if self.costs is None and self.polytope.binds:
            return np.minimum(
                fill(1 / np.where(prices > 0, prices, 1.0), prices, self.polytope.budget, upper), upper / 2
            )
        return upper * min(0.5, 3 * self.items.dimension / (upper.sum() or 1.0))

    @cached_property
    def _centre_matrix(self) -> Floats:
        return self.items.matrix(self.centre)

    def matrix(self, x: Floats) -> Floats:
        """``M(x)``, without a pass over the items if all but a few weights are a multiple of the centre."""
        if self.items.pass_work() < _CHEAP_PASS:
            return self.items.matrix(x)
        ratios = np.divide(x, self.centre, out=np.zeros(len(x)), where=self.centre > 0)
        sample = np.sort(ratios[:: len(x) // 9 + 1])
        common = sample[len(sample) // 2]  # The median of nine is all but sure to be the common ratio, if there is one.
        others = np.flatnonzero(np.abs(ratios - common) > _SAME_RATIO * abs(common))
        if 8 * len(others) > len(x):
            return self.items.matrix(x)
        return common * self._centre_matrix + self.items.take(others).matrix((x - common * self.centre)[others])

    def whitener(self, x: Floats) -> Floats:
        """A whitener of ``S``. Raises `LinAlgError` if it is singular."""
        return whitener_of(self.base + self.matrix(x))

    def whitener_near(self, x: Floats) -> Floats:
        """A whitener of ``S`` a tenth of the way to the centre, where it is definite even if it is not at `x`."""
        return self.whitener(0.9 * x + 0.1 * self.centre)

    def level(self, whitener: Floats) -> float:
        """The least piece."""
        return min(piece.value(whitener) for piece in self.pieces)

    def level_at(self, x: Floats) -> float:
        """The least piece at `x`, or 0 if ``S`` is singular."""
        try:
            return self.level(self.whitener(x))
        except np.linalg.LinAlgError:
            return 0.0

    def is_definite(self, x: Floats) -> bool:
        """Whether ``S`` is definite by more than rounding could account for."""
        matrix = self.base + self.matrix(x)
        try:
            whitener_of(matrix - np.diag(ROUNDING * len(matrix) * matrix.diagonal()))
        except np.linalg.LinAlgError:
            return False
        return True


@dataclass(frozen=True)
class Estimate:
    """A point of the whole problem, with the multipliers of its constraints.

    `functions` has the multipliers of each smooth piece's working functions, and `cones` a factor of the multiplier of
    each matrix inequality.
    """

    x: Floats
    rows: Floats
    functions: list[Floats]
    cones: list[Floats]
