"""The feasible set of a relaxation, and proved bounds on linear functions over it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.arguments import Floats, Integers
from .._base.constraints import LinearRows
from .._base.run import Run
from .._core import ROW_TOLERANCE
from .._core.convex import ROUNDING, most_packed, pack
from .simplex import Simplex

#: Whole numbers up to here are exact in floating point.
_LARGEST_WHOLE = 2.0**53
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

    rows: Integers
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

    `upper` is finite, and costs and budget are not negative. Bounds and contradictions also cover the whole points that
    pass the rows by their leeway. Linear programs end early if `run` stops, which weakens a bound but leaves it valid.
    """

    def __init__(
        self,
        upper: Floats,
        costs: Floats | None = None,
        budget: float = np.inf,
        rows: LinearRows | None = None,
        run: Run | None = None,
    ) -> None:
        self.upper = np.asarray(upper, dtype=float)
        self.costs = np.zeros(len(upper)) if costs is None else np.asarray(costs, dtype=float)
        self.budget = float(budget)
        self.rows = LinearRows(np.empty((0, len(upper)))) if rows is None else rows
        self.run = run or Run()

    @cached_property
    def binds(self) -> bool:
        """Whether the budget falls short of buying everything."""
        return bool(self.costs @ self.upper > self.budget)

    @cached_property
    def all_rows(self) -> LinearRows:
        """The rows, followed by the budget unless it buys everything."""
        return self.rows + LinearRows(self.costs, upper=self.budget) if self.binds else self.rows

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
            row, load = entries.row[loads], entries.data[loads]
            with np.errstate(over="ignore"):
                whole = np.floor((room + self.rows.leeway)[row] / load * (1 + ROUNDING))
                np.minimum.at(upper, entries.col[loads], np.maximum(room[row] / load, whole))
        return Polytope(upper, self.costs, self.budget, self.rows, self.run)

    def in_whole_numbers(self) -> Polytope:
        """A smaller polytope with the same whole points, if the rows are the user's.

        Upper bounds are rounded down, and the limits of a row inward to multiples of its coefficients' common divisor.
        """
        upper, rows = np.floor(self.tightened().upper), self.rows
        entries = sparse.coo_array(rows.matrix)
        sizes = np.where(upper[entries.col] > 0, np.abs(entries.data), 0.0)
        steps, is_whole = np.zeros(len(rows), dtype=np.int64), (sizes == np.rint(sizes)) & (sizes < _LARGEST_WHOLE)
        np.gcd.at(steps, entries.row[is_whole], sizes[is_whole].astype(np.int64))
        steps[entries.row[~is_whole]] = 0
        step = np.maximum(steps, 1)
        lower = np.where(steps, step * np.ceil((rows.lower - rows.leeway) / step), rows.lower)
        higher = np.where(steps, step * np.floor((rows.upper + rows.leeway) / step), rows.upper)
        rounded = LinearRows(rows.matrix, lower, higher, np.where(steps, 0.0, rows.leeway))
        return Polytope(upper, self.costs, self.budget, rounded, self.run)

    def bound(self, scores: Floats, multipliers: Floats | None = None) -> float:
        """An upper bound on ``scores @ x``, which is valid whatever the multipliers.

        The rows move into the objective, and what remains is a knapsack, bounded by its dual.
        """
        return self._lagrangian(scores, multipliers, ROUNDING)

    def maximise(self, scores: Floats) -> LinearOptimum:
        """Maximises ``scores @ x`` over a polytope that is not empty. If the run stops, `x` may miss the rows."""
        if len(self.rows) == 0:
            x, multipliers = pack(self, scores), np.empty(0)
        else:
            x, multipliers = self._simplex.maximise(scores)
            multipliers = self.rows.admissible(multipliers[: len(self.rows)])
        return LinearOptimum(x, self.bound(scores, multipliers), multipliers)

    def contradiction(self) -> Contradiction | None:
        """Rows that provably leave the polytope empty, if there are any."""
        rows = self._refuted_rows()
        if rows is None:
            return None
        without_budget = Polytope(self.upper, rows=self.rows, run=self.run)._refuted_rows()
        budget = self.budget if without_budget is None else np.inf
        rows = rows if without_budget is None else without_budget
        for row in rows if len(rows) <= _MOST_ROWS_PRUNED else ():
            others = rows[rows != row]
            rest = Polytope(self.upper, self.costs, budget, self.rows.take(others), self.run)
            if rest._refuted_rows() is not None:
                rows = others
        return Contradiction(rows, without_budget is None)

    def rows_out_of_reach(self) -> Integers:
        """The rows that no ``0 <= x <= upper`` meets even one at a time."""
        rows = self.rows
        totals, sizes = rows.matrix @ self.upper, rows.magnitudes @ self.upper
        margin = rows.leeway + ROUNDING * sizes
        is_beyond = (rows.lower > (totals + sizes) / 2 + margin) | (rows.upper < (totals - sizes) / 2 - margin)
        return np.flatnonzero(is_beyond | (rows.lower > rows.upper))

    def _refuted_rows(self) -> Integers | None:
        """The rows of a Farkas certificate: multipliers that bound 0 by less than 0."""
        if len(self.rows) == 0:
            return None
        if len(alone := self.rows_out_of_reach()):
            return alone[:1]
        multipliers = self.rows.admissible(self._simplex.least_violation()[1][: len(self.rows)])
        if self._lagrangian(np.zeros(len(self.upper)), multipliers, ROW_TOLERANCE) < 0:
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
        return constant + (1 + margin) * most_packed(self, scores + margin * sizes)

    @cached_property
    def _simplex(self) -> Simplex:
        return Simplex(self.all_rows, self.upper, self.run)
