"""The feasible set that the relaxations under a budget share."""

from __future__ import annotations

from .._base.arguments import Floats, Mask
from .._base.constraints import LinearRows
from .._base.errors import InfeasibleError
from .._base.run import Run
from .._convex import Polytope, Rows


def additions(fixed: Mask, upper: Floats, costs: Floats, budget: float, rows: LinearRows, run: Run) -> Polytope:
    """What may be added to the fixed items. Raises `InfeasibleError` if the rows are found to allow nothing."""
    shifted = Rows(rows.matrix, *rows.limits_on_additions(fixed, upper)) if len(rows) else None
    polytope = Polytope(upper, costs, budget, shifted, run)
    if contradiction := polytope.contradiction():
        raise InfeasibleError(contradiction.describe(budget))
    return polytope
