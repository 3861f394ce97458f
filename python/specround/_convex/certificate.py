"""Proved bounds from the multipliers of a restricted problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .dense import Floats, compressed
from .knapsack import cover_price, most_packed
from .polytope import ROUNDING
from .program import Program
from .rows import Rows

#: A program is called infeasible only if a valid inequality is missed by this share of its terms.
_REFUTATION = 1e-9


@dataclass(frozen=True)
class Certificate:
    """A bound on the optimum, and each item's score, reduced cost and gain.

    The gain is the reduced cost, negated and relative to its terms.

    The bound is negative for a greatest level, or infinite for a least cost, if no point is feasible.
    """

    bound: float
    scores: Floats
    reduced_costs: Floats
    gains: Floats


def certify(program: Program, factor: Floats, weight: float, rows: Rows, multipliers: Floats) -> Certificate:
    """Prices every item against the inequality ``<F F^T, S> >= weight * level``, where ``F`` is `factor`.

    Summed with the rows, under any multipliers, it becomes ``scores @ x + in_hand >= weight * level``, which every
    feasible point meets. Optimising under that alone is a knapsack, so the bound holds however poor the multipliers.
    """
    polytope, factor, multipliers = program.polytope, compressed(factor), rows.admissible(multipliers)
    budget_price = 0.0
    if program.costs is None and polytope.binds:
        # The budget stays out of the sum, since the knapsack finds its best multiplier.
        rows, multipliers, budget_price = polytope.rows, multipliers[:-1], -multipliers[-1]
    scores = sizes = program.items.forms(factor)
    if len(rows):
        scores, sizes = scores + rows.matrix.T @ multipliers, sizes + rows.magnitudes.T @ np.abs(multipliers)
    constants = np.append(factor @ factor.T * program.base, -rows.implied(multipliers))
    safe_scores, in_hand = scores + ROUNDING * sizes, float(constants.sum() + ROUNDING * np.abs(constants).sum())

    if program.costs is None:
        most = in_hand + (1 + ROUNDING) * most_packed(safe_scores, polytope.costs, polytope.budget, polytope.upper)
        bound, prices = most / weight, budget_price * polytope.costs
        # Where the budget is not what holds the level down, its multiplier is no measure of an item's worth.
        sizes = sizes + max(budget_price, most / (polytope.budget or np.inf)) * polytope.costs
    else:
        bound, prices = _least_cost(safe_scores, program.costs, weight, in_hand, polytope.upper), program.costs
        sizes = sizes + prices
    return Certificate(bound, scores, prices - scores, (scores - prices) / np.maximum(sizes, np.finfo(float).tiny))


def _least_cost(scores: Floats, costs: Floats, weight: float, in_hand: float, upper: Floats) -> float:
    """A lower bound on ``costs @ x`` where ``scores @ x + in_hand >= weight``; infinite if that cannot be."""
    need, most = (1 - ROUNDING) * weight - in_hand, np.maximum(scores, 0.0) @ upper
    if most < need - _REFUTATION * (most + abs(in_hand)):
        return np.inf
    price = cover_price(scores, costs, need, upper)
    return max(float(price * need - (1 + ROUNDING) * np.maximum(price * scores - costs, 0.0) @ upper), 0.0)
