"""The feasible set that the relaxations under a budget share."""

from __future__ import annotations

from .._base.arguments import Floats, Mask
from .._base.constraints import LinearRows
from .._base.errors import InfeasibleError
from .._convex import Polytope, Rows


def additions(fixed: Mask, upper: Floats, costs: Floats, budget: float, rows: LinearRows) -> Polytope:
    """What may be added to the fixed items. Raises `InfeasibleError` if the rows allow nothing."""
    in_hand = rows.matrix @ fixed.astype(float)
    shifted = Rows(rows.matrix, rows.lower - in_hand, rows.upper - in_hand) if len(rows) else None
    polytope = Polytope(upper, costs, budget, shifted)
    if contradiction := polytope.contradiction():
        raise InfeasibleError(contradiction.describe(budget))
    return polytope
