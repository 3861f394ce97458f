"""The outer loop: solve on a working set, price everything, revise the working set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .certificate import Certificate, certify
from .dense import Floats
from .interior import Path
from .items import Items
from .pieces import Piece
from .polytope import Polytope
from .program import Program
from .rows import Rows
from .snap import snap
from .working_set import WorkingSet

Status = Literal["converged", "stopped", "stalled", "infeasible"]
Stop = Callable[[float, float], bool]
Separate = Callable[[Floats], Rows | None]

#: A round ends when its own error is this share of the gap. Solving further would be wasted if items are missing, and
#: multipliers from well inside their cones price the items better.
_ROUND_ACCURACY = 0.1
#: A round also ends after this many steps, for its restricted problem may have no solution.
_ROUND_STEPS = 25
#: The solver gives up after this many rounds in a row that bring no progress.
_PATIENCE = 8
#: A maximiser meets each row to this share of its terms.
_FEASIBLE = 1e-9
#: A point of least cost meets each requirement to this share of the tolerance.
_REQUIREMENT = 0.01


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
        self._maximises = program.costs is None
        self._allowed = _FEASIBLE if self._maximises else max(_REQUIREMENT * tol, _FEASIBLE)
        self._x, self._violation = program.centre, np.inf
        self._value, self._bound = (0.0, np.inf) if self._maximises else (np.inf, 0.0)

    def run(self) -> Solution:
        path = self._working.open(margin=0.5)
        accuracy, least_gap, idle = 0.02, np.inf, 0
        while True:
            outcome = self._follow(path, accuracy)
            certificate, whitener, gap = self._assess(path)
            error = self._relative(path.error, path)
            idle = 0 if gap < 0.9 * least_gap else idle + 1
            status = self._verdict(outcome, idle)
            if status:
                return self._solution(status, certificate)
            if gap > 0.7 * least_gap:
                self._working.widen()
            least_gap = min(least_gap, gap)
            accuracy = max(_ROUND_ACCURACY * min(gap, 0.2), self._tol / 2)
            if outcome == "reached" and gap < 2 * error + self._tol / 2:
                accuracy = min(accuracy, error / 4)
            else:
                self._working.revise(certificate.gains, whitener, error)
                path = self._working.open(margin=float(np.clip(0.3 * gap, 1e-6, 0.5)))

    def _follow(self, path: Path, accuracy: float) -> str:
        """Steps until the relative error on the working set is `accuracy`. Returns why it ended."""
        for _ in range(_ROUND_STEPS):
            if self._stop(self._value, self._bound):
                return "stopped"
            try:
                path.step()
            except np.linalg.LinAlgError:
                return "failed"
            if self._relative(path.error, path) <= accuracy:
                return "reached"
        return "slow"

    def _relative(self, error: float, path: Path) -> float:
        if self._maximises:
            return error / path.x[-1]
        return error / max(self._working.cost(path), self._least_cost)

    @property
    def _least_cost(self):
        c = self._program.costs
        return 1e-6 * c[c > 0].min(initial=1e300) if (c > 0).any() else 1.0

    def _assess(self, path: Path) -> tuple[Certificate, Floats, float]:
        """Measures the path's point against the whole program. Returns its certificate, whitener and gap."""
        program, working = self._program, self._working
        working.read(path)
        x = working.estimate.x
        missed = self._separate(x) if self._separate else None
        if missed is not None:
            working.add_rows(missed)
        factor, weight = path.cut()
        certificate = certify(program, factor, weight / working.unit, working.rows, working.estimate.rows)
        if self._maximises and len(program.polytope.rows) == 0:
            x = x * min(1.0, program.polytope.budget / (program.polytope.costs @ x or 1.0))
        whitener = program.whitener(x)
        level, violation = program.level(whitener), float(working.rows.excess(x).max(initial=0.0))
        if self._maximises:
            value, self._bound = level, min(self._bound, certificate.bound)
            is_better = value > self._value
            gap = abs(1 - value / certificate.bound)
        else:
            value, self._bound = float(program.costs @ x), max(self._bound, certificate.bound)
            violation, is_better = max(violation, 1 - level), value < self._value
            gap = abs(value - certificate.bound) / max(value, self._least_cost)
        if self._violation > self._allowed or (is_better and violation <= self._allowed):
            self._x, self._value, self._violation = x, value, violation
        return certificate, whitener, max(gap, violation)

    def _verdict(self, outcome: str, idle: int) -> Status | None:
        if self._bound < 0 or (self._bound == np.inf and not self._maximises):
            return "infeasible"
        gap = self._bound - self._value if self._maximises else self._value - self._bound
        if self._violation <= self._allowed and gap <= self._tol * (
            self._value if self._maximises else max(self._bound, self._least_cost)
        ):
            return "converged"
        if outcome == "stopped":
            return "stopped"
        return "stalled" if idle >= _PATIENCE else None

    def _settle(self, certificate: Certificate) -> None:
        """Makes the point of a maximisation feasible, and rids it of the traces that keep it interior."""
        program, working = self._program, self._working
        if self._violation > self._allowed:
            self._x = program.polytope.maximise(-certificate.reduced_costs).x
            self._value, self._violation = program.level_at(self._x), 0.0
            return
        x = snap(self._x, program.polytope.upper, working.unsettled(certificate.gains), working.rows)
        value, violation = program.level_at(x), float(working.rows.excess(x).max(initial=0.0))
        if violation <= self._allowed and value >= min(self._value, self._bound / (1 + self._tol)):
            self._x, self._value, self._violation = x, value, violation

    def _solution(self, status: Status, certificate: Certificate) -> Solution:
        working = self._working
        if self._maximises and status != "infeasible":
            self._settle(certificate)
        return Solution(
            self._x,
            self._value,
            self._bound,
            status,
            self._violation,
            certificate.reduced_costs,
            working.rows,
            working.estimate.rows,
        )
