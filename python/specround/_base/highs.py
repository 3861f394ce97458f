"""The one way to HiGHS, for linear and integer programs.

HiGHS proposes and its callers prove: its tolerances are absolute, so nothing that it says is passed on as a fact. A
point is checked against the rows, and multipliers are turned into a bound that holds whatever they are.
"""

from __future__ import annotations

import math
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .arguments import Floats
from .errors import SearchError
from .run import Run

# Seconds between two looks at the clock and the callback, and that HiGHS is given to wind up.
_POLL, _WIND_UP = 0.05, 0.2
# Scaled coefficients stay below this, and limits beyond the second are as good as infinite. HiGHS refuses 1e15.
_LARGEST_ENTRY, _LARGEST_LIMIT = 1e12, 1e19
_OPTIONS = {
    "output_flag": False,
    # Its simplex method is serial, and one thread is within every cap and gives the same answer each time.
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,
}


@dataclass(frozen=True)
class Proposal:
    """Where HiGHS ended. A multiplier is positive where it presses on the lower side of its row."""

    x: Floats
    multipliers: Floats
    is_feasible: bool
    is_optimal: bool
    work: float  #: Pivots times nonzeros.


class Highs:
    """A program to minimise, which may grow and change. Each solve starts from the last basis.

    The keywords are options of HiGHS.
    """

    def __init__(self, **options: Any) -> None:
        self._model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        self._worker = futures.ThreadPoolExecutor(1, "HiGHS")
        self._job: futures.Future[highspy.HighsStatus] | None = None
        for name, value in {**_OPTIONS, **options}.items():
            self._call("setOptionValue", name, value)

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any = None) -> None:
        """Appends rows, with these entries in the present columns or with none."""
        entries = scipy.sparse.csr_array((len(lower), 1)) if matrix is None else matrix.tocsr()
        self._call("addRows", len(lower), *_limits(lower, upper), *_packed(entries))

    def add_columns(self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        """Appends columns with these sparse entries in the present rows."""
        count = matrix.shape[1]
        numbers = (np.full(count, values, dtype=float) for values in (costs, lower, upper))
        self._call("addCols", count, *numbers, *_packed(matrix.tocsc()))

    def delete_rows(self, rows: ArrayLike) -> None:
        self._call("deleteRows", *_listed(rows))

    def delete_columns(self, columns: ArrayLike) -> None:
        self._call("deleteCols", *_listed(columns))

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        self._call("changeColsCost", *_listed(columns, costs))

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._call("changeColsBounds", *_listed(columns, lower, upper))

    def set_limits(self, row: int, lower: float, upper: float) -> None:
        self._call("changeRowBounds", row, *_limits(lower, upper))

    def require_whole(self, columns: ArrayLike) -> None:
        count, places = _listed(columns)
        self._call("changeColsIntegrality", count, places, np.ones(count, dtype=np.uint8))

    def solve(self, run: Run, most_seconds: float = math.inf) -> Proposal | None:
        """Solves until the run stops. None if HiGHS failed, or did not wind up in time.

        HiGHS works on a thread of its own, so that this one can serve Ctrl-C and the callback. It reads its time limit
        at every pivot, and is stopped by lowering that. Its callbacks would need the GIL at every pivot instead.
        """
        if run.should_stop():
            return None
        self._call("setOptionValue", "time_limit", self._model.getRunTime() + min(run.seconds_left, most_seconds))
        job = self._job = self._worker.submit(self._model.run)
        try:
            while futures.wait([job], _POLL).not_done and not run.report():
                pass
        finally:
            if not job.done():
                _check("setOptionValue", self._model.setOptionValue("time_limit", 0.0))
        if futures.wait([job], _WIND_UP).not_done or job.result() == highspy.HighsStatus.kError:
            return None
        solution, info = self._model.getSolution(), self._model.getInfo()
        is_optimal = self._model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not is_optimal:
            run.should_stop()  # The run is to know if its time limit was the cause.
        return Proposal(
            np.array(solution.col_value) if solution.value_valid else np.zeros(self._model.getNumCol()),
            np.nan_to_num(solution.row_dual) if solution.dual_valid else np.zeros(self._model.getNumRow()),
            is_optimal or info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible),
            is_optimal,
            float(max(info.simplex_iteration_count, 0)) * self._model.getNumNz(),
        )

    def try_both(self, column: int, most_pivots: int, run: Run) -> tuple[Floats, float]:
        """Guesses at the optimum with a column from 0 to 1 held at either end, and the work. The basis is kept."""
        self._call("setOptionValue", "time_limit", self._model.getRunTime() + run.seconds_left)
        self._call("setOptionValue", "simplex_iteration_limit", most_pivots)
        basis, guesses, pivots = self._model.getBasis(), np.zeros(2), 0
        for end in (0, 1):
            self._call("changeColBounds", column, end, end)
            self._job = self._worker.submit(self._model.run)
            self._job.result()
            info = self._model.getInfo()
            guesses[end], pivots = info.objective_function_value, pivots + max(info.simplex_iteration_count, 0)
            self._model.setBasis(basis)
        self._call("changeColBounds", column, 0.0, 1.0)
        self._call("setOptionValue", "simplex_iteration_limit", highspy.kHighsIInf)
        return np.nan_to_num(guesses), float(pivots) * self._model.getNumNz()

    def _call(self, method: str, *arguments: Any) -> None:
        if self._job:
            self._job.result()  # A solve that was left to wind up still owns the model.
        _check(method, getattr(self._model, method)(*arguments))


def row_scales(matrix: Any, lower: Floats, upper: Floats) -> Floats:
    """Factors that bring each row, where it binds, to a size of about 1, so that an absolute tolerance suits it.

    That size is its smaller limit, kept within the range of its coefficients; or for a limit of 0, mid-way in that.
    """
    entries = scipy.sparse.coo_array(matrix)
    rows, sizes = entries.row[entries.data != 0], np.abs(entries.data[entries.data != 0])
    least, most = np.full(len(lower), np.inf), np.zeros(len(lower))
    np.minimum.at(least, rows, sizes)
    np.maximum.at(most, rows, sizes)
    limits = np.minimum(np.abs(lower), np.abs(upper))
    least[most == 0] = most[most == 0] = 1.0
    units = np.where(limits > 0, np.clip(limits, least, most), np.sqrt(least) * np.sqrt(most))
    scales: Floats = 1 / np.maximum(units, most / _LARGEST_ENTRY)
    return scales


def _check(method: str, code: highspy.HighsStatus) -> None:
    if code == highspy.HighsStatus.kError:
        raise SearchError(f"HiGHS refused a linear program in {method}; rescale the constraints and costs")


def _limits(lower: Any, upper: Any) -> tuple[Any, Any]:
    """HiGHS reads 1e20 as infinite, and refuses a row that asks for that much."""
    return np.minimum(lower, _LARGEST_LIMIT), np.maximum(upper, -_LARGEST_LIMIT)


def _listed(columns: ArrayLike, *values: ArrayLike) -> tuple[Any, ...]:
    places = np.asarray(columns, dtype=np.int32)
    return len(places), places, *(np.full(len(places), entries, dtype=float) for entries in values)


def _packed(matrix: Any) -> tuple[Any, ...]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
