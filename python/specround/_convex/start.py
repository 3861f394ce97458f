"""A cheap first guess at the solution, from which the first working set is drawn."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest
from .multiplicative import multiply
from .program import Program
from .selection import choose

#: Yields that differ by less than this share are equal but for rounding.
_EVEN = 1e-9


def first_guess(program: Program, hint: Floats | None, size: int) -> tuple[Floats, Indices]:
    """A point, and a working set of about the given size of the items that are most in doubt there."""
    polytope, whitener = program.polytope, program.whitener(program.centre)
    upper, prices, yields = polytope.upper, program.prices, _gains(program, whitener)
    if prices.any():
        yields /= np.maximum(prices, prices[prices > 0].min())  # A free item counts as one of the cheapest.
    if yields[upper > 0].min() > (1 - _EVEN) * yields[upper > 0].max():
        # The even spread is stationary, as on a complete graph. To single out any items would only spoil that.
        return program.centre, np.empty(0, dtype=np.intp)
    if program.costs is None and polytope.binds:
        x, items = multiply(program, yields, size)
    else:
        x = np.zeros(len(upper)) if hint is None else np.minimum(hint, upper)
        items = _support(x, upper, size)
        claims = np.where(upper > 0, yields, -np.inf)
        claims[items] = -np.inf
        items = np.append(items, choose(program.items, claims, max(size - len(items), size // 2), items, whitener))
    if program.costs is not None or len(polytope.rows) == 0:
        return x, items
    # The guess ignores the rows. With a vertex of the polytope in reach, the first round is sure to be feasible.
    point = polytope.maximise(_gains(program, program.whitener_near(x))).x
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
