"""The convex relaxation of network design."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._base.arguments import Floats, as_number
from .._base.constraints import LinearRows
from .._base.errors import InfeasibleError, SearchError
from .._base.highs import row_scales
from .._base.results import Relaxation
from .._base.run import Progress, Run, Seed
from .._convex import Grounded, Polytope
from .._core import convex as kernel
from .._problems.network import Cuts, NetworkProblem, check_possible, first_shortfall, state_problem, violated_cuts
from ._cut_program import SLACK, CutProgram, explain_contradiction

# An interior point leaves traces on many edges. Below this, an entry is one of them.
_TRACE = 1e-8
# The share of its steps that a solve may spend without progress. Bounds come in rounds, so it is at least a round.
_PATIENCE, _LEAST_PATIENCE = 0.16, 30
# Multipliers that prove less than this share of the linear program's bound would only mislead the search.
_CREDIBLE = 0.98
# A requirement is refuted only if it is missed by this share, which is more than any answer may miss it by.
_OUT_OF_REACH = 1e-5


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
    terminals: Iterable[Hashable] | None = None,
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
    graph, connectivity, terminals, max_degree, max_resistance, max_total_resistance
        As for `specround.design_network`.
    min_algebraic_connectivity, dominate, constraints
        Likewise.
    tol : float
        The solver ends once ``value <= (1 + tol) * bound`` and every requirement is met to ``tol / 100``. Without a
        resistance or spectral requirement the program is linear, and is solved to about 1e-7 whatever `tol` is.
    rng, time_limit, progress
        As for every solver. The answer does not depend on `rng`.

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
            terminals,
        )
        check_possible(problem)
        ties = np.random.default_rng(0)  # Any scrambled order will do, and the same one gives the same answer.
        solution = relax_network(CutProgram(problem, ties), tol, run)
        x = solution.x if solution.is_feasible else _topped_up(problem, solution.x)
        _require_limits(problem, x, max(tol, SLACK))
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
    return _ConicProgram(program, tol).solve(run, most_steps)


class _ConicProgram:
    """The whole relaxation, in the amounts by which x exceeds the fixed edges, starting from the cuts that bind."""

    def __init__(self, linear: CutProgram, tol: float) -> None:
        self._linear, self._problem, self._tol = linear, linear.problem, tol
        problem, graph = linear.problem, linear.problem.graph
        self._saw_all_cuts = True
        self._fixed = graph.fixed.astype(float)
        components = connected_components(graph.laplacian(), directed=False)[1]
        grounded = Grounded(graph.n_nodes, np.unique(components, return_index=True)[1])
        self._graph, self._pieces = grounded.graph(graph.edges, graph.weights, graph.fixed), _pieces(problem, grounded)

        least = problem.least_degrees()
        self._vertices = np.flatnonzero((least > 0) | (problem.max_degree < np.inf))
        incidence = linear.cuts.take(self._vertices).matrix(graph.edges)
        degrees = np.where(least > 0, least, -np.inf)[self._vertices], problem.max_degree[self._vertices]
        rows = problem.additions.rows + self._rows(incidence, *degrees) + self._cut_rows(linear.binding_cuts())
        self._polytope = Polytope(problem.free.astype(float), problem.costs, rows=rows)

    def solve(self, run: Run, most_steps: float) -> Fractional:
        """With a limit on the steps only the bound is wanted, so the solve also ends once that has little to gain."""
        problem, bounds, start = self._problem, [0.0], self._linear.x - self._fixed
        patience = max(_PATIENCE * most_steps, _LEAST_PATIENCE)

        def stop(value: float, bound: float) -> bool:
            bounds.append(bound)
            best = max(bound, self._linear.bound)
            is_idle = len(bounds) > patience and bound <= bounds[-int(patience)] * (1 + self._tol / 2)
            is_near = most_steps < math.inf and abs(value - bound) <= self._tol * bound
            return run.report("relax", bound=best) or is_idle or is_near or len(bounds) > most_steps

        with run.control() as control:
            solution = kernel.solve(
                self._graph,
                self._pieces,
                self._polytope,
                True,
                self._tol,
                lambda _: start,
                lambda x: self._separate(x, run),
                stop,
                control,
            )
        if solution.is_infeasible:
            self._refuse(solution.multipliers)
        is_feasible = self._saw_all_cuts and solution.violation <= (
            self._tol if most_steps < math.inf else self._tol / 100
        )
        if solution.is_stalled and not is_feasible:
            self._check_each_piece(run)
        x = self._fixed + np.clip(solution.x, 0.0, problem.free)
        guide = solution if solution.bound >= _CREDIBLE * self._linear.bound else self._linear
        return Fractional(x, max(solution.bound, self._linear.bound), guide.reduced_costs, is_feasible)

    def _rows(self, matrix: Any, lower: Any, upper: Any = np.inf) -> LinearRows:
        return LinearRows(matrix, lower - matrix @ self._fixed, upper - matrix @ self._fixed)

    def _cut_rows(self, cuts: Cuts) -> LinearRows:
        return self._rows(cuts.matrix(self._problem.graph.edges), cuts.demands)

    def _separate(self, x: Floats, run: Run) -> LinearRows:
        amounts = self._fixed + np.where(x > _TRACE, x, 0.0)
        with run.control() as control:  # A point with a little of every edge takes very many augmenting paths.
            cuts = violated_cuts(
                self._problem, self._problem.graph.edges, amounts, max(self._tol / 200, _TRACE), control
            )
        self._saw_all_cuts &= not run.should_stop()
        return self._cut_rows(cuts)

    def _check_each_piece(self, run: Run) -> None:
        """Raises if some requirement alone is beyond the reach of every point within the rows."""

        def stop(level: float, most: float) -> bool:
            return run.report("relax") or level >= 1 or most < 1 - _OUT_OF_REACH

        for piece in self._pieces:
            with run.control() as control:
                solution = kernel.solve(
                    self._graph, [piece], self._polytope, False, self._tol, None, None, stop, control
                )
            if solution.bound < 1 - _OUT_OF_REACH:
                self._refuse(solution.multipliers)

    def _refuse(self, multipliers: Floats) -> NoReturn:
        n_rows, on_vertices = len(self._problem.rows), np.zeros(self._problem.graph.n_nodes)
        on_vertices[self._vertices] = multipliers[n_rows : n_rows + len(self._vertices)]
        raise InfeasibleError(explain_contradiction(self._problem, multipliers[:n_rows], on_vertices))


def _pieces(problem: NetworkProblem, grounded: Grounded) -> list[kernel.Requirement]:
    """Concave functions of the Laplacian, each at least 1 where its requirement holds."""
    n_nodes, limits = problem.graph.n_nodes, problem.max_resistance
    pieces = [kernel.dominance(grounded.reduce(matrix)) for matrix in problem.dominate]
    if problem.min_algebraic_connectivity > 0:
        pieces.append(kernel.dominance(problem.min_algebraic_connectivity * grounded.centring()))
    if problem.max_total_resistance < math.inf:
        pieces.append(kernel.trace(n_nodes / problem.max_total_resistance * grounded.centring()))
    if limits.everywhere < math.inf:
        all_pairs = np.column_stack(np.triu_indices(n_nodes, 1))
        pieces.append(kernel.worst_resistance(grounded.graph(all_pairs, 1 / limits.everywhere)))
    if len(limits.values):
        pieces.append(kernel.worst_resistance(grounded.graph(limits.ends, 1 / limits.values)))
    return pieces


def _topped_up(problem: NetworkProblem, x: Floats) -> Floats:
    """An unfinished solution, moved toward choosing every edge until the requirements hold."""
    room = np.where(problem.free, 1 - x, 0.0)
    raised = (x + share * room for share in (0.0, *4.0 ** np.arange(-12, 0)))
    return next((point for point in raised if first_shortfall(problem, point) is None), x + room)


def _require_limits(problem: NetworkProblem, x: Floats, tol: float) -> None:
    rows, most = problem.rows, problem.max_degree
    sizes = rows.magnitudes @ x + 1 / row_scales(rows.matrix, rows.lower, rows.upper)
    if (problem.degrees(x) > most + tol * np.maximum(most, 1)).any() or (rows.misses(x) > tol * sizes).any():
        raise SearchError(f"the relaxation ended before it had a point within {problem.limit_names}")
