"""A cheap first guess at the solution, from which the first working set is drawn."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest, whitener_of
from .knapsack import fill
from .program import Program
from .selection import choose

#: Multiplicative steps taken on the short list.
_STEPS = 12
#: The short list holds this many items for each place in the working set.
_SHORT_LIST = 8
#: The weight left on the items off the short list, which keeps the matrix definite.
_BACKGROUND = 0.02
#: No step changes a weight by more than this factor, so that none underflows.
_LARGEST_CHANGE = 1e6


def first_guess(program: Program, hint: Floats | None, size: int) -> tuple[Floats, Indices]:
    """A working set of the given size, and a point that is at a bound everywhere else."""
    upper, whitener = program.polytope.upper, program.whitener(program.centre)
    x, claims = _claims(program, hint, size, whitener)
    items = choose(program.items, np.where(upper > 0, claims, -np.inf), size, np.empty(0, dtype=np.intp), whitener)
    point = np.where(x < upper, 0.0, upper)
    point[items] = x[items]
    return point, items


def _claims(program: Program, hint: Floats | None, size: int, factor: Floats) -> tuple[Floats, Floats]:
    polytope, prices = program.polytope, program.prices
    gains = np.zeros(len(prices))
    for piece in program.pieces:
        forms = program.items.forms(piece.ascent(factor)[0])
        gains += forms / (forms @ program.centre or 1.0)
    cheapest = prices[prices > 0].min(initial=np.inf)
    yields = np.where(polytope.upper > 0, gains / np.maximum(prices, 1.0 if np.isinf(cheapest) else cheapest), 0.0)
    if hint is not None:
        return np.minimum(hint, polytope.upper), yields + (hint > 0) * yields.max()
    if program.costs is not None or prices @ polytope.upper <= polytope.budget:
        return np.zeros(len(prices)), yields
    return _multiply(program, yields, size)


def _multiply(program: Program, yields: Floats, size: int) -> tuple[Floats, Floats]:
    """Runs the multiplicative algorithm on a short list: each share grows with its item's gain per cost."""
    polytope, (piece, *_) = program.polytope, program.pieces
    paid = (polytope.costs > 0) & (polytope.upper > 0)
    x = np.where(paid, 0.0, polytope.upper)
    n_to_spend = int(polytope.budget / np.mean((polytope.costs * polytope.upper)[paid]))
    listed = largest(np.where(paid, yields, -1.0), min(2 * n_to_spend + _SHORT_LIST * size, int(paid.sum())))
    items, costs, upper = program.items.take(listed), polytope.costs[listed], polytope.upper[listed]
    base = program.base + program.matrix(x + _BACKGROUND * program.centre)
    shares = 1 / costs
    for _ in range(_STEPS):
        weights = fill(shares, costs, polytope.budget, upper)
        factor, power = piece.ascent(whitener_of(base + items.matrix(weights)))
        growth = items.forms(factor) / costs
        shares *= np.maximum(growth / (growth.max() or 1.0), 1 / _LARGEST_CHANGE) ** power
    x[listed] = fill(shares, costs, polytope.budget, upper)
    # An item is in doubt when its share is near the one that just takes it whole.
    fullness = shares / upper
    fullness /= fullness[x[listed] == upper].min(initial=fullness.max())
    claims = np.zeros(len(x))
    claims[listed] = np.minimum(fullness, 1 / fullness)
    return x, claims
