"""Budgets in floating point."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.arguments import Floats

#: A cost may pass the budget by this share, so that three items of cost 0.1 fit a budget of 0.3.
BUDGET_TOLERANCE = 2e-13
# Whole numbers up to here are exact in floating point, and so are their sums.
_LARGEST_WHOLE = 1e12


def whole_part(amounts: Any) -> Floats:
    """The amounts rounded down, unless only rounding error keeps them below the next whole number."""
    whole: Floats = np.floor(amounts * (1 + BUDGET_TOLERANCE))
    return whole


def whole_budget(budget: float, costs: Floats) -> float:
    """The budget, less a remainder that whole items of these costs plainly cannot spend."""
    step = _common_step(costs[costs > 0])
    return min(budget, step * float(whole_part(budget / step))) if step else budget


def _common_step(costs: Floats) -> float:
    """A number of which every cost is a whole multiple, where one is easily seen; otherwise 0."""
    if len(costs) == 0 or costs.min() == costs.max():
        return float(costs.max(initial=0.0))
    is_whole = costs.max() <= _LARGEST_WHOLE and np.all(costs == np.floor(costs))
    return float(np.gcd.reduce(costs.astype(np.int64))) if is_whole else 0.0
