"""A trace of the inverse: the A and V criteria, and sums of effective resistances."""

from __future__ import annotations

import numpy as np

from ..dense import Floats, root
from .piece import SmoothPiece, Tangent


class Trace(SmoothPiece):
    """``1 / tr(C S^-1)`` for a semidefinite ``C``, whose gradient is ``phi^2 S^-1 C S^-1``."""

    curvature = 2.0

    def __init__(self, weight: Floats) -> None:
        self._root = root(weight)

    def tangent(self, whitener: Floats) -> Tangent:
        images = whitener.T @ self._root
        value = 1 / np.vdot(images, images)
        return Tangent(np.array([value]), value * images)

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        return whitener @ self.tangent(whitener).directions, 0.5
