"""What the solver asks of an objective or a requirement."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..._core import convex as kernel
from ..dense import Floats, Indices


class Piece(ABC):
    """A function ``phi(S)`` of a definite matrix: concave, rising and homogeneous of degree 1.

    Such a function has ``phi(S) <= <Y, S>`` for all ``S`` whenever ``Y`` is its gradient somewhere, and every bound of
    the solver comes from that inequality. Methods take ``S`` as a triangular ``F`` with ``F.T @ S @ F = I``.
    """

    @abstractmethod
    def value(self, whitener: Floats) -> float:
        """``phi(S)``."""

    @abstractmethod
    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        """A guide for the start: a factor of the gradient of a smooth piece that is like this one, and a power.

        Multiplying each weight by its item's derivative, to that power, improves the weights.
        """


class SmoothPiece(Piece):
    """A smooth piece, or the least of several smooth functions."""

    def loads(self, whitener: Floats) -> Floats:
        """The reciprocal of each function."""
        return np.array([1 / self.value(whitener)])

    @abstractmethod
    def compiled(self, functions: Indices) -> kernel.SmoothPiece:
        """The listed functions, for the interior-point method."""
