"""The best point and the best bound of a solve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np

from .dense import Floats, Indices
from .program import Program
from .rows import Rows

Status = Literal["converged", "stopped", "stalled", "infeasible"]

#: A maximiser meets each row to this share of its terms.
_FEASIBLE = 1e-10
#: A point of least cost meets each requirement to this share of the tolerance.
_REQUIREMENT = 0.01
#: A cost below this share of the cheapest item's counts as none, for a gap relative to 0 never closes.
_NEGLIGIBLE = 1e-6
#: When a point is made sparse, a row whose slack is below this share of its terms keeps its value.
_TIGHT = 0.01


class Incumbent:
    """The best feasible point so far, or the latest while there is none, and the best bound."""

    def __init__(self, program: Program, tol: float) -> None:
        self._program, self._tol = program, tol
        self.x, self.violation = program.centre, np.inf
        if program.costs is None:
            self.value, self.bound, self.negligible = 0.0, np.inf, float(np.finfo(float).tiny)
            self._allowed = _FEASIBLE
        else:
            paid = program.costs[program.costs > 0]
            self.value, self.bound, self.negligible = np.inf, 0.0, _NEGLIGIBLE * paid.min() if len(paid) else 1.0
            self._allowed = max(_REQUIREMENT * tol, _FEASIBLE)

    @property
    def is_feasible(self) -> bool:
        return self.violation <= self._allowed

    def offer(self, x: Floats, level: float, rows: Rows, bound: float) -> float:
        """Considers a point, at which the pieces reach `level`, and a bound. Returns their gap or its violation."""
        costs, violation = self._program.costs, float(rows.excess(x).max(initial=0.0))
        if costs is None:
            value, is_better, self.bound = level, level > self.value, min(self.bound, bound)
        else:
            value, self.bound = float(costs @ x), max(self.bound, bound)
            violation, is_better = max(violation, 1 - level), value < self.value
        if not self.is_feasible or (is_better and violation <= self._allowed):
            self.x, self.value, self.violation = x, value, violation
        return max(abs(value - bound) / max(value, bound, self.negligible), violation)

    def verdict(self) -> Status | None:
        """Whether the solve is over."""
        if self._program.costs is None:
            is_empty, low, high = self.bound < 0, self.value, self.bound
        else:
            is_empty, low, high = self.bound == np.inf, self.bound, self.value
        if is_empty:
            return "infeasible"
        is_close = high - low <= self._tol * max(low, self.negligible)
        return "converged" if is_close and self.is_feasible else None

    def fall_back(self, scores: Floats) -> None:
        """Ends a maximisation in which no point has been feasible, with a point near the linear optimum of `scores`."""
        polytope = self._program.polytope
        self.x = polytope.maximise(scores).x if len(polytope.rows) else self._program.centre
        self.value, self.violation = self._program.level_at(self.x), 0.0

    def make_sparse(self, supports: Iterable[Indices]) -> None:
        """Rids a maximiser of the traces that kept it interior, if that leaves it as good as was asked.

        Each of `supports` lists items that may stay between their bounds. The first that will do is taken.
        """
        polytope = self._program.polytope
        for free in supports:
            x = _snapped(self.x, polytope.upper, free, polytope.all_rows)
            value, violation = self._program.level_at(x), float(polytope.all_rows.excess(x).max(initial=0.0))
            if violation <= self._allowed and value >= min(self.value, self.bound / (1 + self._tol)):
                self.x, self.value, self.violation = x, value, violation
                return


def _snapped(x: Floats, upper: Floats, free: Indices, rows: Rows) -> Floats:
    """Moves all but the `free` items to their nearer bounds, and the free ones so that tight rows keep their values.

    Each free item moves in proportion to its room. Callers check the result, which may miss a row.
    """
    snapped = np.where(x > upper / 2, upper, 0.0)
    snapped[free] = x[free]
    tight = rows.take(np.flatnonzero(rows.excess(x) > -_TIGHT))
    if len(tight) and len(free):
        roots, scales = np.sqrt(np.minimum(x, upper - x)[free]), tight.scales(x)
        drift = tight.matrix @ (x - snapped) / scales
        snapped[free] += roots * np.linalg.lstsq(tight.columns(free) * roots / scales[:, None], drift, rcond=None)[0]
    return np.clip(snapped, 0.0, upper)
