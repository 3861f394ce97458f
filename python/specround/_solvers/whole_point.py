"""The last resort of a search that cannot meet its linear rows: an integer program that ignores the objective."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .._base.arguments import Floats, Integers
from .._base.run import Run
from .._convex import Polytope

# The program has at most this many items, those that x favours first.
_MOST_ITEMS = 20_000
# HiGHS cannot be interrupted, so this is how long Ctrl-C may have to wait.
_MOST_SECONDS = 1.0
_INFEASIBLE = 2


def whole_point(polytope: Polytope, x: Floats, run: Run) -> tuple[Integers | None, bool]:
    """A point of whole numbers in the polytope that leans toward `x`, if one is found; and whether there is none."""
    usable = np.flatnonzero(polytope.upper >= 1)
    if len(usable) == 0 or run.should_stop():
        return None, len(usable) == 0
    items = usable[np.lexsort((run.rng.random(len(usable)), -x[usable]))[:_MOST_ITEMS]]
    rows = polytope.all_rows
    matrix = sparse.csc_array(rows.matrix)[:, items]
    # The tolerances of HiGHS are absolute.
    peaks = abs(matrix).max(axis=1).toarray().ravel()
    scales = 1 / np.where(peaks > 0, peaks, 1.0)
    result = milp(
        -np.minimum(x[items], 1.0),
        integrality=1,
        bounds=Bounds(0, polytope.upper[items]),
        constraints=LinearConstraint(sparse.diags(scales) @ matrix, rows.lower * scales, rows.upper * scales),
        options={"time_limit": min(run.seconds_left, _MOST_SECONDS), "mip_rel_gap": 0.5},
    )
    if result.x is None:
        return None, result.status == _INFEASIBLE and len(items) == len(usable)
    point = np.zeros(len(x), dtype=np.intp)
    point[items] = np.rint(result.x)
    return point, False
