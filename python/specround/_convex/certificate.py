"""Proved bounds from the multipliers of a restricted problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .dense import Floats, compressed
from .knapsack import cover_price
from .polytope import ROUNDING
from .program import Program
from .rows import Rows

#: A program is called infeasible only if a valid inequality is missed by this share of its terms.
_REFUTATION = 1e-9


@dataclass(frozen=True)
class Certificate:
    """A bound on the optimum, and each item's reduced cost with the size of the terms that make it up.

    The bound is infinite for a least cost, or negative for a greatest level, if there is no feasible point.
    """

    bound: float
    reduced_costs: Floats
    sizes: Floats

    @property
    def gains(self) -> Floats:
        """The reduced costs, negated and scaled into ``[-1, 1]``."""
        return -self.reduced_costs / np.where(self.sizes > 0, self.sizes, 1.0)


def certify(program: Program, factor: Floats, weight: float, rows: Rows, multipliers: Floats) -> Certificate:
    """Prices every item against the inequality ``<Y, S> >= weight * level``, where ``Y = factor @ factor.T``.

    That inequality and the rows, summed with any multipliers, give one linear inequality in `x` that every feasible
    point meets. Optimising under it alone is a knapsack, so nothing here depends on how well the solver has done.
    """
    polytope, multipliers = program.polytope, rows.admissible(multipliers)
    factor = compressed(factor)
    forms, dual = program.items.forms(factor), factor @ factor.T
    in_hand = float(np.vdot(dual, program.base) + ROUNDING * np.vdot(np.abs(dual), np.abs(program.base)))
    scores, sizes = forms + rows.matrix.T @ multipliers, forms + rows.magnitudes.T @ np.abs(multipliers)
    if program.costs is None:
        most = in_hand + polytope.bound(forms, multipliers[: len(polytope.rows)])
        if 0 < polytope.budget < np.inf:
            # Where the budget is not what holds the level down, its multiplier is no measure of an item's worth.
            sizes = np.maximum(sizes, polytope.costs * (1 * most / polytope.budget))
        return Certificate(most / weight * (1 + ROUNDING), -scores, sizes)

    implied = rows.implied(multipliers)
    need, need_size = weight - in_hand + implied.sum(), weight + in_hand + np.abs(implied).sum()
    if np.maximum(scores + _REFUTATION * sizes, 0.0) @ polytope.upper < need - _REFUTATION * need_size:
        return Certificate(np.inf, program.costs - scores, program.costs + sizes)
    safe_scores, safe_need = scores + ROUNDING * sizes, need - ROUNDING * need_size
    price = cover_price(safe_scores, program.costs, safe_need, polytope.upper)
    bound = price * safe_need - np.maximum(price * safe_scores - program.costs, 0.0) @ polytope.upper
    return Certificate(max(float(bound), 0.0), program.costs - scores, program.costs + sizes)
