"""A matrix inequality: the E criterion, algebraic connectivity, and ``L_x >= M``."""

from __future__ import annotations

import numpy as np

from ..dense import Floats, root
from .piece import Piece

#: The power of the mean that stands in for the least eigenvalue at the start.
_SHARPNESS = 4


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
        # The gradient of a power mean of the eigenvalues of S against M, in which the least weigh most.
        images = whitener.T @ self.root
        loads, axes = np.linalg.eigh(images @ images.T)
        powers = np.maximum(loads / loads[-1], 0.0) ** _SHARPNESS
        mean = 1 / (loads[-1] * powers.sum() ** (1 / _SHARPNESS))
        return whitener @ (axes * np.sqrt(mean * powers / powers.sum())), 1 / (_SHARPNESS + 1)
