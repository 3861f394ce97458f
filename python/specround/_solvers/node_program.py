"""The linear program that all nodes of a branch and cut share, on one warm model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.arguments import Floats, Integers, Mask
from .._base.highs import Highs
from .._base.run import Run
from ..relax._cut_program import ROUNDING, SLACK

#: What a node has decided about each edge.
States = NDArray[np.int8]
OUT, IN, OPEN = 0, 1, 2

# HiGHS sees costs in which a typical network costs this much, so that its absolute tolerances lose next to nothing of a
# bound. None is above the second number, and a unit of the artificial column costs the third times the cutoff.
_TYPICAL_COST, _HIGHEST_COST, _ARTIFICIAL_PRICE = 1e4, 1e11, 1e3
# An edge enters if its reduced cost is below minus this, in those units, and at most so many enter at once.
_ENTERING, _MOST_ENTERING = 1e-7, 200
# A row leaves the model once it has been slack in so many solves in a row.
_IDLE_SOLVES = 4
# Beyond so many rows or entries outside the model, the half that have been idle longest are forgotten.
_MOST_SPARE_ROWS, _MOST_SPARE_ENTRIES = 2000, 2e6
# Work is counted in pivots times nonzeros. A solve is taken to cost this much besides, and this much for each entry.
_WORK_PER_SOLVE, _WORK_PER_ENTRY = 1e6, 30


@dataclass(frozen=True, eq=False)
class Point:
    """Where a solve ended. Whether or not `is_solved`, every network of the node costs at least `bound`, plus the
    reduced cost of each open edge that it has, where that is positive, and less that of each that it lacks, where
    that is negative.
    """

    values: Floats  #: A row for each edge: its amount, and those of its arcs.
    bound: float
    reduced_costs: Floats
    is_solved: bool

    @property
    def x(self) -> Floats:
        return self.values[:, 0]


class NodeProgram:
    """Minimises the cost over rows ``a @ v >= need``, which hold in every node. HiGHS has those that matter.

    Each edge has `width` variables from 0 to 1: its amount, and if `width` is 3, those of its two arcs. These sum to at
    most the amount, by a row for each edge that comes first in the pool. Column 0 of the model is artificial, and adds
    to every row at a high price. So there is always a solution, and an empty node has a high bound like any other.
    """

    def __init__(self, costs: Floats, width: int, run: Run) -> None:
        self.costs, self.width, self._run = costs, width, run
        self.work = 0.0
        self.matrix: Any = sparse.csr_array((0, width * len(costs)))  #: The pool of rows.
        self.needs = np.empty(0)
        self.is_whole = np.empty(0, dtype=bool)  #: Whether a row has only whole numbers.
        self._idle = np.empty(0)  # Solves since each row was last tight; minus infinity for one that never leaves.
        self._rows: Integers = np.empty(0, dtype=np.intp)  # Those of the pool that HiGHS has, in its order.
        self._edges: Integers = np.empty(0, dtype=np.intp)  # And likewise its edges,
        self._states: States = np.empty(0, dtype=np.int8)  # with the states that it knows.
        self._unit = 1.0
        self._highs = Highs(presolve="off", simplex_dual_edge_weight_strategy=1)
        self._highs.add_columns(1.0, 0.0, np.inf, sparse.csc_array((0, 1)))
        self._n_links = len(costs) if width > 1 else 0
        if self._n_links:
            links = sparse.kron(sparse.identity(len(costs)), [[1.0, -1.0, -1.0]], format="csr")
            self._store(sparse.csr_array(links), np.zeros(len(costs)), is_whole=False, is_lasting=True)

    def set_scale(self, typical_cost: float, cutoff: float) -> None:
        """Tells the program about what a good network costs, and the bound at which a node is of no interest."""
        self._unit = typical_cost / _TYPICAL_COST
        price = min(_ARTIFICIAL_PRICE * max(cutoff, typical_cost) / self._unit, _HIGHEST_COST)
        self._highs.set_costs(np.arange(1 + len(self._edges) * self.width), np.append(price, self._prices(self._edges)))

    def add_rows(self, matrix: Any, needs: Floats, *, is_whole: Any, is_lasting: bool = False) -> bool:
        """Returns whether there were any."""
        if len(needs):
            self._store(matrix, needs, is_whole, is_lasting)
            self._load_rows(np.arange(len(self.needs) - len(needs), len(self.needs)), matrix)
        return len(needs) > 0

    def recall_rows(self, point: Point) -> bool:
        """Gives HiGHS the rows of the pool that the point misses, and returns whether there were any."""
        is_missed = self.matrix @ point.values.ravel() < self.needs - SLACK
        is_missed[self._rows] = False
        if len(rows := np.flatnonzero(is_missed)):
            self._idle[rows] = np.minimum(self._idle[rows], 0)
            self._load_rows(rows, self.matrix[rows])
        return len(rows) > 0

    def retire_rows(self) -> None:
        """Takes the idle rows from HiGHS, and keeps the pool within its size."""
        is_idle = self._idle[self._rows] >= _IDLE_SOLVES
        if not is_idle.any():
            return
        self._unload_rows(is_idle)
        is_spare = self._idle >= 0
        is_spare[self._rows] = False
        if is_spare.sum() > _MOST_SPARE_ROWS or np.diff(self.matrix.indptr) @ is_spare > _MOST_SPARE_ENTRIES:
            self._keep_rows(~is_spare | (self._idle < np.median(self._idle[is_spare])))

    def add_edges(self, edges: Integers) -> None:
        """Gives HiGHS edges that it does not have."""
        entries = self._model.matrix[:, self._columns(edges)]
        self._highs.add_columns(self._prices(edges), 0.0, 1.0, entries)
        self._edges = np.append(self._edges, edges)
        self._states = np.append(self._states, np.full(len(edges), OPEN, dtype=np.int8))
        if self._n_links:
            self._load_rows(edges, self.matrix[edges])

    def keep_edges(self, is_kept: Mask) -> None:
        """Forgets the other edges for good, and numbers these afresh."""
        if self._n_links:
            is_row_kept = np.append(is_kept, np.ones(len(self.needs) - self._n_links, dtype=bool))
            self._unload_rows(~is_row_kept[self._rows])
            self._keep_rows(is_row_kept)
            self._n_links = int(is_kept.sum())
        stays = is_kept[self._edges]
        self._highs.delete_columns(1 + self._columns(np.flatnonzero(~stays)))
        self._edges, self._states = (np.cumsum(is_kept) - 1)[self._edges[stays]], self._states[stays]
        self.matrix, self.costs = self.matrix[:, self._columns(np.flatnonzero(is_kept))], self.costs[is_kept]
        self.__dict__.pop("_model", None)

    def solve(self, states: States, cutoff: float) -> Point:
        """Solves over the rows that HiGHS has and all edges, or until the bound reaches the cutoff."""
        entering = np.flatnonzero(states == IN)
        while True:
            is_absent = np.ones(len(states), dtype=bool)
            is_absent[self._edges] = False
            if len(entering := entering[is_absent[entering]]):
                self.add_edges(entering)
                is_absent[entering] = False
            point = self._solve_model(states)
            reduced = point.reduced_costs
            entering = np.flatnonzero(is_absent & (states == OPEN) & (reduced < -_ENTERING * self._unit))
            if len(entering) == 0 or point.bound >= cutoff or self._run.report():
                return point
            entering = entering[np.argsort(reduced[entering], kind="stable")[:_MOST_ENTERING]]

    def try_both(self, edge: int, most_pivots: int) -> Floats:
        """Guesses at the bounds without and with an edge that is fractional in the last solution."""
        column = 1 + self.width * int(np.argmax(self._edges == edge))
        guesses, work = self._highs.try_both(column, most_pivots, self._run)
        self.work += work + _WORK_PER_SOLVE
        return self._unit * guesses

    def _solve_model(self, states: States) -> Point:
        if len(changed := np.flatnonzero(states[self._edges] != self._states)):
            self._states = states[self._edges]
            self._highs.set_bounds(1 + self.width * changed, self._states[changed] == IN, self._states[changed] != OUT)
        values, model = np.zeros((len(states), self.width)), self._model
        proposal = self._highs.solve(self._run)
        self.work += _WORK_PER_SOLVE + _WORK_PER_ENTRY * model.matrix.nnz
        if proposal is None:
            return Point(values, *self._lagrangian(states, np.zeros(len(self._rows))), is_solved=False)
        self.work += proposal.work
        values[self._edges] = np.clip(proposal.x[1:], 0.0, 1.0).reshape(-1, self.width)
        self._idle += 1
        tight = self._rows[model.matrix @ values.ravel() < self.needs[self._rows] + SLACK]
        self._idle[tight] = np.minimum(self._idle[tight], 0)
        is_solved = proposal.is_optimal and bool(proposal.x[0] < SLACK)
        return Point(values, *self._lagrangian(states, self._unit * proposal.multipliers), is_solved)

    def _lagrangian(self, states: States, multipliers: Floats) -> tuple[float, Floats]:
        """A bound that holds whatever the multipliers are, and the reduced costs, both less their rounding error.

        The rows move into the objective, but for those that tie arcs to edges. An edge that is chosen then also takes
        the better of its arcs, if that gains anything.
        """
        y = np.where(self._rows < self._n_links, 0.0, np.maximum(multipliers, 0.0))
        reduced = -(self._model.safe_transpose @ y).reshape(-1, self.width)
        reduced = self.costs * (1 - ROUNDING) + reduced[:, 0] + reduced[:, 1:].min(axis=1, initial=0.0)
        gains = np.where(states == OPEN, np.minimum(reduced, 0.0), reduced * states)
        terms = np.append(y * self.needs[self._rows], gains)
        return float(terms.sum() - ROUNDING * np.abs(terms).sum()), reduced

    @cached_property
    def _model(self) -> _Slice:
        return _Slice(self.matrix[self._rows])

    def _columns(self, edges: Integers) -> Integers:
        return (self.width * edges[:, None] + np.arange(self.width)).ravel()

    def _prices(self, edges: Integers) -> Floats:
        prices = np.zeros((len(edges), self.width))
        prices[:, 0] = np.minimum(self.costs[edges], _HIGHEST_COST * self._unit) / self._unit
        return prices.ravel()

    def _store(self, matrix: Any, needs: Floats, is_whole: Any, is_lasting: bool) -> None:
        self.matrix, self.needs = sparse.vstack([self.matrix, matrix], format="csr"), np.append(self.needs, needs)
        self.is_whole = np.append(self.is_whole, np.full(len(needs), is_whole))
        self._idle = np.append(self._idle, np.full(len(needs), -np.inf if is_lasting else 0.0))

    def _keep_rows(self, is_kept: Mask) -> None:
        self._rows = (np.cumsum(is_kept) - 1)[self._rows]
        self.matrix, self.needs = self.matrix[np.flatnonzero(is_kept)], self.needs[is_kept]
        self.is_whole, self._idle = self.is_whole[is_kept], self._idle[is_kept]

    def _load_rows(self, rows: Integers, matrix: Any) -> None:
        entries = matrix[:, self._columns(self._edges)]
        starts = entries.indptr  # The artificial column goes in front.
        values, columns = np.insert(entries.data, starts[:-1], 1.0), np.insert(entries.indices + 1, starts[:-1], 0)
        shape = len(rows), 1 + entries.shape[1]
        entries = sparse.csr_array((values, columns, starts + np.arange(len(starts))), shape)
        self._highs.add_rows(self.needs[rows], np.full(len(rows), np.inf), entries)
        self._rows = np.append(self._rows, rows)
        self.__dict__.pop("_model", None)

    def _unload_rows(self, leaves: Mask) -> None:
        self._highs.delete_rows(np.flatnonzero(leaves))
        self._rows = self._rows[~leaves]
        self.__dict__.pop("_model", None)


class _Slice:
    """The rows that HiGHS has, over all edges."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        #: With entries raised by so much that a product with multipliers errs only upward.
        self.safe_transpose = sparse.csc_array(
            (matrix.data + ROUNDING * np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape[::-1]
        )
