"""What `design_experiment`, `relax.experiment` and `evaluate_experiment` do with a Dask array."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arguments import Floats, Integers
from .._base.results import Design, Relaxation, make_design
from .._base.run import Run
from .._core.convex import largest
from .._problems.experiment import Experiment
from .._problems.information import as_prior_root, inverse_root
from .pool import Chunk, Pool
from .pricing import Swaps, ceilings
from .relaxation import converge
from .statement import Statement, as_array, as_streamed_criterion
from .survey import as_probes, factor_of, merge_factors
from .working_set import WorkingSet, padded

#: From a problem in memory, a run and a start that may be empty, a verified design and its proved efficiency.
Search = Callable[[Experiment, Run, Integers], tuple[Integers, float]]

# At an effort of 1 a pass is worth making for this share of the bound or the value. Whole runs usually lose far more.
_WORTH_A_PASS = 1e-3
# The most passes that look for swaps, for each unit of effort, and the most runs for which one of them looks.
_SWAP_PASSES, _MOST_LEAVING = 8, 128
# The share of a time limit that the relaxation may take. The search needs little, for it has few rows.
_RELAXATION_SHARE = 0.8


def design(statement: Statement, search: Search, gap: float | None, run: Run) -> tuple[Design, Experiment, Integers]:
    """The design, and the same as an answer to the problem of its working set."""
    if gap is not None:
        raise ValueError(
            f"gap must be None when candidates is a Dask array, got {gap:g}: branch and bound needs a NumPy array"
        )
    tol = _WORTH_A_PASS / np.clip(run.effort, 0.1, 10)
    with run.share(_RELAXATION_SHARE):
        working = WorkingSet(statement, run, in_whole_runs=True)
        x, _ = converge(working, tol)

    problem, z, value = _search(working, search, np.empty(0, dtype=np.intp))
    for _ in range(math.ceil(_SWAP_PASSES * run.effort)):
        if working.proves(value) or not _price_swaps(working, z) or working.proves(value):
            break
        before, found = value, _search(working, search, z)
        if found[2] < value:
            problem, z, value = found
        if value > (1 - tol) * before:
            break

    was_stopped, bound = run.stopped, working.bound
    run.report("done", value, min(bound, value))
    result = make_design(
        working.spread(z),
        cost=problem.cost(z),
        value=value,
        x=working.spread(x),
        bound=bound,
        maximise=False,
        violations={},
        stopped=was_stopped,
    )
    return result, problem, z


def relax(statement: Statement, tol: float, run: Run) -> Relaxation:
    """The relaxation."""
    working = WorkingSet(statement, run, in_whole_runs=False)
    x, value = converge(working, tol)
    run.report("relax", value, bound := min(working.bound, value))
    return Relaxation(working.spread(x), value, bound)


def evaluate(candidates: Any, z: Any, criterion: Any, prior: Any) -> float:
    """The criterion at `z`, in one pass."""
    criterion, pool = as_streamed_criterion(criterion), Pool(candidates, z=as_array(z))
    m, n = pool.shape
    prior_root = as_prior_root(prior, n)
    with Run():
        of_runs, of_pool = pool.fold(functools.partial(_factors, criterion.predicts), _merge_pairs)
    return criterion.at(inverse_root(of_runs, np.ones(n), prior_root), as_probes(of_pool, m))


def _search(working: WorkingSet, search: Search, start: Integers) -> tuple[Experiment, Integers, float]:
    """The problem of the working set, a design for it, and the value of that in the pool."""
    problem = working.problem()
    working.run.report("improve")
    with working.inner_run() as run:
        z, efficiency = search(problem, run, padded(start, len(problem.costs)) if len(start) else start)
    value = working.value(z)
    if working.is_whole_pool:
        working.bound = max(working.bound, efficiency * value)
    if len(start) == 0 or value < working.value(start):
        working.run.report("improve", value, min(working.bound, value))
    return problem, z, value


def _price_swaps(working: WorkingSet, z: Integers) -> bool:
    """A pass with the tangent at `z`, for the rows that might replace its weakest runs. Returns whether any joined."""
    rows, root, chosen = working.rows, working.root(z), np.flatnonzero(z)
    if root is None or len(chosen) == 0:
        return False
    factor, costs = working.tangent(root), rows.costs[chosen]
    leaving = largest(-ceilings(rows.vectors[chosen], factor) / costs, _MOST_LEAVING)
    unspent = max(working.statement.budget - costs @ z[chosen], 0.0)
    return working.price(factor, Swaps(root, rows.vectors[chosen[leaving]], costs[leaving] + unspent))


def _factors(predicts: bool, chunk: Chunk) -> tuple[Floats, Floats]:
    """The factors of the design and, if it is needed, of the pool."""
    weights = chunk.amounts("z")
    return factor_of(chunk.vectors, weights), factor_of(chunk.vectors, np.full(len(weights), predicts))


def _merge_pairs(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    return merge_factors([first for first, _ in parts]), merge_factors([second for _, second in parts])
