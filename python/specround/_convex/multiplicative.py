"""The multiplicative algorithm: each item's share of the budget grows with its gain per cost.

It is slow to converge, but a few cheap steps show which items matter.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .dense import Floats, Indices, largest, whitener_of
from .items import Items
from .knapsack import fill
from .program import Program

#: The list starts with this many of the best items, and this many drawn from all, for each place in the working set.
_BEST, _DRAWN = 6, 18
#: Each step keeps this share of the list. It drops at least this many items, which take less time than its overhead.
_SURVIVORS, _LEAST_DROPPED = 0.85, 80
_LEAST_STEPS = 4
#: A budget that buys many items whole gets this many more steps, each this much longer after a success.
_LONG_STEPS, _HASTE = 40, 1.4
#: The weight left on all items, which keeps the matrix definite.
_BACKGROUND = 0.005
#: Limits on the logarithm of a share, and on its growth in a plain step, so that nothing overflows.
_LOG_RANGE, _STEEPEST = 200.0, 1e4
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def multiply(program: Program, yields: Floats, size: int) -> tuple[Floats, Indices]:
    """A point within the budget, and `size` items that are in doubt there. `yields` rank the items at the outset."""
    polytope = program.polytope
    paid = np.flatnonzero((polytope.costs > 0) & (polytope.upper > 0))
    x = np.where(polytope.costs > 0, 0.0, polytope.upper)
    base = program.base + program.matrix(x + _BACKGROUND * program.centre)
    n_whole = int(len(paid) * polytope.budget / (polytope.costs @ polytope.upper))

    best = largest(yields[paid], 3 * n_whole + _BEST * size)
    listed = paid[np.union1d(best, _sample(yields[paid], 2 * n_whole + _DRAWN * size))]
    state = _Shares(program, base, listed, program.items.take(listed), np.zeros(len(listed)))
    shortest = min(max(size, 3 * n_whole), len(listed))
    n_steps = 0
    while n_steps < _LEAST_STEPS or len(state.listed) > shortest:
        count = min(int(_SURVIVORS * len(state.listed)), len(state.listed) - _LEAST_DROPPED)
        state, n_steps = state.stepped(1.0).shortened(max(count, shortest)), n_steps + 1
    if n_whole > size:
        state = _sharpened(state)
    x[state.listed] = state.weights
    return x, state.listed[largest(-state.certainty(), size)]


def _sharpened(state: _Shares) -> _Shares:
    """Takes ever longer steps for as long as they help, which drives most items to a bound."""
    pace = 1.0
    for _ in range(_LONG_STEPS):
        trial = state.stepped(pace)
        state, pace = (trial, pace * _HASTE) if trial.model[0] > state.model[0] else (state, pace / _HASTE**2)
    return state


def _sample(yields: Floats, count: int) -> Indices:
    """Draws items with chances that grow with their yields, by an evenly spread sequence in place of random numbers.

    The highest yields alone may all be outliers, among which the ordinary directions are missing.
    """
    spread = np.modf(_GOLDEN_RATIO * np.arange(1, len(yields) + 1))[0]
    return largest((yields / (yields.max() or 1.0)) ** 2 / spread, count)


@dataclass(frozen=True)
class _Shares:
    """Listed items, on each of which the budget is spent in proportion to ``exp(logs)``, up to its bound."""

    program: Program
    base: Floats
    listed: Indices
    items: Items
    logs: Floats

    @cached_property
    def weights(self) -> Floats:
        costs, upper = self._limits
        return fill(np.exp(self.logs) / costs, costs, self.program.polytope.budget, upper, slack=1e-6)

    @cached_property
    def model(self) -> tuple[float, Floats, float]:
        """The smoothed objective, a factor of its gradient, and the power of a plain step."""
        matrix = self.base + self.items.matrix(self.weights)
        factor, power = self.program.pieces[0].ascent(whitener_of(matrix))
        return float(np.vdot(factor, matrix @ factor)), factor, power

    def stepped(self, pace: float) -> _Shares:
        (value, factor, power), costs, budget = self.model, self._limits[0], self.program.polytope.budget
        rates = self.items.forms(factor) / costs * (budget / value)
        logs = self.logs + pace * power * np.log(rates.clip(1 / _STEEPEST, _STEEPEST))
        logs -= logs @ (costs * self.weights) / budget
        return replace(self, logs=logs.clip(-_LOG_RANGE, _LOG_RANGE))

    def shortened(self, count: int) -> _Shares:
        if count >= len(self.listed):
            return self
        kept = largest(self.logs, count)
        return replace(self, listed=self.listed[kept], items=self.items.take(kept), logs=self.logs[kept])

    def certainty(self) -> Floats:
        """How far each share is from the one that just takes its item whole."""
        costs, upper = self._limits
        fullness = self.logs - np.log(costs * upper)
        return np.abs(fullness - fullness[self.weights == upper].min(initial=fullness.max()))

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        return self.program.polytope.costs[self.listed], self.program.polytope.upper[self.listed]
