"""A trace of the inverse: the A and V criteria, and sums of effective resistances."""

from __future__ import annotations

import numpy as np

from ..._core import convex as kernel
from ..dense import Floats, Indices, root
from .piece import SmoothPiece


class Trace(SmoothPiece):
    """``1 / tr(C S^-1)``, for a semidefinite ``C`` that is not zero."""

    def __init__(self, weight: Floats) -> None:
        self._root = root(weight)

    def value(self, whitener: Floats) -> float:
        return float(1 / np.square(whitener.T @ self._root).sum())

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        images = whitener.T @ self._root
        return whitener @ (images / np.square(images).sum()), 0.5

    def compiled(self, functions: Indices) -> kernel.SmoothPiece:
        return kernel.trace(self._root)
