"""The fractional knapsack and its relatives, in time linear in the number of items."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices, largest


def _leaders(ratios: Floats, sizes: Floats, capacity: float) -> tuple[Indices, int]:
    """Return the best items in order, and how many of them fit whole."""
    count = 1024
    while True:
        order = largest(ratios, count)
        whole = int(np.searchsorted(np.cumsum(sizes[order]), capacity, side="right"))
        if whole < len(order) or count >= len(ratios):
            return order, whole
        count *= 16


def pack(scores: Floats, costs: Floats, budget: float, upper: Floats) -> tuple[Floats, float]:
    """Maximise ``scores @ x`` over ``0 <= x <= upper`` with ``costs @ x <= budget``.

    Returns a maximiser and the price of the budget: the score per cost of the marginal item.
    """
    x = np.where((costs == 0) & (scores > 0), upper, 0.0)
    paid = np.flatnonzero((costs > 0) & (scores > 0))
    ratios, sizes = scores[paid] / costs[paid], costs[paid] * upper[paid]
    order, whole = _leaders(ratios, sizes, budget)
    taken = paid[order[:whole]]
    x[taken] = upper[taken]
    if whole == len(order):
        return x, 0.0
    marginal = paid[order[whole]]
    x[marginal] = max(budget - sizes[order[:whole]].sum(), 0.0) / costs[marginal]
    return x, float(ratios[order[whole]])


def cover_price(scores: Floats, costs: Floats, need: float, upper: Floats) -> float:
    """Return the cost per score of the marginal item of the cheapest ``scores @ x >= need``.

    Where all items together fall short, that is the last of them.
    """
    useful = np.flatnonzero((scores > 0) & (upper > 0))
    if need <= 0 or len(useful) == 0:
        return 0.0
    prices = costs[useful] / scores[useful]
    order, whole = _leaders(-prices, scores[useful] * upper[useful], need)
    return float(prices[order[min(whole, len(order) - 1)]])


def fill(shares: Floats, costs: Floats, budget: float, upper: Floats, slack: float = 1e-3) -> Floats:
    """Return ``min(upper, level * shares)`` at about the level that spends the budget.

    Free items are taken whole. Spending is concave in the level, so Newton's method
    approaches it from below and never overspends.
    """
    rates, level = costs * shares, 0.0
    x = np.zeros(len(upper))
    for _ in range(30):
        left, slope = budget - costs @ x, rates @ (x < upper)
        if left <= slack * budget or slope <= 0:
            break
        level += left / slope
        x = np.minimum(upper, level * shares)
    return np.where(costs == 0, upper, x)
