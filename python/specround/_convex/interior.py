"""A primal-dual interior-point method with Mehrotra's predictor and corrector."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .cone import Cone, ConeMove
from .curved import Curved
from .dense import Floats, compressed, least_eigenvalue
from .newton import NewtonSystem
from .restricted import RISE, Multipliers, Restricted

#: A step goes this share of the way to the nearest bound, or to the edge of a matrix cone.
_TO_BOUND, _TO_CONE = 0.99, 0.95
#: A step takes at most this share from ``S`` in any direction, where a smooth model is trusted.
_TRUST = 0.7
#: Complementarity is kept above this share of the residuals. Were it to vanish first, the
#: iterates would jam against the bounds while the nonlinear equations are still unsolved.
_LEAD = 0.1
SAME = 0
SOC = 1
POW = 2


@dataclass(frozen=True)
class _Move:
    """A search direction, with the longest primal and dual steps that stay inside."""

    dx: Floats
    dy: Floats
    slacks: Floats
    duals: Floats
    cones: list[ConeMove]
    change: Floats | None
    steps: Floats


class Path:
    """An iterate that follows the central path of a restricted problem.

    `x` stays strictly within its bounds; everything else holds only in the limit. The slacks of
    the lower bounds, the upper bounds and the inequalities form one vector, and so do their
    multipliers. `error` adds up the complementarity and the residuals, in units of the objective.
    """

    def __init__(self, problem: Restricted, x: Floats, guess: Multipliers, margin: float, gap: float) -> None:
        """Start from `x` and near `guess`, with slacks of relative size `margin` or more.

        The multipliers are raised so as to add about `gap` to the complementarity.
        """
        self.problem, self.x = problem, x
        self._cones = [Cone(problem, piece.root) for piece in problem.cones]
        self._evaluate()
        equal = problem.n_equalities
        scales = np.abs(problem.sides[equal:]) @ x + np.abs(problem.limits[equal:])
        scales[scales == 0] = 1.0
        if self._curved:
            scales = np.append(scales, np.full(len(self._curved.values), problem.floor + x[RISE]))
        surpluses = np.maximum(self._surpluses[equal:], margin * scales)
        self._slacks = np.concatenate([x, problem.upper - x, surpluses])
        self._degree = len(self._slacks) + len(self._cones) * problem.items.dimension
        mu = gap / self._degree
        self._y = np.concatenate([guess.sides, *guess.smooth])
        self._y[equal:] += mu / surpluses
        for cone, factor in zip(self._cones, guess.cones, strict=True):
            cone.start(x, factor, margin, mu)
        reduced = self._reduced_costs()
        central = mu / self._slacks[: 2 * len(x)]
        bounds = central + np.clip(np.append(reduced, -reduced), 0.0, 10 * central)
        self._duals = np.append(bounds, self._y[equal:])
        self._measure(reduced)

    def step(self) -> None:
        """Take one step. Raises `LinAlgError` when rounding allows no more."""
        system = self._newton_system()
        predicted = self._move(system, 0.0, None)
        move = self._move(system, self._next_mu(predicted), predicted)
        self._advance(move)
        self._evaluate()
        self._measure(self._reduced_costs())

    def multipliers(self) -> Multipliers:
        """Return the dual point."""
        sides, smooth = np.split(self._y, [len(self.problem.limits)])
        pieces = self._curved.split(smooth) if self._curved else []
        return Multipliers(sides, pieces, [cone.dual_factor() for cone in self._cones])

    def cut(self) -> tuple[Floats, float]:
        """Return a factor of ``Y``, and ``b``, such that the pieces imply ``<Y, S> >= b t``."""
        factors = [cone.dual_factor() for cone in self._cones]
        smooth = self._y[len(self.problem.limits) :]
        if self._curved:
            factors.append(self._curved.dual_factor(smooth))
        weight = float(smooth.sum()) + sum(cone.weight for cone in self._cones)
        return compressed(np.hstack(factors)), weight

    def _evaluate(self) -> None:
        """Evaluate the rows and the smooth pieces at `x`."""
        problem = self.problem
        self._matrix = problem.matrix(self.x)
        self._surpluses, self._jacobian = problem.sides @ self.x - problem.limits, problem.sides
        self._curved = Curved(problem, self.x, self._matrix) if problem.smooth else None
        if self._curved:
            self._surpluses = np.concatenate([self._surpluses, self._curved.surpluses])
            self._jacobian = np.concatenate([self._jacobian, self._curved.jacobian])

    def _reduced_costs(self) -> Floats:
        """Return the gradient of the Lagrangian, without the terms of the bounds."""
        reduced = self._pull = self.problem.costs - self._y @ self._jacobian
        for cone in self._cones:
            cone.linearise(self.x, self._matrix)
            reduced = reduced - cone.force
        return reduced

    def _measure(self, reduced: Floats) -> None:
        k, equal = len(self.x), self.problem.n_equalities
        missed = self._surpluses.copy()
        missed[equal:] -= self._slacks[2 * k :]
        unbalanced = reduced - self._duals[:k] + self._duals[k : 2 * k]
        self._residuals = float(np.abs(self._y) @ np.abs(missed) + np.abs(unbalanced) @ self.x)
        self._gap = float(self._slacks @ self._duals)
        for cone in self._cones:
            self._residuals += cone.infeasibility
            self._gap += cone.complementarity()
        self.error = self._gap + self._residuals
        if not np.isfinite(self.error):
            raise np.linalg.LinAlgError("the iterate is not finite")

    def _newton_system(self) -> NewtonSystem:
        k = len(self.x)
        terms = (cone.frame.schur() for cone in self._cones)
        smooth = self._y[len(self.problem.limits) :]
        hessian = self._curved.hessian(smooth) if self._curved else next(terms)
        for term in terms:
            hessian += term
        stiffness = self._duals / self._slacks
        np.fill_diagonal(hessian, hessian.diagonal() + stiffness[:k] + stiffness[k : 2 * k])
        softness = np.concatenate([np.zeros(self.problem.n_equalities), 1 / stiffness[2 * k :]])
        return NewtonSystem(hessian, self._jacobian, softness)

    def _move(self, system: NewtonSystem, mu: float, predicted: _Move | None) -> _Move:
        """Return the Newton direction towards the point of the central path at `mu`.

        A predicted direction supplies the second-order terms of the equations.
        """
        k, equal = len(self.x), self.problem.n_equalities
        f, g = -self._pull, -self._surpluses
        aims = np.zeros(len(self._slacks))
        if predicted is not None:
            aims = (mu - predicted.slacks * predicted.duals) / self._slacks
            f += aims[:k] - aims[k : 2 * k]
            g[equal:] += (aims * self._slacks / self._duals)[2 * k :]
            if self._curved and predicted.change is not None and SOC:
                change = predicted.steps[0] * predicted.change
                g[len(self.problem.limits) :] += self._curved.shortfalls(change)
        earlier = predicted.cones if predicted else [None] * len(self._cones)
        cone_aims = [cone.aim(mu, move) for cone, move in zip(self._cones, earlier, strict=True)]
        for cone, aim in zip(self._cones, cone_aims, strict=True):
            f += cone.frame.adjoint(aim)

        dx, dy = system.solve(f, g)

        ratios = self._slacks / self._duals
        ds = (aims[2 * k :] - dy[equal:]) * ratios[2 * k :] - self._slacks[2 * k :]
        slacks = np.concatenate([dx, -dx, ds])
        duals = aims - self._duals - slacks / ratios
        duals[2 * k :] = dy[equal:]
        cones = [cone.move(aim, dx) for cone, aim in zip(self._cones, cone_aims, strict=True)]
        change = self._curved.frame.apply(dx) if self._curved else None
        return _Move(dx, dy, slacks, duals, cones, change, self._steps(slacks, duals, cones, change))

    def _steps(self, slacks: Floats, duals: Floats, cones: list[ConeMove], change: Floats | None) -> Floats:
        declines = np.array([(slacks / self._slacks).min(), (duals / self._duals).min()])
        declines = np.maximum(-declines / _TO_BOUND, 1.0)
        for cone, move in zip(self._cones, cones, strict=True):
            declines = np.maximum(declines, cone.declines(move) / _TO_CONE)
        if change is not None:
            declines[0] = max(declines[0], -least_eigenvalue(change) / _TRUST)
            if SAME:
                declines[:] = declines.max()
        return 1 / declines

    def _next_mu(self, predicted: _Move) -> float:
        """Aim low where the predictor gets far: Mehrotra's rule."""
        primal, dual = predicted.steps
        gap = (self._slacks + primal * predicted.slacks) @ (self._duals + dual * predicted.duals)
        for cone, move in zip(self._cones, predicted.cones, strict=True):
            gap += cone.complementarity(move, predicted.steps)
        aim = max(gap * (gap / self._gap) ** (POW - 1), _LEAD * self._residuals)
        return float(min(aim, self._gap)) / self._degree

    def _advance(self, move: _Move) -> None:
        primal, dual = move.steps
        for cone, cone_move in zip(self._cones, move.cones, strict=True):
            cone.advance(cone_move, move.steps)
        self._slacks = self._slacks + primal * move.slacks
        self._duals = self._duals + dual * move.duals
        self.x, self._y = self._slacks[: len(self.x)], self._y + dual * move.dy
