"""A cheap first guess at the solution, from which the first working set is drawn."""

from __future__ import annotations

import itertools

import numpy as np

from .dense import Floats, Indices, largest, whitener_of
from .knapsack import fill
from .program import Program
from .selection import choose

#: The multiplicative algorithm starts on this many items for each place in the working set.
_LIST = 24
#: Each of its steps keeps this share of the list, and it takes at least this many steps.
_SURVIVORS, _LEAST_STEPS = 0.85, 4
#: The weight left on all items meanwhile, which keeps the matrix definite.
_BACKGROUND = 0.005
#: No step lowers a share by more than this factor, so that none underflows.
_STEEPEST = 1e-4
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def first_guess(program: Program, hint: Floats | None, size: int) -> tuple[Floats, Indices]:
    """A point, and a working set of about the given size outside which the point is at its bounds."""
    polytope, whitener = program.polytope, program.whitener(program.centre)
    upper, prices, yields = polytope.upper, program.prices, _gains(program, whitener)
    if prices.any():
        yields /= np.maximum(prices, prices[prices > 0].min())  # A free item counts as one of the cheapest.
    if program.costs is None and polytope.binds:
        x, items = _multiply(program, yields, size)
    else:
        x = np.zeros(len(upper)) if hint is None else np.minimum(hint, upper)
        items = _support(x, upper, size)
        claims = np.where(upper > 0, yields, -np.inf)
        claims[items] = -np.inf
        items = np.append(items, choose(program.items, claims, max(size - len(items), size // 2), items, whitener))
    point = np.where(x < upper, 0.0, upper)
    if program.costs is None and len(polytope.rows):
        # The guess ignores the rows. With a vertex of the polytope in reach, the first round is sure to be feasible.
        point = polytope.maximise(_gains(program, program.whitener(0.9 * x + 0.1 * program.centre))).x
        items = np.union1d(items, _support(point, upper, size + len(polytope.rows)))
    point[items] = x[items]
    return point, items


def _support(x: Floats, upper: Floats, count: int) -> Indices:
    """Up to `count` items of the support, those farthest from their bounds first."""
    support = np.flatnonzero(x > 0)
    return support[largest(np.minimum(x, upper - x)[support], count)]


def _gains(program: Program, whitener: Floats) -> Floats:
    """What each item does for the pieces, each of which counts alike."""
    gains = np.zeros(len(program.items))
    for piece in program.pieces:
        forms = program.items.forms(piece.ascent(whitener)[0])
        gains += forms / (forms @ program.centre or 1.0)
    return gains


def _multiply(program: Program, yields: Floats, size: int) -> tuple[Floats, Indices]:
    """Runs the multiplicative algorithm on a shrinking list: each share grows with its item's gain per cost."""
    polytope, piece = program.polytope, program.pieces[0]
    paid = np.flatnonzero((polytope.costs > 0) & (polytope.upper > 0))
    x = np.where(polytope.costs > 0, 0.0, polytope.upper)
    base = program.base + program.matrix(x + _BACKGROUND * program.centre)
    n_to_spend = int(len(paid) * polytope.budget / (polytope.costs @ polytope.upper))
    shortest = min(max(size, size // 2 + n_to_spend * 3 // 2), len(paid))

    listed = paid[_sample(yields[paid], shortest + _LIST * size)]
    items, shares = program.items.take(listed), 1 / polytope.costs[listed]
    for step in itertools.count(1):
        costs, upper = polytope.costs[listed], polytope.upper[listed]
        factor, power = piece.ascent(whitener_of(base + items.matrix(fill(shares, costs, polytope.budget, upper))))
        growth = items.forms(factor) / costs
        shares *= np.maximum(growth / (growth.max() or 1.0), _STEEPEST) ** power
        shares /= shares.max()
        if len(listed) == shortest and step >= _LEAST_STEPS:
            break
        kept = largest(shares * costs, max(int(_SURVIVORS * len(listed)), shortest))
        listed, items, shares = listed[kept], items.take(kept), shares[kept]
    x[listed] = fill(shares, costs, polytope.budget, upper)

    # An item is in doubt when its share is near the one that just takes it whole.
    fullness = shares / upper
    fullness /= fullness[x[listed] == upper].min(initial=fullness.max())
    return x, listed[largest(np.minimum(fullness, 1 / fullness), size)]


def _sample(yields: Floats, count: int) -> Indices:
    """Draws items with chances that grow with their yields, by an evenly spread sequence in place of random numbers.

    The highest yields alone would all be outliers, among which the ordinary directions are missing.
    """
    spread = np.modf(_GOLDEN_RATIO * np.arange(1, len(yields) + 1))[0]
    return largest((yields / (yields.max() or 1.0)) ** 2 / spread, count)
