"""The determinant: the D criterion, and the number of spanning trees."""

from __future__ import annotations

import numpy as np

from ..dense import Floats
from .piece import SmoothPiece, Tangent


class Determinant(SmoothPiece):
    """``det(S)^(1/n)``, whose gradient is ``phi S^-1 / n``."""

    curvature = 1.0

    def tangent(self, whitener: Floats) -> Tangent:
        n = len(whitener)
        value = np.exp(-2 * np.log(whitener.diagonal()).mean())  # Whiteners are triangular.
        return Tangent(np.array([value]), np.sqrt(value / n) * np.eye(n))

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        return whitener, 1.0
