"""The last resort of a search that cannot meet its linear rows: an integer program that ignores the objective."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._base.arguments import Floats, Integers
from .._base.highs import Highs, row_scales
from .._base.run import Run
from .._convex import Polytope

# The program has at most this many items, those that x favours first, and is given up after so many seconds.
_MOST_ITEMS, _MOST_SECONDS = 20_000, 2.0
# Any point will do, for the search goes on from it.
_GAP = 0.5
# HiGHS may miss a scaled row, or a whole number, by this much. Its default of 1e-6 is far more than a row allows.
_TOLERANCE = 1e-9


def feasible_integer_point(polytope: Polytope, x: Floats, run: Run) -> tuple[Integers | None, bool]:
    """A point of whole numbers in the polytope that leans toward `x`, if one is found; and whether none is proved to
    exist. The caller checks the point. The proof is Farkas's, after the limits are rounded inward.
    """
    if run.should_stop():
        return None, False
    polytope = polytope.in_whole_numbers()
    if polytope.contradiction():
        return None, True
    usable, point = np.flatnonzero(polytope.upper), np.zeros(len(x), dtype=np.intp)
    if len(usable) == 0:
        return point, False
    items = usable[np.lexsort((run.rng.random(len(usable)), -x[usable]))[:_MOST_ITEMS]]
    rows = polytope.all_rows
    matrix = sparse.csc_array(rows.matrix)[:, items]
    scales = row_scales(matrix, rows.lower, rows.upper)
    highs = Highs(mip_rel_gap=_GAP, mip_feasibility_tolerance=_TOLERANCE)
    highs.add_rows(rows.lower * scales, rows.upper * scales)
    highs.add_columns(-np.minimum(x[items], 1.0), 0.0, polytope.upper[items], sparse.diags(scales) @ matrix)
    highs.require_whole(np.arange(len(items)))
    proposal = highs.solve(run, _MOST_SECONDS)
    if proposal is None or not proposal.is_feasible:
        return None, False
    point[items] = np.rint(proposal.x)
    return point, False
