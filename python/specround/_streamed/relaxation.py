"""The relaxation of the whole pool: solve that of the working set, price the pool by its dual, and repeat."""

from __future__ import annotations

import math

import numpy as np
import scipy.linalg

from .._base.arguments import Floats
from .._base.errors import SearchError
from .._base.results import OPTIMAL_GAP
from .._core import experiment as kernel
from .._core import require_memory
from .._core.convex import Solution
from .working_set import WorkingSet

# The rows that beat the price dwindle by a large factor in each pass, so only a stalled solve takes this many.
_MOST_PASSES = 30
# The working set is solved to this share of the tolerance, since a gradient is less accurate than its value. Where the
# core's dual takes the gradient's place, the larger share will do.
_SHARE_FOR_GRADIENT, _SHARE_FOR_DUAL = 0.01, 0.25
# Gauges are so small that they add nothing to the mean of the rows at which a criterion predicts.
_GAUGE_SIZE = 2.0**-40


def converge(working: WorkingSet, tol: float) -> tuple[Floats, float]:
    """Weights and their value, which is within `tol` of `working.bound` unless the run stops or the core stalls."""
    best, least = np.empty(0), math.inf
    for _ in range(_MOST_PASSES):
        x, factor = _solve(working, tol)
        if (value := working.value(x)) < least:
            best, least = x, value
        working.run.report("relax", least, min(working.bound, least))
        if least <= (1 + tol) * working.bound:
            break
        # Where the working set's own gap is half of the pool's, it is not for want of rows.
        own_bound = working.own_bound(factor)
        stalled = (2 - OPTIMAL_GAP) * own_bound - least
        if not working.price(factor) or working.bound >= min(least / (1 + tol), stalled):
            break
    if least == math.inf:
        raise SearchError("the relaxation's value is inf in floating point; rescale the columns or give a prior")
    return best, least


def _solve(working: WorkingSet, tol: float) -> tuple[Floats, Floats]:
    """The relaxation of the working set, and the factor of a dual matrix that proves it."""
    x = _by_core(working, _SHARE_FOR_GRADIENT * tol).x[: len(working.rows)]
    if (root := working.root(x)) is None:
        raise SearchError("the relaxation is singular in floating point; raise the budget or the prior")
    gradient = working.tangent(root)
    if working.value(x) <= (1 + tol / 2) * working.own_bound(gradient) or working.run.should_stop():
        return x, gradient
    # At a kink the gradient proves too little.
    return x, max(gradient, _dual(working, root, _SHARE_FOR_DUAL * tol), key=working.own_bound)


def _dual(working: WorkingSet, root: Floats, tol: float) -> Floats:
    """A factor of the core's dual matrix ``Y``.

    The reduced cost of a free row ``v`` is ``-v^T Y v``. So gauges, which are free rows that cannot be run, at the sums
    of two axes give every entry of ``Y``. The axes are those that `root` makes orthonormal, for no digits to be lost.
    """
    n = len(root)
    require_memory(3 * root.nbytes * n / 2, "the dual of criterion, for a Dask array with so many columns,")
    axes, (i, j) = _GAUGE_SIZE * scipy.linalg.solve_triangular(root, np.eye(n)), np.triu_indices(n)
    forms = np.empty((n, n))
    forms[i, j] = forms[j, i] = -_by_core(working, tol, axes[i] + axes[j]).reduced_costs[-len(i) :]
    diagonal = forms.diagonal() / 4
    values, vectors = np.linalg.eigh(np.nan_to_num(forms - diagonal - diagonal[:, None]))
    return working.tangent(root, vectors * np.sqrt(np.maximum(values, 0.0)))


def _by_core(working: WorkingSet, tol: float, gauges: Floats | None = None) -> Solution:
    problem = working.problem(gauges)
    with working.inner_run() as run, run.control() as control:
        solution = kernel.relax(problem, working.polytope(problem), tol, control)
    if solution is None:
        raise SearchError("the working set is singular in floating point; rescale the columns or give a prior")
    return solution
