"""Network design: relax, round, improve, prove and certify."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import Floats, Integers, as_gap
from .._base.errors import InfeasibleError, SearchError
from .._base.graph_inputs import to_core
from .._base.results import OPTIMAL_GAP, Design, make_design
from .._base.run import Progress, Run, Seed
from .._core import network as kernel
from .._core import rounding
from .._problems.network import NetworkProblem, check_possible, first_shortfall, is_answer, state_problem, violations
from .._problems.network.implied import cheapest_tree, joined_vertices, round_up, with_implied_connectivity
from ..relax._cut_program import SLACK, CutProgram, Findings
from ..relax._network import relax_network
from .branch_and_cut import BranchAndCut

# The relaxation's tolerance with no effort and with some. The answer is rarely within a percent of it anyway.
_QUICK_TOLERANCE, _TOLERANCE = 5e-2, 5e-3
# Relaxations can tail off, so a unit of effort allows them only so much: pivots times nonzeros where the answer need
# not span, and interior-point steps times the squared number of vertices.
_LINEAR_WORK, _CONIC_WORK, _FEWEST_STEPS, _LEAST_ALLOWANCE = 1.5e8, 5e6, 30, 0.25
# Iterated rounding fixes at least this share of the fractional edges between two solves.
_ROUNDED_SHARE = 1 / 4
# Unless a proof is asked for, a unit of effort allows the branch and cut this much work and this much a vertex, and
# this share of what the relaxation took. That adds about a fifth to a call.
_BRANCHING_WORK, _BRANCHING_WORK_PER_NODE, _BRANCHING_SHARE = 3e6, 3e4, 0.25
# The share of the effort for each of the local searches that a full branch and cut makes from time to time.
_LATER_SHARE = 0.1
# Networks whose costs differ by less than this share are as good as each other.
_TIE = OPTIMAL_GAP / 4
# Where a Steiner tree is only a part of what is asked, it gets this share of the effort and the time.
_TREE_SHARE = 0.25
# Spectral rounding: its guarantee and accuracy, and the entries of x that it ignores as solver noise.
_EXACT, _EPS, _NOISE = 1, 0.2, 1e-4


def design_network(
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
    gap: float | None = None,
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Design:
    """Choose the cheapest edges that meet connectivity, resistance and spectral requirements together.

    Parameters
    ----------
    graph : Graph, NetworkX graph, sparse adjacency matrix or DataFrame edge list
        The candidate edges, with their costs, their weights (conductances), and which of them are fixed.
    connectivity : int or mapping
        The number of edge-disjoint paths between all pairs of vertices, or ``{(u, v): number}`` for some pairs. Paths
        count edges, whatever their weights.
    terminals : collection of node labels, optional
        Confines a single number for `connectivity` or `max_resistance` to the pairs of these vertices. With
        ``connectivity=1`` the answer is a Steiner tree.
    max_degree : int or mapping, optional
        The most edges at any vertex, or ``{node: number}``. Fixed edges count, and self-loops do not.
    max_resistance : float or mapping, optional
        The largest effective resistance between any two vertices, or ``{(u, v): number}``.
    max_total_resistance : float, optional
        The largest sum of effective resistances over all pairs.
    min_algebraic_connectivity : float, optional
        The least second eigenvalue of the Laplacian.
    dominate : matrix, graph, or a list of those, optional
        ``L_z - M`` must be positive semidefinite for each. A matrix is in the order of the graph's nodes and has rows
        that sum to zero. A graph stands for its Laplacian.
    constraints : scipy.optimize.LinearConstraint or a list of them, optional
        Rows on `z`, fixed edges included.
    gap : float, optional
        Go on until ``efficiency >= 1 - gap``. 0 asks for a proof of optimality, which may take exponential time. By
        default a small share of the work goes to tightening the bound.
    effort : float
        Scales the work of the search. With 0 the relaxation is only rounded and pruned.
    rng : seed or numpy.random.Generator, optional
    time_limit : float, optional
        Seconds after which the best valid answer so far is returned.
    progress : bool or callable
        True draws a bar. A callable is told the stage, best value and bound, and stops the search by returning True.

    Returns
    -------
    Design
        `value` is the cost, and no network that meets the requirements costs less than `bound`. Only `max_degree` and
        `constraints` can be missed, and then `status` is ``"violated"``.

    Raises
    ------
    InfeasibleError
        If no network can meet the requirements. The message names the cut, the best value in reach, or the limits.

    Examples
    --------
    >>> import specround as sr
    >>> edges = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c")]
    >>> graph = sr.Graph(edges, costs=[2, 2, 2, 2, 1])
    >>> design = sr.design_network(graph, connectivity=2)
    >>> design.indices.tolist(), design.cost, design.status
    ([0, 1, 2, 3], 8.0, 'optimal')
    >>> sr.design_network(graph, connectivity=2, max_resistance={("a", "c"): 0.5}).cost
    9.0
    >>> sr.design_network(graph, connectivity=1, terminals=["a", "b", "c"], gap=0).cost
    3.0
    """
    gap = as_gap(gap)
    with Run(rng, time_limit, progress, effort) as run:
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
        z, x, bound = _solve(problem, gap, run)
        if shortfall := first_shortfall(problem, z):
            raise SearchError(f"rounding error misled the search: in its answer, {shortfall}")
        cost, missed = float(problem.costs @ z), violations(problem, z)
    return make_design(
        z, cost=cost, value=cost, x=x, bound=bound, maximise=False, violations=missed, stopped=run.stopped
    )


def _solve(problem: NetworkProblem, gap: float | None, run: Run) -> tuple[Integers, Floats, float]:
    """A network, a fractional one, and a bound."""
    if is_answer(problem, problem.graph.fixed):
        return problem.graph.fixed.astype(np.intp), problem.graph.fixed.astype(float), 0.0
    problem, graph = with_implied_connectivity(problem), to_core(problem.graph)
    tree, least = _tree_within(problem, graph, gap, run)
    tolerance = _tolerance(gap)
    if is_answer(problem, tree) and (
        gap is None or least >= (1 - tolerance - _TIE) * (problem.costs @ tree) or run.should_stop()
    ):
        return tree, tree.astype(float), least

    allowance = max(run.effort, _LEAST_ALLOWANCE)
    program = CutProgram(problem, run.rng, math.inf if problem.spans else allowance * _LINEAR_WORK)
    program.bound = least
    most_steps = max(allowance * _CONIC_WORK / max(problem.graph.n_nodes, 150) ** 2, _FEWEST_STEPS)
    with run.share(0.5):
        fractional = relax_network(program, _TOLERANCE if run.effort > 0 else _QUICK_TOLERANCE, run, most_steps)
    bound, findings = round_up(problem, fractional.bound), program.findings()
    run.report("round", bound=bound)
    with run.share(0.3):
        starts = _roundings(program, fractional.x, graph, run)
    if not problem.spans and len(joined_vertices(problem)):
        starts.append(tree)

    z, bound = _search(problem, graph, starts, fractional.reduced_costs, findings, bound, gap, run)
    if bound == math.inf:
        raise InfeasibleError(
            f"no choice of edges meets {problem.limit_names} together with the other requirements: all were tried"
        )
    return z, fractional.x if fractional.is_feasible else z.astype(float), bound


def _search(
    problem: NetworkProblem,
    graph: _core.Graph,
    starts: list[Integers],
    reduced_costs: Floats,
    findings: Findings,
    bound: float,
    gap: float | None,
    run: Run,
) -> tuple[Integers, float]:
    """Local search, and branch and cut. The bound is infinite if no network meets the limits."""
    tolerance = _tolerance(gap)
    good_enough = bound / max(1 - tolerance, _TIE)
    with run.control() as control:
        z, is_exhaustive = _improve(problem, graph, starts, reduced_costs, good_enough, run.effort, control)
    if is_exhaustive:
        return z, math.inf if violations(problem, z) else float(problem.costs @ z)

    def improve(start: Integers, guide: Floats) -> Integers:
        return _improve(problem, graph, [start], guide, good_enough, _LATER_SHARE * run.effort, _silent(run))[0]

    tree = BranchAndCut(problem, z, bound, tolerance, run)
    if gap is not None:
        tree.solve(findings, math.inf, improve)
    elif not problem.is_electrical:  # Where a sliver of an edge goes a long way, a little branching does nothing.
        allowance = _BRANCHING_WORK + _BRANCHING_WORK_PER_NODE * problem.graph.n_nodes
        tree.solve(findings, run.effort * allowance + min(run.effort, 1) * _BRANCHING_SHARE * findings.work)
    return tree.z, tree.bound


def _tolerance(gap: float | None) -> float:
    """The share by which a network must beat the best to be worth looking for. It leaves room for rounding."""
    return max((gap or 0.0) - _TIE, _TIE)


def _tree_within(problem: NetworkProblem, graph: _core.Graph, gap: float | None, run: Run) -> tuple[Integers, float]:
    """The fixed edges and a cheap tree on vertices that every answer connects, and a bound on the cost of any such."""
    terminals, paths = joined_vertices(problem), problem.connectivity
    if len(terminals) == 0:
        return problem.graph.fixed.astype(np.intp), 0.0
    if len(terminals) == problem.graph.n_nodes:
        tree = cheapest_tree(problem, run.rng).astype(np.intp)
        return tree, float(problem.costs @ tree)

    def solve(effort: float, must_prove: bool, control: _core.Control) -> tuple[Integers, float]:
        z, bound = kernel.steiner_tree(graph, terminals, effort, _tolerance(gap), must_prove, control)
        return z, round_up(problem, bound)

    is_one_tree = paths.values.max() == 1 and np.isin(paths.ends, terminals).all()
    if is_one_tree and not problem.is_electrical and not problem.limit_names:
        with run.control() as control:
            return solve(run.effort, gap is not None, control)
    run.report("relax")
    with run.share(_TREE_SHARE):
        tree, bound = solve(_TREE_SHARE * run.effort, False, _silent(run))
    if gap is not None and is_answer(problem, tree):  # What else is asked may well not bind.
        run.report("prove", float(problem.costs @ tree), bound)
        with run.share(0.5):
            best, proved = solve(run.effort, True, _silent(run))
        is_better = problem.costs @ best < problem.costs @ tree and is_answer(problem, best)
        return best if is_better else tree, max(bound, proved)
    return tree, bound


def _silent(run: Run) -> _core.Control:
    """The control for a call of the core whose stages and values are not those of the run."""
    return _core.Control(int(run.rng.integers(2**63)), run.seconds_left, lambda *_: run.report())


def _improve(
    problem: NetworkProblem,
    graph: _core.Graph,
    starts: list[Integers],
    reduced_costs: Floats,
    good_enough: float,
    effort: float,
    control: _core.Control,
) -> tuple[Integers, bool]:
    """The best network found, and whether every choice was accounted for."""
    try:
        return kernel.design(graph, problem, starts, reduced_costs, good_enough, effort, control)
    except kernel.OutOfReach:
        # All edges together pass the final check, but by less than the search's stricter tolerance.
        return (problem.free | problem.graph.fixed).astype(np.intp), False


def _roundings(program: CutProgram, x: Floats, graph: _core.Graph, run: Run) -> list[Integers]:
    """Networks for the search to start from. It completes any that falls short of a requirement."""
    problem = program.problem
    starts = [iterated_rounding(program, run)]
    if not problem.spans and problem.connectivity.values.max(initial=0) == 1:
        # The more of the vertices are terminals, the nearer the best forest is to the pruned spanning tree.
        starts.append(cheapest_tree(problem, run.rng).astype(np.intp))
    if problem.is_electrical:
        # L_z >= L_x passes on every requirement on the Laplacian, and with equal weights the cuts as well.
        exact = rounding.Options(_EXACT, _EPS, None, False, 0)
        with run.control() as control:
            cleaned = np.where(x > _NOISE, x, 0.0)
            starts.append(rounding.round_graph(graph, cleaned, exact, rounding.Tuning(), control)[0])
    return starts


def iterated_rounding(program: CutProgram, run: Run) -> Integers:
    """Jain's rounding of a solved program, which it uses up: choose the largest fractional edges, and solve again.

    With cuts alone a basic solution has an edge of at least 1/2. Only such edges are chosen, so the cost is at most
    twice the program's. Limits are dropped if they come to stand in the way.
    """
    is_solved = program.is_feasible
    while is_solved and len(places := np.flatnonzero((program.values > SLACK) & (program.values < 1 - SLACK))):
        places = places[np.argsort(-program.values[places], kind="stable")]
        n_large = np.count_nonzero(program.values[places] > 0.5 - SLACK)
        program.choose(places[: max(min(n_large, math.ceil(_ROUNDED_SHARE * len(places))), 1)])
        if not (is_solved := program.separate(run)) and not run.should_stop():
            program.drop_limits()
            is_solved = program.separate(run)
    return (program.x > SLACK).astype(np.intp)
