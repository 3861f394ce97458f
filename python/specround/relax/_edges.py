"""The convex relaxation of edge selection."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._base.arguments import Floats, as_number
from .._base.graph import Graph
from .._base.results import Relaxation
from .._base.run import Progress, Run, Seed
from .._convex import Grounded, Polytope
from .._convex.reciprocal import apportion
from .._core import convex
from .._core import edges as kernel
from .._problems.edges import EdgeSelection, as_edge_selection, components
from ._polytope import additions, within_rows

# The interior-point method is for graphs this small, with weights in a range that its dense factors can hold.
_MOST_DENSE_NODES = 100
_WIDEST_DENSE_RANGE = 1e6
_MOST_STEPS = 2000
# A point that misses a row by this share of its range is wrong, and not merely rounded.
_STRAY = 1e-8
# Shares below the first of these parts of the largest that the tolerance allows are set to zero.
_TRACES = 1e-2, 1e-3, 1e-4, 1e-5, 1e-6


def edges(
    graph: Any,
    budget: float,
    *,
    objective: str = "algebraic_connectivity",
    pairs: Iterable[tuple[Hashable, Hashable]] | None = None,
    constraints: Any = None,
    tol: float = 1e-4,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Relaxation:
    """Find the best selection in which an edge may be bought in part, for that part of its weight.

    Parameters
    ----------
    graph, budget, objective, pairs, constraints
        As for `specround.select_edges`. Any positive budget connects a connected graph fractionally.
    tol : float
        The solver ends once `value` is within this share of `bound`. It also ends when it stalls, and after 2000
        steps, or fewer if the graph's Cholesky factor is nearly dense.
    rng, time_limit, progress
        As for every solver.

    Returns
    -------
    Relaxation
        Shares `x` that meet every limit, their `value`, and a `bound` that no selection betters. The bound holds
        however early the solver stops.

    Raises
    ------
    InfeasibleError
        If no shares connect the graph, or the pairs, or if the constraints contradict each other or the budget.

    Examples
    --------
    Three units buy half of each edge of the complete graph on four vertices.

    >>> import itertools, specround as sr
    >>> relaxation = sr.relax.edges(sr.Graph(itertools.combinations(range(4), 2)), 3)
    >>> round(relaxation.value, 3)
    2.0
    """
    tol = as_number("tol", tol, strict=True)
    with Run(rng, time_limit, progress) as run:
        problem = as_edge_selection(graph, budget, objective=objective, pairs=pairs, constraints=constraints)
        if problem.budget == 0:
            problem.skeleton(run)
        return within_rows(
            _without_traces(problem, relax_edges(problem, tol, _MOST_STEPS, run), tol, run), problem.rows, run
        )


def relax_edges(problem: EdgeSelection, tol: float, most_steps: float, run: Run) -> Relaxation:
    """Solves the relaxation of a checked problem whose budget, if it is 0, connects what it must."""
    fixed = problem.graph.fixed
    free = problem.free & ((problem.costs == 0) | (problem.budget > 0))
    polytope = additions(fixed, free.astype(float), problem.costs, problem.budget, problem.rows, run)
    if not free.any() or (problem.affords(problem.cost(free)) and not problem.rows.violations(fixed + polytope.upper)):
        value = problem.value_at(fixed | free, run)  # No objective is the worse for another edge.
        return Relaxation(fixed + polytope.upper, value, value)

    found = []
    if _is_small(problem, polytope) and tol < 1e-3:
        found.append(_solve_densely(problem, polytope, tol, run))
    if not found or not _is_within(problem, found[0], tol):
        found.append(_reweight(problem, polytope, tol, most_steps, run))
    best = max(found, key=lambda relaxation: problem.value_of(relaxation.value))
    most = min(problem.value_of(relaxation.bound) for relaxation in found)
    return Relaxation(best.x, best.value, problem.value_of(max(most, problem.value_of(best.value))))


def _is_within(problem: EdgeSelection, relaxation: Relaxation, tol: float) -> bool:
    return problem.value_of(relaxation.value) >= (1 - tol) * problem.value_of(relaxation.bound)


def _reweight(problem: EdgeSelection, polytope: Polytope, tol: float, most_steps: float, run: Run) -> Relaxation:
    """The core's first-order method, which sees linear rows only through `allocate`."""
    # The same set, without the range that the budget rules out: an edge far too dear would spoil the rows' scaling.
    affordable = polytope.budget / np.maximum(polytope.costs, polytope.budget) if polytope.budget else 1.0
    narrow = Polytope(polytope.upper * affordable, polytope.costs, polytope.budget, polytope.rows, run)

    def allocate(shares: Floats, scores: Floats) -> tuple[Floats, float]:
        additions, multipliers = apportion(shares, narrow)
        return additions, polytope.bound(scores, multipliers)

    limits = polytope.upper, polytope.costs, polytope.budget, allocate if len(polytope.rows) else None
    with run.control() as control:
        x, bound = kernel.relax(problem.model, *limits, tol, most_steps, control)
    if len(polytope.rows) and not _contains(narrow, x - problem.graph.fixed):
        x = problem.graph.fixed + polytope.maximise(x).x  # Rows too thin for `apportion` still have their corners.
    return Relaxation(x, problem.value_at(x, run), bound)


