"""The convex relaxation of network design."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._base.arguments import Floats, as_number
from .._base.errors import InfeasibleError, SearchError
from .._base.results import Relaxation
from .._base.run import Progress, Run, Seed
from .._convex import Dominance, Edges, Piece, Polytope, Rows, Trace, Variances, minimise_cost
from .._problems.network import Cuts, NetworkProblem, check_possible, first_shortfall, state_problem, violated_cuts
from ._cut_program import SLACK, CutProgram, explain_contradiction

# An interior point leaves traces on many edges. Below this, an entry is one of them.
_TRACE = 1e-8


@dataclass(frozen=True, eq=False)
class Fractional:
    """Where a relaxation ended. `x` meets the requirements only if `is_feasible`; the bound always holds."""

    x: Floats
    bound: float
    reduced_costs: Floats
    is_feasible: bool


def network(
    graph: Any,
    *,
    connectivity: int | Mapping[tuple[Any, Any], int] = 0,
    max_degree: int | Mapping[Hashable, int] | None = None,
    max_resistance: float | Mapping[tuple[Any, Any], float] | None = None,
    max_total_resistance: float | None = None,
    min_algebraic_connectivity: float | None = None,
    dominate: Any = None,
    constraints: Any = None,
    tol: float = 1e-4,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Relaxation:
    """Find the cheapest network in which a fraction of an edge may be bought, for that fraction of its effect.

    Parameters
    ----------
    graph, connectivity, max_degree, max_resistance, max_total_resistance, min_algebraic_connectivity, dominate, \
