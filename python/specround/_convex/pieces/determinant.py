"""The determinant: the D criterion, and the number of spanning trees."""

from __future__ import annotations

import numpy as np

from ..._core import convex as kernel
from ..dense import Floats, Indices
from .piece import SmoothPiece


class Determinant(SmoothPiece):
    """``det(S)^(1/n)``."""

    def value(self, whitener: Floats) -> float:
        return float(np.exp(-2 * np.log(whitener.diagonal()).sum() / len(whitener)))

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        return whitener * np.sqrt(self.value(whitener) / len(whitener)), 1.0

    def compiled(self, functions: Indices) -> kernel.SmoothPiece:
        return kernel.determinant()
