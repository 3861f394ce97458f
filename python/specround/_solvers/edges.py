"""Edge selection: relax, round, improve, certify."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from .._base.arguments import as_gap
from .._base.errors import InfeasibleError, SearchError
from .._base.results import Design, make_design
from .._base.run import Progress, Run, Seed
from .._convex import Polytope
from .._convex.reciprocal import allocator
from .._core import edges as kernel
from .._core.convex import in_whole_items
from .._problems.edges import EdgeSelection, as_edge_selection
from ..relax._polytope import additions

# Tests replace this, to reach either back end on any graph or to leave all to branch and bound.
_tuning = kernel.Tuning()


def select_edges(
    graph: Any,
    budget: float,
    *,
    objective: str = "algebraic_connectivity",
    pairs: Iterable[tuple[Hashable, Hashable]] | None = None,
    constraints: Any = None,
    gap: float | None = None,
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Design:
    """Choose the edges that connect a graph best within a budget.

    Parameters
    ----------
    graph : Graph, networkx.Graph, sparse adjacency matrix or DataFrame
        The candidate edges, with their weights and costs. Fixed edges are in every answer and cost nothing.
    budget : float
        The most that the other chosen edges may cost. With the default costs, how many to add.
    objective : {"algebraic_connectivity", "total_resistance", "pair_resistance", "spanning_trees"}
        With ``L`` the weighted Laplacian of the answer: maximise ``lambda_2(L)``; minimise ``n tr(L^+)``; minimise the
        sum of the effective resistances over `pairs`; or maximise the weighted number of spanning trees to the power
        ``1 / (n - 1)``.
    pairs : list of pairs of vertices, optional
        For ``"pair_resistance"``, whose answer joins these pairs and need not reach other vertices.
    constraints : scipy.optimize.LinearConstraint or a list of them, optional
        Rows on ``z``, which has an entry for each edge and includes the fixed ones.
    gap : float, optional
        Branch and bound goes on until ``efficiency >= 1 - gap``. 0 asks for a proved optimum and may take exponential
        time, so give a `time_limit` too. By default it gets a small share of the work, where that looks to pay.
    effort : float
        Scales the steps of the search. 0 gives the quickest sound answer.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same answer.
    time_limit : float, optional
        Seconds, after which the best answer so far is returned.
    progress : bool or callable
        True draws a bar. A callable is told the stage, the best value and the bound, and returns True to stop.

    Returns
    -------
    Design
        The chosen edges, their value, and a proven bound on the value of any others.

    Raises
    ------
    InfeasibleError
        If the graph is disconnected, the budget is too small to connect it, or the constraints contradict each other.
        The message names the components, the least budget or the rows.
    SearchError
        If no way was found to join several pairs within the budget, and none was ruled out.

    Warns
    -----
    UserWarning
        If `gap` is not reached because the graph has more than 1000 vertices, or more than 1e8 vertices times edges.

    Examples
    --------
    Of the chords of a path, the one that closes it into a ring lowers the total resistance most.

    >>> import specround as sr
    >>> path, chords = [(0, 1), (1, 2), (2, 3), (3, 4)], [(0, 2), (0, 4), (1, 4)]
    >>> graph = sr.Graph(path + chords, fixed=[True] * 4 + [False] * 3)
    >>> design = sr.select_edges(graph, 1, objective="total_resistance")
    >>> design.indices.tolist(), round(design.value, 9), design.status
    ([0, 1, 2, 3, 5], 10.0, 'optimal')
    """
    gap = as_gap(gap)
    with Run(rng, time_limit, progress, effort) as run:
        problem = as_edge_selection(graph, budget, objective=objective, pairs=pairs, constraints=constraints)
        polytope = _whole_additions(problem, run) if len(problem.rows) else None  # The core knows a budget by itself.
        allocate = allocator(polytope) if polytope else None

        def select(skeleton: ArrayLike) -> Any:
            with run.control() as control:
                return kernel.select(problem, polytope, allocate, skeleton, run.effort, gap, _tuning, control)

        found = select(()) or select(problem.skeleton(run))
        if found is None:
            raise SearchError("no connected answer was found within the budget: the weights may be too far apart")
        z, value, bound, is_exhaustive, x, was_cut_short = found
        problem.certify(z, value)

    violations = problem.rows.violations(z)
    if violations and is_exhaustive:
        missed = ", ".join(map(str, problem.rows.misses(z).nonzero()[0]))
        raise InfeasibleError(
            f"no connected choice within the budget meets the constraints: the nearest misses row {missed}"
        )
    design = make_design(
        z,
        cost=problem.cost(z),
        value=value,
        x=x,
        bound=bound,
        maximise=problem.objective.maximises,
        violations=violations,
        stopped=run.stopped or was_cut_short,
    )
    if gap is not None and design.status == "feasible" and design.efficiency < 1 - gap:
        warnings.warn(
            f"gap={gap:g} was not reached, and the efficiency is {design.efficiency:.6g}: with {problem.graph.n_nodes} "
            f"vertices and {problem.graph.n_edges} edges the graph is too large for branch and bound",
            stacklevel=2,
        )
    return design


def _whole_additions(problem: EdgeSelection, run: Run) -> Polytope:
    """What may be added, less what whole edges cannot use, which tightens the relaxation."""
    upper, budget = in_whole_items(Polytope(problem.free.astype(float), problem.costs, problem.budget))
    return additions(problem.graph.fixed, upper, problem.costs, budget, problem.rows, run)
