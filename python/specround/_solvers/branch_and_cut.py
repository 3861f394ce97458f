"""Branch and cut for networks. Every bound comes from multipliers, so HiGHS can make it slow but not wrong."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._base.arguments import Floats, Integers
from .._base.run import Run
from .._problems.network import NetworkProblem, is_answer, violations
from .._problems.network.implied import round_up
from ..relax._cut_program import SLACK, Findings
from .node_program import IN, OPEN, OUT, Point, States
from .separation import Separation

#: A local search, from a start and by reduced costs.
Improve = Callable[[Integers, Floats], Integers]

# Cutting goes on while so many rounds close this share of the gap to the cutoff: at the root, and below it.
_ROOT_PATIENCE, _NODE_PATIENCE = (5, 0.02), (1, 0.1)
# However it goes, a node is split after so many rounds.
_MOST_ROUNDS = 500
# At the root, edges are forgotten as soon as this share of them can be.
_WORTH_FORGETTING = 0.2
# Branching tries at most so many edges, for so many pivots each way. After so many tries an edge's record is trusted.
_MOST_TRIED, _TRIAL_PIVOTS, _TRUSTED = 8, 40, 3
# While the waiting nodes hold more bytes than this, the search goes depth first. Each has so many besides its states.
_MOST_BYTES, _NODE_BYTES = 1e8, 400
# The local search runs at the root, and again whenever the number of nodes has grown by this factor.
_SEARCH_SPACING = 2
# A limited search is begun only if it can afford this much work for each edge that is still in question.
_LEAST_WORK_PER_EDGE = 1e3
# A bound this far above a multiple of the costs' step, in steps, is safely rounded up to the next.
_CLEARANCE = 1e-3


@dataclass(order=True)
class _Node:
    """The networks that agree with `states`. Those that are worth finding cost at least `bound`."""

    bound: float
    serial: int
    states: States = field(compare=False)


class BranchAndCut:
    """Looks for networks that are cheaper than the best by more than the share `tolerance`, and so raises the bound.

    The first network `z` meets every requirement but perhaps the limits.
    """

    def __init__(self, problem: NetworkProblem, z: Integers, bound: float, tolerance: float, run: Run) -> None:
        self._problem, self._tolerance, self._run = problem, tolerance, run
        self.z = z
        self.bound = bound  #: Infinite if no network meets the limits.
        self._cost = math.inf if violations(problem, z) else float(problem.costs @ z)
        self._waiting: list[_Node] = []  # A heap.
        self._stack: list[_Node] = []  # These go first, from the end.
        self._serials, self._n_nodes, self._next_search = itertools.count(0, -1), 0, 1
        self._most_work = math.inf
        self._improve: Improve | None = None
        # For each edge, the gains in the bound for each unit by which it was forced down and up, and their number.
        self._gains, self._n_tries = np.zeros((problem.graph.n_edges, 2)), np.zeros(problem.graph.n_edges)
        self._total_cost = float(problem.costs @ problem.free)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self._cutoff

    def solve(self, findings: Findings, most_work: float, improve: Improve | None = None) -> None:
        """Goes on until it is closed, the work is done, or the run stops."""
        problem, self._most_work, self._improve = self._problem, most_work, improve
        if self.is_closed:
            return
        is_possible = (problem.additions.in_whole_numbers().upper > 0) & (findings.floors < self._cutoff)
        edges = np.flatnonzero(problem.graph.fixed | is_possible)
        if _LEAST_WORK_PER_EDGE * len(edges) > most_work or self._report():
            return
        self._separation = Separation(problem, edges, self._run)
        self._program = self._separation.program
        self._set_scale()
        self._program.add_edges(np.flatnonzero(np.isin(edges, findings.edges) | (self.z[edges] > 0)))
        self._separation.add_first_rows(findings.cuts)

        self._stack.append(self._node(self.bound, np.where(problem.graph.fixed[edges], IN, OPEN).astype(np.int8)))
        while self._stack or self._waiting:
            if not self._stack:
                self._stack.append(heapq.heappop(self._waiting))
            if self._stack[-1].bound < self._cutoff and self._is_spent():
                break
            self._explore()
        if self._cost == math.inf and not self._stack:
            self.bound = math.inf
        else:
            self._note_bound()
            self._report()

    @property
    def _cutoff(self) -> float:
        """The bound at which a node can be dropped. Without an answer, that is more than all edges cost."""
        if self._cost == math.inf:
            return 2 * self._total_cost or 1.0
        wanted, step = self._cost * (1 - self._tolerance), self._problem.cost_step
        return min(wanted, round_up(self._problem, wanted) - step * (1 - _CLEARANCE))

    @property
    def _value(self) -> float:
        return self._cost if self._cost < math.inf else math.nan

    def _node(self, bound: float, states: States) -> _Node:
        return _Node(bound, next(self._serials), states)

    def _note_bound(self) -> None:
        least = min([self._cutoff, *(node.bound for node in self._stack + self._waiting[:1])])
        self.bound = max(self.bound, round_up(self._problem, least))

    def _report(self) -> bool:
        return self._run.report("prove", self._value, self.bound)

    def _is_spent(self) -> bool:
        self._note_bound()
        return self._report() or self._program.work > self._most_work

    def _set_scale(self) -> None:
        self._program.set_scale(float(self._problem.costs @ self.z) or self._total_cost or 1.0, self._cutoff)

    def _offer(self, z: Integers) -> None:
        if (cost := float(self._problem.costs @ z)) < self._cost and is_answer(self._problem, z):
            self.z, self._cost = z, cost
            self._set_scale()

    def _explore(self) -> None:
        """Drops or splits the node on top of the stack, unless work runs out first."""
        node = self._stack[-1]
        point = self._tighten(node) if node.bound < self._cutoff else None
        if point is not None:
            self._n_nodes += 1
            if self._improve and point.is_solved and self._n_nodes >= self._next_search and not self._run.report():
                self._search_from(point, self._improve)
                self._settle_edges(node, point)
            if node.bound < self._cutoff and self._is_spent():
                return
        self._stack.pop()
        if point is None or node.bound >= self._cutoff:
            return
        if not (node.states == OPEN).any():
            self._offer(self._separation.spread(node.states.astype(np.intp)))
            return
        edge, first = self._branching_edge(node, point)
        for state in 1 - first, first:
            child = self._node(node.bound, node.states.copy())
            child.states[edge] = state
            is_crowded = len(self._waiting) * (len(node.states) + _NODE_BYTES) > _MOST_BYTES
            if is_crowded or (state == first and self._is_promising(child)):
                self._stack.append(child)
            else:
                heapq.heappush(self._waiting, child)

    def _is_promising(self, node: _Node) -> bool:
        """Whether to go straight on with a child, which is quick, in place of the node of least bound."""
        return node.bound <= (self.bound + self._cutoff) / 2

    def _tighten(self, node: _Node) -> Point | None:
        """Solves and cuts in turn, for as long as that pays. None if the node can be dropped."""
        separation, program, is_root = self._separation, self._program, self._n_nodes == 0
        (n_rounds, share), levels = _ROOT_PATIENCE if is_root else _NODE_PATIENCE, []
        if not (node.states == OPEN).any():
            self._offer(separation.spread(node.states.astype(np.intp)))
            return None
        program.retire_rows()
        for _ in range(_MOST_ROUNDS):
            point = program.solve(node.states, self._cutoff)
            has_risen, node.bound = point.bound > node.bound, max(node.bound, point.bound)
            is_whole = point.is_solved and np.abs(point.x - np.rint(point.x)).max() < SLACK
            if is_whole:
                self._offer(separation.spread(np.rint(point.x).astype(np.intp)))
            if node.bound >= self._cutoff:
                return None
            self._settle_edges(node, point)
            if is_root:
                point = self._forget_edges(node, point)
            if not point.is_solved or self._is_spent():
                break
            is_cut_off = program.recall_rows(point) or separation.add_cuts(point)
            if is_root or not is_cut_off:
                levels.append(point.bound)
                gain = point.bound - levels[-1 - n_rounds] if len(levels) > n_rounds else math.inf
                if is_whole or gain > share * (min(self._cutoff, 2 * point.bound) - point.bound):
                    is_cut_off |= separation.add_parity_cuts(point) | separation.add_tangents(point)
            if not is_cut_off:
                break
            if has_risen and is_root:
                program.retire_rows()
        return point

    def _settle_edges(self, node: _Node, point: Point) -> None:
        """Decides the edges that could go the other way only at the cost of the cutoff."""
        is_settled = (node.states == OPEN) & (point.bound + np.abs(point.reduced_costs) >= self._cutoff)
        node.states[is_settled] = np.where(point.reduced_costs[is_settled] > 0, OUT, IN)

    def _forget_edges(self, root: _Node, point: Point) -> Point:
        is_kept = (root.states != OUT) | (point.x > 0)
        if is_kept.mean() > 1 - _WORTH_FORGETTING or not is_kept.any():
            return point
        self._separation.keep_edges(is_kept)
        root.states = root.states[is_kept]
        return Point(point.values[is_kept], point.bound, point.reduced_costs[is_kept], point.is_solved)

    def _search_from(self, point: Point, improve: Improve) -> None:
        self._next_search = _SEARCH_SPACING * self._n_nodes
        start = self._separation.spread((point.x > 0.5 - SLACK).astype(np.intp))
        self._offer(improve(start, self._separation.spread(point.reduced_costs, self._cutoff)))

    def _branching_edge(self, node: _Node, point: Point) -> tuple[int, int]:
        """The edge that is expected to raise the bound most both ways, and the state that should raise it less."""
        distances = np.column_stack([point.x, 1 - point.x])
        fractions = np.where(node.states == OPEN, distances.min(axis=1), -1.0)
        edges = np.flatnonzero(fractions > SLACK)
        if len(edges) < 2 or not point.is_solved:
            edge = int(fractions.argmax())
            return edge, round(point.x[edge])
        names, room = self._separation.edges[edges], self._cutoff - point.bound
        tries = self._n_tries[names, None]
        usual = self._gains[self._separation.edges].sum(axis=0) / max(self._n_tries.sum(), 1) + SLACK * room
        gains = distances[edges] * np.where(tries > 0, self._gains[names] / np.maximum(tries, 1), usual)
        order = np.argsort(-(gains / room + SLACK).prod(axis=1), kind="stable")
        for k in order[:_MOST_TRIED]:
            if tries[k] < _TRUSTED and not self._run.report():
                gains[k] = np.clip(self._program.try_both(edges[k], _TRIAL_PIVOTS) - point.bound, 0.0, room)
                self._gains[names[k]] += gains[k] / distances[edges[k]]
                self._n_tries[names[k]] += 1
        best = max(order[:_MOST_TRIED], key=lambda k: (gains[k] / room + SLACK).prod())
        return int(edges[best]), int(gains[best].argmin())
