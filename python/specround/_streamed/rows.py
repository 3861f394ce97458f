"""Rows drawn from the pool, and the rules by which a chunk or a merge keeps a few of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._base.arguments import Floats, Integers
from .._core import require_memory
from .._core.convex import largest

# The best rows of a list cost this many budgets. One would do for the bound; the rest leave the solver a choice.
_BUDGETS_LISTED = 1.5
# A list that costs too little grows by this factor.
_GROWTH = 1.3
# Rows are held about so many times over while they are merged and solved for.
_COPIES = 4


@dataclass(frozen=True)
class Rows:
    """Rows by their `index` in the pool.

    Each has `held` runs that cost nothing, and `room` for more at its cost, which is then positive. The budget buys
    `upper` of those. `luck` is uniform on (0, 1] and breaks ties, and `scores` are those of the last pass.
    """

    index: Integers
    vectors: Any
    costs: Floats
    held: Floats
    room: Floats
    upper: Floats
    luck: Floats
    scores: Floats

    def __len__(self) -> int:
        return len(self.index)

    def take(self, *lists: Integers) -> Rows:
        """A copy, in doubles, of the rows at the positions that are in any of the lists."""
        positions = np.unique(np.concatenate(lists))
        taken = {field.name: getattr(self, field.name)[positions] for field in fields(self)}
        return Rows(**taken | {"vectors": np.asarray(taken["vectors"], dtype=float)})

    @staticmethod
    def join(parts: Sequence[Rows]) -> Rows:
        """One after the other."""
        require_memory(_COPIES * sum(part.vectors.nbytes for part in parts), "the rows that budget buys")
        return Rows(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rows)))

    def ratios(self, scores: Floats) -> Floats:
        """Score over cost, and -1 for the rows that the budget cannot buy."""
        with np.errstate(over="ignore"):
            return np.divide(scores, self.costs, out=np.full(len(self), -1.0), where=self.upper > 0)

    def best(self, ratios: Floats, count: int, budget: float) -> Integers:
        """At least `count` rows of the highest ratios, which cost more than the budget; or all that it can buy.

        So a knapsack that is filled from these lists, of any parts of the pool, is that of the whole pool.
        """
        buyable = np.flatnonzero(self.upper > 0)
        while True:
            top = buyable[largest(ratios[buyable], count)]
            if len(top) == len(buyable) or self.costs[top] @ self.upper[top] >= _BUDGETS_LISTED * budget:
                return top
            count = math.ceil(_GROWTH * count)

    def sample(self, weights: Floats, count: int) -> Integers:
        """So many rows, drawn in proportion to their positive weights. A sample of samples is one of their union."""
        eligible = np.flatnonzero(weights > 0)
        return eligible[largest(np.log(weights[eligible]) - np.log(self.luck[eligible]), count)]
