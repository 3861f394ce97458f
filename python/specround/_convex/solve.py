"""The outer loop: solve on a working set, price everything, revise the working set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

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

_Outcome = Literal["reached", "stuck", "diverged", "stopped"]

#: A round ends when its own error is this share of the last gap. Solving further is wasted if items are missing, and
#: multipliers from well inside their cones price the items better.
_ROUND_ACCURACY = 0.1
_FIRST_ACCURACY = 0.01
#: Where no item seems to be missing, the next pricing waits until the error has fallen to this share.
_ONWARD_ACCURACY = 0.01
#: A round also ends after this many steps or at this relative error, for its problem may have no solution.
_ROUND_STEPS, _DIVERGED = 30, 1e9
#: A path that this many steps leave idle is jammed against its bounds. A new start centres it again.
_JAM_STEPS = 5
#: A round starts from the last estimate, moved inward by this share of the gap: the farther the solution may yet move,
#: the more room the path needs.
_MARGIN = 0.6
_MARGIN_RANGE = 1e-6, 0.5
_FIRST_MARGIN = 0.3
#: A round is slow, or idle, if it leaves more than this share of the least gap so far.
_SLOW, _IDLE = 0.7, 0.95
#: This many idle rounds in a row end the solve.
_PATIENCE = 10
#: Tried in turn for the support of the answer; see `WorkingSet.unsettled`.
_LENIENCIES = 1.0, 1e2, 1e4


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
    return _Solver(Program([piece], items, base, polytope, None), tol, stop, None).run(None)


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
    return _Solver(Program(list(pieces), items, base, polytope, costs), tol, stop, separate).run(start)


class _Solver:
    """The rounds of one solve."""

    def __init__(self, program: Program, tol: float, stop: Stop | None, separate: Separate | None) -> None:
        self._program, self._tol, self._separate = program, tol, separate
        self._stop: Stop = stop or (lambda value, bound: False)
        self._best = Incumbent(program, tol)
        self._least_gap, self._n_idle = np.inf, 0

    def run(self, hint: Floats | None) -> Solution:
        working, certificate = None, None
        try:
            working = WorkingSet(self._program, hint)
            restriction, accuracy = Restriction(self._program, working, _FIRST_MARGIN), _FIRST_ACCURACY
            while True:
                outcome = self._follow(restriction.path, accuracy)
                origin, working.estimate = working.estimate.x, restriction.lift()
                certificate, whitener, gap = self._assess(working, restriction)
                if status := self._best.verdict() or self._judge_round(working, outcome, gap):
                    break
                error = self._error(restriction.path)
                if outcome == "reached" and (gap <= 2 * error + self._tol / 2 or working.is_everything):
                    # The working set's own error explains the gap, so the same path goes on.
                    accuracy = min(max(_ONWARD_ACCURACY * error, self._tol / 2), error / 4)
                elif outcome == "diverged":
                    working.retreat(origin, certificate.gains, whitener)
                    restriction, accuracy = Restriction(self._program, working, _FIRST_MARGIN), _FIRST_ACCURACY
                else:
                    working.revise(certificate, whitener)
                    restriction = Restriction(self._program, working, float(np.clip(_MARGIN * gap, *_MARGIN_RANGE)))
                    accuracy = max(min(_ROUND_ACCURACY * gap, 2 * _FIRST_ACCURACY), self._tol / 2) / 2**self._n_idle
        except (np.linalg.LinAlgError, kernel.Breakdown):
            status = "stalled"
        return self._solution(status, working, certificate)

    def _follow(self, path: kernel.Path, accuracy: float) -> _Outcome:
        """Steps until the relative error on the working set is `accuracy`."""
        errors = [self._error(path)]
        for _ in range(_ROUND_STEPS):
            if self._stop(self._best.value, self._best.bound):
                return "stopped"
            if not path.step():
                break
            errors.append(self._error(path))
            if errors[-1] <= accuracy:
                return "reached"
            is_jammed = len(errors) > _JAM_STEPS and 1 > errors[-1] > _IDLE * errors[-1 - _JAM_STEPS]
            if is_jammed or errors[-1] > _DIVERGED:
                break
        return "stuck" if self._error(path) < 1 else "diverged"

    def _error(self, path: kernel.Path) -> float:
        return path.error / max(abs(path.objective), self._best.negligible)

    def _assess(self, working: WorkingSet, restriction: Restriction) -> tuple[Certificate, Floats, float]:
        """Measures the estimate against the whole program. Returns its certificate, whitener and gap."""
        program, x = self._program, self._candidate(working.estimate.x, restriction)
        missed = self._separate(x) if self._separate else None
        if missed is not None:
            working.add_rows(missed)
        factor, weight = restriction.path.cut()
        certificate = certify(program, factor, weight / working.unit, working.all_rows, working.estimate.rows)
        whitener = program.whitener(x)
        return certificate, whitener, self._best.offer(x, program.level(whitener), working.all_rows, certificate.bound)

    def _candidate(self, x: Floats, restriction: Restriction) -> Floats:
        """The estimate as an answer: sparse for a least cost, and within the budget for a greatest level."""
        program, polytope = self._program, self._program.polytope
        if program.costs is not None:
            sparse = restriction.without_traces(x)
            return sparse if program.is_definite(sparse) else x
        spent = polytope.costs @ x
        return x * (polytope.budget / spent) if spent > polytope.budget and len(polytope.rows) == 0 else x

    def _judge_round(self, working: WorkingSet, outcome: _Outcome, gap: float) -> Status | None:
        """Widens the working set after a slow round, and ends the solve after many idle ones."""
        if not gap < _SLOW * self._least_gap:
            working.widen()
        self._n_idle = 0 if gap < _IDLE * self._least_gap else self._n_idle + 1
        self._least_gap = min(self._least_gap, gap)
        return "stopped" if outcome == "stopped" else "stalled" if self._n_idle >= _PATIENCE else None

    def _solution(self, status: Status, working: WorkingSet | None, certificate: Certificate | None) -> Solution:
        best, polytope = self._best, self._program.polytope
        rows = working.all_rows if working else polytope.all_rows
        multipliers = working.estimate.rows if working else np.zeros(len(rows))
        reduced_costs = certificate.reduced_costs if certificate else np.zeros(len(polytope.upper))
        if self._program.costs is None and status != "infeasible":
            if not best.is_feasible:
                best.fall_back(-reduced_costs)
            elif working and certificate:
                best.make_sparse(working.unsettled(certificate.gains, leniency) for leniency in _LENIENCIES)
        return Solution(best.x, best.value, best.bound, status, best.violation, reduced_costs, rows, multipliers)
