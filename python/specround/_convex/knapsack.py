"""The fractional knapsack and its relatives, in time linear in the number of items."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest


def pack(scores: Floats, costs: Floats, budget: float, upper: Floats) -> Floats:
    """A maximiser of ``scores @ x`` over ``0 <= x <= upper`` with ``costs @ x <= budget``."""
    x = np.where((costs == 0) & (scores > 0), upper, 0.0)
    taken, marginal = _greedy(_ratios(scores, costs), costs, upper, budget)
    x[taken] = upper[taken]
    if marginal is not None:
        x[marginal] = max(budget - costs[taken] @ upper[taken], 0.0) / costs[marginal]
    return x


def most_packed(scores: Floats, costs: Floats, budget: float, upper: Floats) -> float:
    """The value of `pack`, from the dual, which is an upper bound whichever price the budget is given."""
    ratios = _ratios(scores, costs)
    marginal = _greedy(ratios, costs, upper, budget)[1]
    if marginal is None:
        return float(upper @ np.maximum(scores, 0.0))
    return float(ratios[marginal] * budget + upper @ np.maximum(scores - ratios[marginal] * costs, 0.0))


def cover_price(scores: Floats, costs: Floats, need: float, upper: Floats) -> float:
    """The cost per score of the marginal item of the cheapest ``scores @ x >= need``, or else of the last item."""
    need -= float(np.maximum(scores, 0.0) @ np.where(costs == 0, upper, 0.0))
    ratios = np.where(upper > 0, _ratios(scores, costs), 0.0)
    if need <= 0 or not ratios.max(initial=0.0) > 0:
        return 0.0
    taken, marginal = _greedy(ratios, scores, upper, need)
    return float(1 / ratios[taken[-1] if marginal is None else marginal])


def fill(shares: Floats, costs: Floats, budget: float, upper: Floats, slack: float = 1e-3) -> Floats:
    """``min(upper, level * shares)`` at about the level that spends the budget.

    Free items are taken whole. Spending is concave in the level, so Newton's method
    approaches it from below and never overspends.
    """
    rates, level = costs * shares, 0.0
    x = np.zeros(len(upper))
    for _ in range(30):
        left, slope = budget - float(costs @ x), float(rates @ (x < upper))
        if left <= slack * budget or slope <= 0:
            break
        level += left / slope
        x = np.minimum(upper, level * shares)
    return np.where(costs == 0, upper, x)


def _ratios(scores: Floats, costs: Floats) -> Floats:
    """Score per cost, or 0 for a free item."""
    return scores / np.where(costs > 0, costs, np.inf)


def _greedy(ratios: Floats, sizes: Floats, upper: Floats, capacity: float) -> tuple[Indices, int | None]:
    """Takes items of positive ratio, best first. Returns those that fit whole, and the first that does not, if any."""
    count = 256
    while True:
        order = largest(ratios, count)
        order = order[ratios[order] > 0]
        n_whole = np.searchsorted(np.cumsum(sizes[order] * upper[order]), capacity, side="right")
        if n_whole < len(order):
            return order[:n_whole], int(order[n_whole])
        if len(order) < count:
            return order, None
        count *= 8
