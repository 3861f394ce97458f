"""Linear programs with few rows and very many columns, solved by HiGHS on a growing subset."""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse

from .dense import Floats, largest
from .rows import Rows

#: Columns that enter the program in one round.
_BATCH = 2000
#: HiGHS's tolerances, which are absolute. Rows and scores are scaled to a largest entry of 1.
_TOLERANCE = 1e-9


class Simplex:
    """Optimises over ``0 <= x <= upper`` and some rows. Each solve starts from the last basis.

    Every row has two elastic columns that measure its violation. Nothing here is proved: callers
    turn the multipliers into bounds.
    """

    def __init__(self, rows: Rows, upper: Floats) -> None:
        matrix = sparse.csr_array(rows.matrix)
        peaks = abs(matrix).max(axis=1).toarray().ravel()
        self._scales = 1 / np.where(peaks > 0, peaks, 1.0)
        self._matrix = sparse.csc_array(sparse.diags(self._scales) @ matrix)
        self._upper = upper
        self._columns = np.empty(0, dtype=np.intp)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        none = np.empty(0, dtype=np.int32)
        sides = rows.lower * self._scales, rows.upper * self._scales
        self._highs.addRows(len(rows), *sides, 0, none, none, np.empty(0))
        self._n_elastic = 2 * len(rows)
        identity = sparse.identity(len(rows))
        self._append(sparse.hstack([identity, -identity]), np.full(self._n_elastic, np.inf))

    def least_violation(self) -> tuple[Floats, Floats]:
        """A point of least total violation, and the rows' multipliers there."""
        self._set_elastic(cost=1.0, upper=np.full(self._n_elastic, np.inf))
        return self._minimise(np.zeros(len(self._upper)))

    def maximise(self, scores: Floats) -> tuple[Floats, Floats]:
        """A maximiser among the points of least violation, and the rows' multipliers."""
        self.least_violation()
        violations = np.array(self._highs.getSolution().col_value[: self._n_elastic])
        self._set_elastic(cost=0.0, upper=np.maximum(violations, 0.0))
        unit = float(np.abs(scores[self._upper > 0]).max(initial=0.0)) or 1.0
        x, multipliers = self._minimise(-scores / unit)
        return x, multipliers * unit

    def _minimise(self, costs: Floats) -> tuple[Floats, Floats]:
        while True:
            places = self._n_elastic + np.arange(len(self._columns), dtype=np.int32)
            self._highs.changeColsCost(len(places), places, costs[self._columns])
            self._highs.run()
            solution = self._highs.getSolution()
            duals = np.nan_to_num(np.array(solution.row_dual))
            gains = np.where(self._upper > 0, self._matrix.T @ duals - costs, 0.0)
            gains[self._columns] = 0.0
            entering = largest(gains, max(_BATCH, len(self._columns)))
            entering = entering[gains[entering] > _TOLERANCE]
            if len(entering) == 0:
                x = np.zeros(len(costs))
                x[self._columns] = solution.col_value[self._n_elastic :]
                return np.clip(x, 0.0, self._upper), duals * self._scales
            self._append(self._matrix[:, entering], self._upper[entering])
            self._columns = np.concatenate([self._columns, entering])

    def _append(self, columns: sparse.sparray, upper: Floats) -> None:
        packed, zeros = sparse.csc_array(columns), np.zeros(len(upper))
        starts, indices = packed.indptr[:-1].astype(np.int32), packed.indices.astype(np.int32)
        self._highs.addCols(len(upper), zeros, zeros, upper, packed.nnz, starts, indices, packed.data)

    def _set_elastic(self, cost: float, upper: Floats) -> None:
        count = self._n_elastic
        places = np.arange(count, dtype=np.int32)
        self._highs.changeColsCost(count, places, np.full(count, cost))
        self._highs.changeColsBounds(count, places, np.zeros(count), upper)
