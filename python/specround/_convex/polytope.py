"""The feasible set of a relaxation, and proved bounds on linear functions over it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .dense import EPSILON, Floats, Indices
from .knapsack import most_packed, pack
from .rows import Rows

if TYPE_CHECKING:
    from .simplex import Simplex

#: Bounds are moved outward by this share of the terms summed, which covers their rounding.
ROUNDING = 64 * EPSILON
#: Rows contradict each other only by more than this share of their terms, so that limits
#: such as 0.1 + 0.2 <= 0.3 are read as they are meant.
_CONTRADICTION = 1e-10
#: A contradiction among at most this many rows is pruned until each of them is needed.
_MOST_ROWS_PRUNED = 20


@dataclass(frozen=True)
class LinearOptimum:
    """A maximiser of a linear function, a proved bound on it, and the rows' multipliers."""

    x: Floats
    bound: float
    multipliers: Floats


@dataclass(frozen=True)
class Contradiction:
    """Rows that no ``0 <= x <= upper`` meets together, with the budget if `budget` is set."""

    rows: Indices
    budget: bool

    def describe(self, budget: float) -> str:
        """Says so in a sentence, for rows that are the user's `constraints`."""
        named = ", ".join(map(str, self.rows[:_MOST_ROWS_PRUNED])) + (
            ", ..." if len(self.rows) > _MOST_ROWS_PRUNED else ""
        )
        subject = (
            f"row {named} of constraints cannot be met"
            if len(self.rows) == 1
            else f"rows {named} of constraints cannot be met together"
        )
        return f"{subject} within a budget of {budget:g}" if self.budget else f"{subject}, whatever the budget"


class Polytope:
    """The points ``0 <= x <= upper`` with ``costs @ x <= budget`` that meet some rows.

    `upper` is finite, and costs and budget are not negative.
    """

    def __init__(
        self,
        upper: Floats,
        costs: Floats | None = None,
        budget: float = np.inf,
        rows: Rows | None = None,
    ) -> None:
        self.upper = np.asarray(upper, dtype=float)
        self.costs = np.zeros(len(upper)) if costs is None else np.asarray(costs, dtype=float)
        self.budget = float(budget)
        self.rows = Rows(np.empty((0, len(upper)))) if rows is None else rows

    @cached_property
    def binds(self) -> bool:
        """Whether the budget falls short of buying everything."""
        return bool(self.costs @ self.upper > self.budget)

    @cached_property
    def all_rows(self) -> Rows:
        """The rows, followed by the budget unless it buys everything."""
        return self.rows + Rows(self.costs, upper=self.budget) if self.binds else self.rows

    def tightened(self) -> Polytope:
        """The same set, with each upper bound lowered to what any one row allows the item."""
        if len(self.rows) == 0:
            return self
        upper = self.upper.copy()
        for sign, limits in ((1.0, self.rows.upper), (-1.0, -self.rows.lower)):
            entries = sparse.coo_array(sign * self.rows.matrix)
            relief = np.bincount(entries.row, np.maximum(-entries.data, 0.0) * self.upper[entries.col], len(limits))
            room = np.maximum(limits + relief * (1 + ROUNDING), 0.0)
            loads = entries.data > 0
            with np.errstate(over="ignore"):
                np.minimum.at(upper, entries.col[loads], room[entries.row[loads]] / entries.data[loads])
        return Polytope(upper, self.costs, self.budget, self.rows)

    def bound(self, scores: Floats, multipliers: Floats | None = None) -> float:
        """An upper bound on ``scores @ x``, which is valid whatever the multipliers.

        The rows move into the objective, and what remains is a knapsack, bounded by its dual.
        """
        return self._lagrangian(scores, multipliers, ROUNDING)

    def maximise(self, scores: Floats) -> LinearOptimum:
        """Maximises ``scores @ x`` over a polytope that is not empty."""
        if len(self.rows) == 0:
            x, multipliers = pack(scores, self.costs, self.budget, self.upper), np.empty(0)
        else:
            x, multipliers = self._simplex.maximise(scores)
            multipliers = self.rows.admissible(multipliers[: len(self.rows)])
        return LinearOptimum(x, self.bound(scores, multipliers), multipliers)

    def contradiction(self) -> Contradiction | None:
        """Rows that provably leave the polytope empty, if there are any."""
        rows = self._refuted_rows()
        if rows is None:
            return None
        without_budget = Polytope(self.upper, rows=self.rows)._refuted_rows()
        budget = self.budget if without_budget is None else np.inf
        rows = rows if without_budget is None else without_budget
        for row in rows if len(rows) <= _MOST_ROWS_PRUNED else ():
            others = rows[rows != row]
            rest = Polytope(self.upper, self.costs, budget, self.rows.take(others))
            if rest._refuted_rows() is not None:
                rows = others
        return Contradiction(rows, without_budget is None)

    def _refuted_rows(self) -> Indices | None:
        """The rows of a Farkas certificate: multipliers that bound 0 by less than 0."""
        if len(self.rows) == 0:
            return None
        crossed = np.flatnonzero(self.rows.lower > self.rows.upper)
        if len(crossed):
            return crossed[:1]
        multipliers = self.rows.admissible(self._simplex.least_violation()[1][: len(self.rows)])
        if self._lagrangian(np.zeros(len(self.upper)), multipliers, _CONTRADICTION) < 0:
            return np.flatnonzero(multipliers)
        return None

    def _lagrangian(self, scores: Floats, multipliers: Floats | None, margin: float) -> float:
        sizes, constant = np.abs(scores), 0.0
        if multipliers is not None and len(multipliers):
            multipliers = self.rows.admissible(multipliers)
            implied = self.rows.implied(multipliers)
            constant = float(margin * np.abs(implied).sum() - implied.sum())
            scores = scores + self.rows.matrix.T @ multipliers
            sizes = sizes + self.rows.magnitudes.T @ np.abs(multipliers)
        return constant + (1 + margin) * most_packed(scores + margin * sizes, self.costs, self.budget, self.upper)

    @cached_property
    def _simplex(self) -> Simplex:
        from .simplex import Simplex  # HiGHS is loaded only by problems that have rows.

        return Simplex(self.all_rows, self.upper)
