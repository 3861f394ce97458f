"""The outer loop: solve on a working set, price everything, revise the working set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._core import convex as kernel
from .certificate import Certificate, certify
from .dense import Floats
from .incumbent import Incumbent, Status
from .items import Items
from .pieces import Piece
from .polytope import Polytope
from .program import Program
from .restriction import Restriction
from .rows import Rows
from .working_set import WorkingSet

Stop = Callable[[float, float], bool]
Separate = Callable[[Floats], Rows | None]

#: A round ends when its own error is this share of the gap. Solving further would be wasted if items are missing, and
#: multipliers from well inside their cones price the items better.
_ROUND_ACCURACY = 0.1
#: A round also ends after this many steps, for its restricted problem may have no solution.
_ROUND_STEPS = 25
#: The solver gives up after this many rounds in a row that bring no progress.
_PATIENCE = 8


@dataclass(frozen=True)
class Solution:
    """The best point found, its objective, and a proved bound on the optimum.

    `violation` is the largest share by which `x` misses a row or a requirement. `rows` holds the polytope's rows, its
    budget if that can bind, and the separated rows. `multipliers` and `reduced_costs` come from the last round.
    """

    x: Floats
    value: float
    bound: float
    status: Status
    violation: float
    reduced_costs: Floats
    rows: Rows
    multipliers: Floats


def maximise(
    piece: Piece,
    items: Items,
    polytope: Polytope,
    *,
    base: Floats | None = None,
    tol: float = 1e-4,
    stop: Stop | None = None,
) -> Solution:
    """Maximises a piece of ``base + M(x)`` over a polytope, to a relative gap of `tol`.

    ``base + M(polytope.upper)`` must be definite. `stop` is told the value and the bound after every step, and ends
    the solve by returning true. Unless the polytope is empty, the point returned is in it.
    """
    base = np.zeros((items.dimension, items.dimension)) if base is None else base
    return _Solver(Program([piece], items, base, polytope, None), tol, stop).run()


def minimise_cost(
    pieces: Sequence[Piece],
    items: Items,
    costs: Floats,
    polytope: Polytope,
    *,
    base: Floats | None = None,
    separate: Separate | None = None,
    start: Floats | None = None,
    tol: float = 1e-4,
    stop: Stop | None = None,
) -> Solution:
    """Minimises ``costs @ x`` over a polytope, subject to ``piece(base + M(x)) >= 1`` for one or more pieces.

    `separate` is given a point after each round and returns further rows that it misses, if any. The support of
    `start`, which need not be feasible, seeds the working set. The rest is as for `maximise`, but the point returned
    may miss its requirements if the solve ends early.
    """
    base = np.zeros((items.dimension, items.dimension)) if base is None else base
    return _Solver(Program(list(pieces), items, base, polytope, costs), tol, stop, separate, start).run()


class _Solver:
    def __init__(
        self,
        program: Program,
        tol: float,
        stop: Stop | None,
        separate: Separate | None = None,
        hint: Floats | None = None,
    ) -> None:
        self._program, self._tol, self._separate = program, tol, separate
        self._stop: Stop = stop or (lambda value, bound: False)
        self._working = WorkingSet(program, hint)
        self._best = Incumbent(program, tol)

    def run(self) -> Solution:
        working, best = self._working, self._best
        margin, accuracy, least_gap, n_idle = 0.5, max(0.02, self._tol / 2), np.inf, 0
        while True:
            restriction = Restriction(self._program, working, working.unit, margin)
            path = restriction.open()
            while True:
                outcome = self._follow(path, accuracy)
                working.estimate = restriction.lift(path)
                certificate, whitener, gap = self._assess(path)
                error = self._error(path)
                n_idle = 0 if gap < 0.9 * least_gap else n_idle + 1
                status = best.verdict() or (
                    "stopped" if outcome == "stopped" else "stalled" if n_idle >= _PATIENCE else None
                )
                if status:
                    return self._solution(status, certificate)
                if gap > 0.7 * least_gap:
                    working.widen()
                least_gap = min(least_gap, gap)
                accuracy = max(_ROUND_ACCURACY * min(gap, 0.2), self._tol / 2)
                if outcome != "reached" or gap > 2 * error + self._tol / 2:
                    break
                accuracy = min(max(self._tol / 2, error * 0.01), error / 4)
            working.revise(certificate.gains, whitener)
            margin = float(np.clip(0.3 * gap, 1e-6, 0.5))

    def _follow(self, path: kernel.Path, accuracy: float) -> str:
        """Steps until the relative error on the working set is `accuracy`. Returns why it ended."""
        for _ in range(_ROUND_STEPS):
            if self._stop(self._best.value, self._best.bound):
                return "stopped"
            if not path.step():
                return "failed"
            if self._error(path) <= accuracy:
                return "reached"
        return "slow"

    def _error(self, path: kernel.Path) -> float:
        return path.error / max(abs(path.objective), self._best.negligible)

    def _assess(self, path: kernel.Path) -> tuple[Certificate, Floats, float]:
        """Measures the estimate against the whole program. Returns its certificate, whitener and gap."""
        program, working = self._program, self._working
        x = working.estimate.x
        missed = self._separate(x) if self._separate else None
        if missed is not None:
            working.add_rows(missed)
        factor, weight = path.cut()
        certificate = certify(program, factor, weight / working.unit, working.all_rows, working.estimate.rows)
        if program.costs is None and len(program.polytope.rows) == 0:
            x = x * min(1.0, program.polytope.budget / (program.polytope.costs @ x or 1.0))
        whitener = program.whitener(x)
        gap = self._best.offer(x, program.level(whitener), working.all_rows, certificate.bound)
        return certificate, whitener, gap

    def _solution(self, status: Status, certificate: Certificate) -> Solution:
        working, best = self._working, self._best
        if self._program.costs is None and status != "infeasible":
            best.settle(working.unsettled(certificate.gains), -certificate.reduced_costs)
        return Solution(
            best.x,
            best.value,
            best.bound,
            status,
            best.violation,
            certificate.reduced_costs,
            working.all_rows,
            working.estimate.rows,
        )
