"""The feasible set that the relaxations under a budget share."""

from __future__ import annotations

from .._base.arguments import Floats, Mask
from .._base.constraints import LinearRows
from .._base.errors import InfeasibleError, SearchError
from .._base.results import Relaxation
from .._base.run import Run
from .._convex import Polytope

# A solver that reached the rows misses them by less than this share of their terms.
_SOLVER_ERROR = 1e-6


def additions(fixed: Mask, upper: Floats, costs: Floats, budget: float, rows: LinearRows, run: Run) -> Polytope:
    """What may be added to the fixed items. Raises `InfeasibleError` if the rows are found to allow nothing."""
    polytope = Polytope(upper, costs, budget, rows.on_additions(fixed, upper), run)
    if contradiction := polytope.contradiction():
        raise InfeasibleError(contradiction.describe(budget))
    return polytope


def is_astray(x: Floats, rows: LinearRows) -> bool:
    """Whether a fractional point misses a row by more than a solver's error."""
    return bool((rows.misses(x) > _SOLVER_ERROR * (rows.magnitudes @ (x + 1))).any())


def conclude(relaxation: Relaxation, rows: LinearRows, run: Run) -> Relaxation:
    """Reports and returns the relaxation, unless the run stopped it before it had a point within the rows."""
    if run.stopped and is_astray(relaxation.x, rows):
        raise SearchError("the relaxation was stopped before it had a point within constraints")
    run.report("relax", relaxation.value, relaxation.bound)
    return relaxation
