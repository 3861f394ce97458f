"""The smooth pieces inside the interior-point method, as concave constraints."""

from __future__ import annotations

import numpy as np

from .dense import Floats, compressed, subtract_gram, whitener
from .restricted import RISE, Frame, Restricted


class Curved:
    """The second-order model at `x` of the constraints ``phi_j(S) - t >= 0``.

    All smooth pieces share one factorisation of ``S`` and one Hadamard product.
    """

    def __init__(self, problem: Restricted, x: Floats, matrix: Floats) -> None:
        self._whitener = whitener(matrix)
        self.frame = Frame(problem, self._whitener)
        scaled = self._whitener * np.sqrt(problem.unit)
        self._tangents = [piece.tangent(scaled) for piece in problem.smooth]
        self._curvatures = [piece.curvature for piece in problem.smooth]
        self._ends = np.cumsum([len(tangent.values) for tangent in self._tangents]).tolist()
        self.values = np.concatenate([tangent.values for tangent in self._tangents])
        self.surpluses = self.values - (problem.floor + x[RISE])
        self._gradients = [t.fold(self.frame.squares(t.directions)) for t in self._tangents]
        self.jacobian = np.hstack(self._gradients).T
        self.jacobian[:, RISE] = -1.0

    def split(self, multipliers: Floats) -> list[Floats]:
        """Return each piece's part of the multipliers."""
        return [multipliers[i:j] for i, j in zip([0, *self._ends], self._ends, strict=False)]

    def hessian(self, multipliers: Floats) -> Floats:
        """Return the lower triangle of the Hessian of ``-sum y_j phi_j``."""
        weights = [c * y for c, y in zip(self._curvatures, self.split(multipliers), strict=True)]
        factor = self._factor(weights)
        hessian = self.frame.schur(factor @ factor.T)
        for gradients, weight, tangent in zip(self._gradients, weights, self._tangents, strict=True):
            subtract_gram(hessian, (gradients * np.sqrt(weight / tangent.values)).T)
        return hessian

    def shortfalls(self, change: Floats) -> Floats:
        """Return how far each function falls below its tangent under a change of ``S``."""
        pairs = zip(self._curvatures, self._tangents, strict=True)
        return np.concatenate([curvature / 2 * t.bend(change) for curvature, t in pairs])

    def dual_factor(self, multipliers: Floats) -> Floats:
        """Return a factor of ``sum y_j grad phi_j``."""
        return self._whitener @ compressed(self._factor(self.split(multipliers)))

    def _factor(self, weights: list[Floats]) -> Floats:
        pairs = zip(self._tangents, weights, strict=True)
        return np.hstack([tangent.directions * np.sqrt(weight) for tangent, weight in pairs])
