"""A matrix inequality: the E criterion, algebraic connectivity, and ``L_x >= M``."""

from __future__ import annotations

import numpy as np

from ..dense import Floats, root
from .piece import Piece


class Dominance(Piece):
    """The largest ``t`` with ``S >= t M``, for a semidefinite ``M`` that is not zero.

    It has no gradient where eigenvalues meet, so the solver treats it as a cone. Any semidefinite ``Y`` gives
    ``phi(S) <Y, M> <= <Y, S>``.
    """

    def __init__(self, matrix: Floats) -> None:
        self.root = root(matrix)

    def value(self, whitener: Floats) -> float:
        images = whitener.T @ self.root
        return float(1 / np.linalg.eigvalsh(images.T @ images)[-1])

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        # The gradient of tr((M S^-1)^2), in which the least eigenvalues weigh most.
        images = whitener.T @ self.root
        images /= np.abs(images).max()
        return whitener @ (images @ images.T), 1 / 3
