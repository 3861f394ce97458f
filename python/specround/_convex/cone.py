"""A matrix inequality inside the interior-point method, under Nesterov and Todd's scaling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .dense import Floats, cholesky, eigenpairs, least_eigenvalue, solve_lower, whitener
from .restricted import RISE, Frame, Restricted


@dataclass(frozen=True)
class ConeMove:
    """The changes of a cone's slack and multiplier, in its scaled coordinates."""

    slack: Floats
    dual: Floats


class Cone:
    """The slack ``Z`` and the multiplier ``Y`` of ``S - t M >= 0``.

    They are held as a matrix ``R`` and a diagonal ``D`` with ``R.T Z R = D`` and ``Y = R D R.T``.
    Near the central path ``D`` is near a multiple of the identity, so steps taken in these
    coordinates stay accurate however ill-conditioned ``Z`` and ``Y`` become. ``Z`` equals
    ``S - t M`` only in the limit, so no feasible start is needed.
    """

    def __init__(self, problem: Restricted, root: Floats) -> None:
        self._problem, self._root = problem, root * np.sqrt(problem.unit)

    def start(self, x: Floats, dual_factor: Floats, margin: float, mu: float) -> None:
        """Start with ``Z >= margin * S``, and with ``Y`` the given one plus ``mu Z^-1``."""
        factor = whitener(self._problem.matrix(x))
        images = factor.T @ self._root
        loads, axes = eigenpairs(images @ images.T)
        roots = np.sqrt(np.maximum(1 - (self._problem.floor + x[RISE]) * loads, margin))
        self._scaling = factor @ axes / roots
        dual = (axes * roots).T @ solve_lower(factor.T, dual_factor, transposed=True)
        identity = np.eye(len(factor))
        self._rescale(identity, dual @ dual.T + mu * identity)

    def linearise(self, x: Floats, matrix: Floats) -> None:
        """Express the constraint at `x`, where ``S`` is `matrix`, in the scaled coordinates."""
        images = self._scaling.T @ self._root
        drain = images @ images.T
        self.frame = Frame(self._problem, self._scaling, drain)
        level = self._problem.floor + x[RISE]
        self._point = np.diag(self._diagonal)
        self._residual = self._scaling.T @ matrix @ self._scaling - level * drain - self._point
        self.weight = float(self._diagonal @ drain.diagonal())
        self.force = self.frame.adjoint(self._point)
        self.infeasibility = float(self._diagonal @ np.abs(self._residual.diagonal()))

    def dual_factor(self) -> Floats:
        """Return a factor of ``Y``."""
        return self._scaling * np.sqrt(self._diagonal)

    def complementarity(self, move: ConeMove | None = None, steps: Floats | None = None) -> float:
        """Return ``<Z, Y>``, now or after primal and dual steps along a move."""
        if move is None or steps is None:
            return float(self._diagonal @ self._diagonal)
        return float(np.vdot(*self._moved(move, steps)))

    def aim(self, mu: float, predicted: ConeMove | None) -> Floats:
        """Return the new ``Y`` that would give ``Z Y = mu I`` if `x` stayed where it is."""
        aim = np.diag(mu / self._diagonal) - self._residual
        if predicted is not None:
            product = predicted.slack @ predicted.dual
            aim -= (product + product.T) / np.add.outer(self._diagonal, self._diagonal)
        return aim

    def move(self, aim: Floats, dx: Floats) -> ConeMove:
        """Return the move that goes with a change of `x`."""
        change = self.frame.apply(dx)
        return ConeMove(change + self._residual, aim - change - self._point)

    def declines(self, move: ConeMove) -> Floats:
        """Return the fastest relative rates at which the slack and the multiplier shrink."""
        scales = self._diagonal**-0.5
        outer = np.multiply.outer(scales, scales)
        return -np.array([least_eigenvalue(change * outer) for change in (move.slack, move.dual)])

    def advance(self, move: ConeMove, steps: Floats) -> None:
        """Take primal and dual steps along a move."""
        self._rescale(*self._moved(move, steps))

    def _moved(self, move: ConeMove, steps: Floats) -> tuple[Floats, Floats]:
        return self._point + steps[0] * move.slack, self._point + steps[1] * move.dual

    def _rescale(self, slack: Floats, dual: Floats) -> None:
        lower = cholesky(slack)
        squares, axes = eigenpairs(lower.T @ dual @ lower)
        if not squares[0] > 0:
            raise np.linalg.LinAlgError("the multiplier left its cone")
        self._diagonal = np.sqrt(squares)
        change = solve_lower(lower, axes * np.sqrt(self._diagonal), transposed=True)
        self._scaling = self._scaling @ change
