"""The convex relaxation of edge selection."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from .._base.arguments import as_number
from .._base.results import Relaxation
from .._base.run import Progress, Run, Seed
from .._convex.reciprocal import allocator
from .._core import edges as kernel
from .._problems.edges import as_edge_selection
from ._polytope import additions, conclude

_MOST_STEPS = 2000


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
        fixed = problem.graph.fixed
        polytope = additions(fixed, problem.free.astype(float), problem.costs, problem.budget, problem.rows, run)
        with run.control() as control:
            added, value, bound = kernel.relax(problem, polytope, allocator(polytope), tol, _MOST_STEPS, control)
        return conclude(Relaxation(fixed + added, value, bound), problem.rows, run)
