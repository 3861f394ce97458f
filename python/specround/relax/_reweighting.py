"""A first-order method for the relaxation of edge selection, at one sparse factorisation a step.

Every objective has a *merit*, itself or its reciprocal, that is concave and homogeneous in ``x``. Its gradient
gives scores with ``merit(y) <= scores @ y`` for all ``y``, and the best ``y`` of the polytope proves a bound.

The score of an edge is the energy that it dissipates per unit of ``x``. By Thomson's principle, keeping the present
currents at a new point ``y`` dissipates ``sum(x**2 * scores / y)``, and the true currents no more. Each step minimises
that sum, so it cannot make a resistance worse; momentum in ``log(x)`` then takes out the slow tail.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import Floats
from .._base.results import Relaxation
from .._base.run import Run
from .._convex import Polytope
from .._convex.reciprocal import apportion
from .._core import edges as kernel
from .._problems.edges import EdgeSelection

# No edge's share falls below this part of the mean, so that the graph stays connected and the edge can come back.
_LEAST_SHARE = 1e-7
# Bounds are moved outward by this share, for the rounding error of the scores.
_ROUNDING = 1e-10
# lambda_2 costs several steps to compute, and the steps do not need it.
_EIGENVALUE_PERIOD = 5
# The method gives up when this many steps leave more than this share of the gap.
_PATIENCE, _STALLED = 40, 0.97


class Reweighting:
    """Keeps the best point and the best bound so far."""

    def __init__(self, problem: EdgeSelection, polytope: Polytope, run: Run) -> None:
        self._problem, self._polytope, self._run = problem, polytope, run
        self._fixed = problem.graph.fixed.astype(float)
        self._free = polytope.upper > 0
        self._loads = None
        if problem.objective == "algebraic_connectivity":
            self._loads = kernel.LoadIteration(problem.model, int(run.rng.integers(2**63)))
        self._best = self._even = apportion(polytope.upper, polytope)[0]
        self._merit, self._bound = 0.0, math.inf

    def offer(self, x: Floats, bound: float) -> None:
        """Takes in the additions and the bound on the merit that another method has found."""
        self._record(x, self._problem.value_of(self._problem.model.value(self._fixed + x)))
        self._bound = min(self._bound, bound)

    def run(self, tol: float, most_steps: float) -> None:
        """Steps until the relative gap is `tol`. The first step is made even when the time is up."""
        if self._merit >= (1 - tol) * self._bound:
            return
        x = previous = self._even
        last_merit, streak, gaps = 0.0, 0, []
        for step in range(1, math.ceil(most_steps) + 1):
            is_last = step >= most_steps or self._run.should_stop()
            merit, scores = self._linearise(x, is_last or step % _EIGENVALUE_PERIOD == 0)
            self._record(x, merit)
            # Momentum restarts when it overshoots. It would only excite the play of x against the eigenvectors.
            streak = 0 if self._loads or merit < last_merit else streak + 1
            shares = x * np.sqrt(scores / (scores @ (self._fixed + x)))
            shares[self._free] *= (x[self._free] / previous[self._free]) ** (streak / (streak + 3))
            previous, last_merit = x, merit
            x, multipliers = apportion(self._floored(shares), self._polytope)
            self._tighten(scores, multipliers, previous)
            gaps.append(1 - self._merit / self._bound)
            if is_last or gaps[-1] <= tol or (step > _PATIENCE and gaps[-1] > _STALLED * gaps[-_PATIENCE]):
                break
            self._run.report("relax", *map(self._problem.value_of, (self._merit or math.nan, self._bound)))

    def result(self) -> Relaxation:
        """The best point, with its value computed afresh."""
        x = self._fixed + self._best
        merit = self._problem.value_of(self._problem.model.value(x)) if self._loads else self._merit
        return Relaxation(x, self._problem.value_of(merit), self._problem.value_of(max(self._bound, merit)))

    def _linearise(self, x: Floats, wants_merit: bool) -> tuple[float, Floats]:
        """The merit, or 0 if it is not wanted and would cost more, and the scores."""
        if self._loads:
            return self._loads.value(self._fixed + x) if wants_merit else 0.0, self._loads.step(self._fixed + x)
        value, slopes = self._problem.model.linearise(self._fixed + x)
        merit = self._problem.value_of(value)
        return merit, merit * slopes

    def _floored(self, shares: Floats) -> Floats:
        return shares + _LEAST_SHARE * (shares[self._free].mean() or 1.0) * self._free

    def _record(self, x: Floats, merit: float) -> None:
        if merit > self._merit:
            self._best, self._merit = x, merit

    def _tighten(self, scores: Floats, multipliers: Floats | None, x: Floats) -> None:
        if multipliers is not None:
            multipliers = multipliers * (scores @ (self._fixed + x))
        bound = scores @ self._fixed + self._polytope.bound(scores, multipliers)
        self._bound = min(self._bound, float(bound) * (1 + _ROUNDING))