def _contains(polytope: Polytope, additions: Floats) -> bool:
    rows = polytope.all_rows
    totals, margins = rows.matrix @ additions, _STRAY * (rows.magnitudes @ polytope.upper)
    return bool(np.all((totals >= rows.lower - margins) & (totals <= rows.upper + margins)))


def _without_traces(problem: EdgeSelection, relaxation: Relaxation, tol: float, run: Run) -> Relaxation:
    """Drops the slight shares that the solvers keep on unused edges, for a rounding might have to buy each in full."""
    merit, most = problem.value_of(relaxation.value), problem.value_of(relaxation.bound)
    least = (1 - tol) * (most if _is_within(problem, relaxation, tol) else merit)
    added = relaxation.x - problem.graph.fixed
    for trace in _TRACES:
        kept = np.where(added < trace * added.max(), 0.0, added)
        if np.array_equal(kept, added) or run.should_stop():
            break
        if len(problem.rows) == 0:
            kept = convex.fill(Polytope(np.sign(kept), problem.costs, problem.budget), kept)
        x: Floats = kept + problem.graph.fixed
        value = problem.value_at(x, run)
        if problem.value_of(value) >= least and not problem.rows.violations(x):
            return Relaxation(x, value, problem.value_of(max(most, problem.value_of(value))))
    return relaxation


def _is_small(problem: EdgeSelection, polytope: Polytope) -> bool:
    graph = problem.graph
    weights = graph.weights[graph.weights > 0]
    return (
        graph.n_nodes <= _MOST_DENSE_NODES
        and weights.max() <= _WIDEST_DENSE_RANGE * weights.min()
        and not components(graph, graph.fixed | (polytope.upper > 0)).any()
    )


def _solve_densely(problem: EdgeSelection, polytope: Polytope, tol: float, run: Run) -> Relaxation:
    """The interior-point method."""
    graph = problem.graph
    unit = graph.weights.max()
    grounded = Grounded(graph.n_nodes)
    items = grounded.graph(graph.edges, graph.weights / unit, graph.fixed)

    def stop(merit: float, most: float) -> bool:
        return run.report("relax", *(problem.value_of(unit * level) for level in (merit, most)))

    with run.control() as control:
        solution = convex.solve(
            items, [_piece(problem, grounded)], polytope, False, tol, polytope.hint, None, stop, control
        )
    x = graph.fixed + solution.x
    return Relaxation(x, problem.value_at(x, run), problem.value_of(unit * solution.bound))


def _piece(problem: EdgeSelection, grounded: Grounded) -> convex.Requirement:
    n = problem.graph.n_nodes
    if problem.objective == "algebraic_connectivity":
        return convex.dominance(grounded.centring())
    if problem.objective == "total_resistance":
        return convex.trace(n * grounded.centring())
    if problem.objective == "pair_resistance":
        return convex.trace(grounded.reduce(Graph(problem.pairs, nodes=range(n)).laplacian().toarray()))
    return convex.determinant()
