"""Linear programs with few rows and very many columns, solved by HiGHS on a growing subset."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._base.arguments import Floats
from .._base.constraints import LinearRows
from .._base.highs import Highs, row_scales
from .._base.run import Run
from .._core.convex import largest

#: Columns that enter the program in one round.
_BATCH = 2000
#: HiGHS's tolerances, which are absolute. Rows and scores are scaled to a size of 1.
_TOLERANCE = 1e-9


class Simplex:
    """Optimises over ``0 <= x <= upper`` and some rows. Each solve starts from the last basis.

    Every row has two elastic columns that measure its violation. Nothing here is proved: callers turn the multipliers
    into bounds. A solve that the run cuts short returns the last point and multipliers that it had.
    """

    def __init__(self, rows: LinearRows, upper: Floats, run: Run) -> None:
        self._scales = row_scales(rows.matrix, rows.lower, rows.upper)
        self._matrix = sparse.csc_array(sparse.diags(self._scales) @ rows.matrix)
        self._upper, self._run = upper, run
        self._elastic, self._columns = np.arange(2 * len(rows)), np.empty(0, dtype=np.intp)
        self._x, self._violations = np.zeros(len(upper)), np.full(len(self._elastic), np.inf)
        self._highs = Highs(
            presolve="off", primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE
        )
        self._highs.add_rows(rows.lower * self._scales, rows.upper * self._scales)
        identity = sparse.identity(len(rows))
        self._highs.add_columns(0.0, 0.0, np.inf, sparse.hstack([identity, -identity]))

    def least_violation(self) -> tuple[Floats, Floats]:
        """A point of least total violation, and the rows' multipliers there."""
        return self._minimise(np.zeros(len(self._upper)), penalty=1.0, most_violations=np.inf)

    def maximise(self, scores: Floats) -> tuple[Floats, Floats]:
        """A maximiser among the points of least violation, and the rows' multipliers."""
        if self._violations.any():
            self.least_violation()
        unit = float(np.abs(scores[self._upper > 0]).max(initial=0.0)) or 1.0
        x, multipliers = self._minimise(-scores / unit, penalty=0.0, most_violations=self._violations)
        return x, multipliers * unit

    def _minimise(self, costs: Floats, penalty: float, most_violations: Floats | float) -> tuple[Floats, Floats]:
        highs, n_elastic, multipliers = self._highs, len(self._elastic), np.zeros(len(self._scales))
        highs.set_costs(np.arange(n_elastic + len(self._columns)), np.r_[[penalty] * n_elastic, costs[self._columns]])
        highs.set_bounds(self._elastic, 0.0, most_violations)
        with self._run.overtime():  # Without a point within the rows, a relaxation has nothing to return.
            while (proposal := highs.solve(self._run)) and proposal.is_optimal:
                self._violations, self._x = np.maximum(proposal.x[:n_elastic], 0.0), np.zeros(len(costs))
                self._x[self._columns], multipliers = proposal.x[n_elastic:], proposal.multipliers
                gains = np.where(self._upper > 0, self._matrix.T @ multipliers - costs, 0.0)
                gains[self._columns] = 0.0
                entering = largest(gains, max(_BATCH, len(self._columns)))
                if len(entering := entering[gains[entering] > _TOLERANCE]) == 0:
                    break
                highs.add_columns(costs[entering], 0.0, self._upper[entering], self._matrix[:, entering])
                self._columns = np.concatenate([self._columns, entering])
        return np.clip(self._x, 0.0, self._upper), multipliers * self._scales