constraints
        As for `specround.design_network`.
    tol : float
        The solver ends once ``value <= (1 + tol) * bound`` and every requirement is met to ``tol / 100``. Without a
        resistance or spectral requirement the program is linear, and is solved to about 1e-7 whatever `tol` is.
    rng, time_limit, progress
        As for every solver. The method uses no random numbers.

    Returns
    -------
    Relaxation
        The fractions `x`, their cost `value`, and a `bound` below which no network's cost lies. The bound holds however
        early the solver stops.

    Raises
    ------
    InfeasibleError
        If no fractional network meets the requirements.
    SearchError
        If the solver stops before it has a point within the degree limits and constraints.

    Examples
    --------
    Half of each edge of a ring puts one unit across every cut.

    >>> import specround as sr
    >>> ring = sr.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)])
    >>> sr.relax.network(ring, connectivity=1).x.tolist()
    [0.5, 0.5, 0.5, 0.5, 0.5]
    """
    tol = as_number("tol", tol, strict=True)
    with Run(rng, time_limit, progress) as run:
        problem = state_problem(
            graph,
            connectivity,
            max_degree,
            max_resistance,
            max_total_resistance,
            min_algebraic_connectivity,
            dominate,
            constraints,
        )
        check_possible(problem)
        solution = relax_network(CutProgram(problem), tol, run)
        x = solution.x if solution.is_feasible else _topped_up(problem, solution.x, tol)
    value = float(problem.costs @ x)
    return Relaxation(x, value, min(solution.bound, value))


def relax_network(program: CutProgram, tol: float, run: Run, most_steps: float = math.inf) -> Fractional:
    """Solves the linear part, and then the whole if that solution misses a requirement on the Laplacian."""
    problem = program.problem
    with run.share(0.5 if problem.is_electrical else 1.0):
        program.solve(run)
    linear = Fractional(program.x, program.bound, program.reduced_costs, program.is_feasible)
    if not problem.is_electrical or first_shortfall(problem, linear.x, SLACK) is None:
        return linear
    if run.should_stop() or not problem.free.any():
        return Fractional(linear.x, linear.bound, linear.reduced_costs, is_feasible=False)
    return _solve_conic(program, tol, run, most_steps)


def _solve_conic(program: CutProgram, tol: float, run: Run, most_steps: float) -> Fractional:
    problem, graph = program.problem, program.problem.graph
    fixed = graph.fixed.astype(float)
    components = connected_components(graph.laplacian(), directed=False)[1]
    items = Edges(graph.n_nodes, graph.edges, graph.weights, np.unique(components, return_index=True)[1])
    steps = 0

    def beyond_fixed(matrix: Any, lower: Any, upper: Any = np.inf) -> Rows:
        return Rows(matrix, lower - matrix @ fixed, upper - matrix @ fixed)

    def as_rows(cuts: Cuts) -> Rows:
        return beyond_fixed(cuts.matrix(graph.edges), cuts.demands)

    def separate(x: Floats) -> Rows | None:
        cuts = violated_cuts(problem, graph.edges, fixed + np.where(x > _TRACE, x, 0.0), max(tol / 200, _TRACE))
        return as_rows(cuts) if len(cuts) else None

    def stop(value: float, bound: float) -> bool:
        nonlocal steps
        steps += 1
        return run.report("relax", bound=max(bound, program.bound)) or steps > most_steps

    least = problem.least_degrees()
    limited = np.flatnonzero((least > 0) | (problem.max_degree < np.inf))
    incidence = program.cuts.take(limited).matrix(graph.edges)
    rows = (
        beyond_fixed(problem.rows.matrix, problem.rows.lower, problem.rows.upper)
        + beyond_fixed(incidence, np.where(least > 0, least, -np.inf)[limited], problem.max_degree[limited])
        + as_rows(program.binding_cuts())
    )
    solution = minimise_cost(
        _pieces(problem, items),
        items,
        problem.costs,
        Polytope(problem.free.astype(float), rows=rows),
        base=items.matrix(fixed),
        separate=separate,
        start=program.x - fixed,
        tol=tol,
        stop=stop,
    )
    if solution.status == "infeasible":
        n_rows, on_vertices = len(problem.rows), np.zeros(graph.n_nodes)
        on_vertices[limited] = solution.multipliers[n_rows : n_rows + len(limited)]
        raise InfeasibleError(explain_contradiction(problem, solution.multipliers[:n_rows], on_vertices))
    x = fixed + np.clip(solution.x, 0.0, problem.free)
    return Fractional(x, max(solution.bound, program.bound), solution.reduced_costs, solution.violation <= tol / 100)


def _pieces(problem: NetworkProblem, items: Edges) -> list[Piece]:
    """Concave functions of the Laplacian, each at least 1 where its requirement holds."""
    n_nodes, limits = problem.graph.n_nodes, problem.max_resistance
    pieces: list[Piece] = [Dominance(items.reduce(matrix)) for matrix in problem.dominate]
    if problem.min_algebraic_connectivity > 0:
        pieces.append(Dominance(problem.min_algebraic_connectivity * items.centring()))
    if problem.max_total_resistance < math.inf:
        pieces.append(Trace(n_nodes / problem.max_total_resistance * items.centring()))
    if limits.everywhere < math.inf:
        pieces.append(Variances(items.between(np.column_stack(np.triu_indices(n_nodes, 1))), limits.everywhere))
    if len(limits.values):
        pieces.append(Variances(items.between(limits.ends), limits.values))
    return pieces


def _topped_up(problem: NetworkProblem, x: Floats, tol: float) -> Floats:
    """An unfinished solution, moved toward choosing every edge until the requirements hold."""
    room = np.where(problem.free, 1 - x, 0.0)
    raised = (x + share * room for share in (0.0, *4.0 ** np.arange(-12, 0)))
    x = next((point for point in raised if first_shortfall(problem, point) is None), x + room)
    rows = Rows(problem.rows.matrix, problem.rows.lower, problem.rows.upper)
    if (problem.degrees(x) > problem.max_degree * (1 + tol)).any() or (rows.excess(x) > tol).any():
        raise SearchError("the relaxation ended before it had a point within max_degree and constraints")
    return x
