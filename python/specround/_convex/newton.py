"""The linear system of one interior-point step."""

from __future__ import annotations

import numpy as np

from .dense import Floats, gram, shifted_cholesky, solve_lower

#: Each constraint's pivot is raised by this share, so that equalities may repeat each other.
_REGULARISATION = 1e-13


class NewtonSystem:
    """Solves ``H dx - J.T dy = f`` and ``J dx + diag(softness) dy = g`` by two factorisations.

    `hessian` holds the lower triangle of the definite ``H``. An equality has softness 0.
    """

    def __init__(self, hessian: Floats, jacobian: Floats, softness: Floats) -> None:
        self._lower = shifted_cholesky(hessian)
        self._images = solve_lower(self._lower, jacobian.T)
        if len(softness):
            schur = gram(self._images.T)
            pivots = schur.diagonal() * (1 + _REGULARISATION) + softness
            np.fill_diagonal(schur, np.where(pivots > 0, pivots, 1.0))
            self._schur = shifted_cholesky(schur)

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        """Return ``dx`` and ``dy``."""
        half, dy = solve_lower(self._lower, f), g
        if len(g):
            dy = solve_lower(self._schur, g - half @ self._images)
            dy = solve_lower(self._schur, dy, transposed=True)
            half += self._images @ dy
        return solve_lower(self._lower, half, transposed=True), dy
