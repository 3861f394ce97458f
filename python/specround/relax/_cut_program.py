"""The linear program over cuts, degree limits and rows, solved by HiGHS on the cuts and edges that matter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from .._base.arguments import Floats, Integers
from .._base.errors import InfeasibleError
from .._base.highs import Highs, row_scales
from .._base.run import Run
from .._core import ROW_TOLERANCE
from .._problems.network import Cuts, NetworkProblem, violated_cuts
from .._problems.network.checks import listed

#: A cut is violated, and a value fractional, by more than this. It is ten times the tolerance of HiGHS.
SLACK = 1e-6
# An edge enters if its reduced cost is below minus this, in typical costs.
_ENTERING = 1e-7
# Edges at each vertex: at the start, beyond its demand, and entering in one round.
_SPARE_EDGES, _ENTERING_EDGES = 4, 3
# Multipliers bound poorly until the edges that they underprice have entered, so pricing comes after each such share of
# the allowed work, whether or not cuts are still being found.
_WORK_BETWEEN_PRICINGS = 1 / 16
# How often a search for cuts may move halfway toward the solution before it tries the solution itself.
_HALVINGS = 3
# The price of the artificial column, in typical costs a vertex, grows by this factor until it leaves.
_PRICE_STEP, _HIGHEST_PRICE = 100.0, 1e13
#: A bound gives up this share of the terms summed, which covers their rounding.
ROUNDING = 1e-13
# A multiplier below this share of the largest plays no part in a contradiction.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class Findings:
    """What a solved program can pass on to a branch and cut."""

    floors: Floats  #: No network that has an edge costs less than this.
    edges: Integers  #: Those that it has had use for.
    cuts: Cuts  #: Those that bind.
    work: float  #: Pivots times nonzeros.


class CutProgram:
    """Minimises the cost over ``0 <= x <= 1``, the cuts, the degree limits and the rows.

    HiGHS holds the user's rows, then a row for each vertex, then the cuts found so far. Column 0 is artificial: at 1
    it meets every row with no free edge chosen, so the program is feasible however few edges it has been given, and
    pricing brings in those that drive it out. Each solve starts from the last basis. Solving ends early after
    `most_work`, counted as pivots times nonzeros. `rng` breaks ties between edges.
    """

    def __init__(self, problem: NetworkProblem, rng: np.random.Generator, most_work: float = math.inf) -> None:
        self.problem = problem
        self._rng, self._work, self._most_work = rng, 0.0, most_work
        graph, rows, least = problem.graph, problem.additions.rows, problem.least_degrees()
        self.columns: Integers = np.empty(0, dtype=np.intp)  #: The edges that HiGHS has.
        self.values: Floats = np.empty(0)  #: Their values.
        self.cuts = Cuts(scipy.sparse.csr_array(scipy.sparse.identity(graph.n_nodes)), least)
        self.bound = 0.0
        self.reduced_costs = problem.costs
        self.is_feasible = False  #: Whether `x` meets every cut and row.

        # The user's rows are on the free edges alone, less what the fixed ones take.
        on_free = rows.matrix.multiply(problem.free)
        scales = row_scales(on_free, rows.lower, rows.upper)
        self._rows = scipy.sparse.csc_array(on_free.multiply(scales[:, None]))
        self._lower = np.concatenate([rows.lower * scales, least])
        self._upper = np.concatenate([rows.upper * scales, problem.max_degree])
        self._leeway = rows.leeway * scales
        self._leverage = np.maximum(abs(self._rows).sum(axis=0), 1.0)
        self._multipliers = np.zeros(len(self._lower))
        self._inner: Floats = np.empty(0)

        # HiGHS is not given an edge of which a huge coefficient allows only a trace: within its tolerance it could take
        # less than none, and so make room in the row.
        most = problem.additions.tightened().upper
        self._usable = problem.free & ((most > SLACK) | (self._leverage < 1 / SLACK))
        self._most = np.where(self._usable, 1.0, most)

        free = np.flatnonzero(self._usable)
        first = self._best_at_each_vertex(free, problem.costs, int(least.max()) + _SPARE_EDGES)
        positive = problem.costs[first][problem.costs[first] > 0]
        self._unit = float(np.median(positive)) if len(positive) else float(problem.costs.max(initial=0.0)) or 1.0
        self._price = _PRICE_STEP * graph.n_nodes
        self._highs = self._start_highs()
        self._add_edges(np.concatenate([np.flatnonzero(graph.fixed), first]))

    @property
    def x(self) -> Floats:
        """The solution, over all edges."""
        x = self.problem.graph.fixed.astype(float)
        x[self.columns[: len(self.values)]] = self.values
        return x

    def solve(self, run: Run) -> None:
        """Adds cuts and edges until none is left to add. Raises `InfeasibleError` if the limits prove impossible."""
        while not run.report("relax", bound=self.bound):
            pause = self._work + _WORK_BETWEEN_PRICINGS * self._most_work
            self.is_feasible = self.separate(run, pause)
            self.reduced_costs, bound = self._lagrangian(self.problem.costs, ROUNDING)
            self.bound = max(self.bound, bound)
            is_spent = self._work > self._most_work
            if not is_spent and (self._price_edges() or (self._work > pause and not self.is_feasible)):
                continue
            if self.is_feasible or is_spent or run.should_stop():
                return
            self._check_limits()
            if self._price >= _HIGHEST_PRICE:
                return
            self._price *= _PRICE_STEP
            self._highs.set_costs([0], self._price)

    def separate(self, run: Run, pause: float = math.inf) -> bool:
        """Solves over the present edges, adding cuts until none is violated. False if it did not get that far."""
        while self._run_highs(run):
            if len(cuts := self._violated_cuts()) == 0:
                return True
            if run.report("relax") or self._work > min(pause, self._most_work):
                break
            self._add_cuts(cuts)
        return False

    def choose(self, places: Integers) -> None:
        """Fixes at 1 the edges at these places in `columns`."""
        self._highs.set_bounds(places + 1, 1.0, 1.0)

    def drop_limits(self) -> None:
        """Keeps only the cuts."""
        self._lower[: len(self.problem.rows)], self._upper[:] = -np.inf, np.inf
        for row in range(len(self.problem.rows) + self.problem.graph.n_nodes):
            self._highs.set_limits(row, self._lower[row], np.inf)

    def binding_cuts(self) -> Cuts:
        """The cuts around more than one vertex that have a multiplier."""
        n_nodes = self.problem.graph.n_nodes
        return self.cuts.take(n_nodes + np.flatnonzero(self._multipliers[len(self.problem.rows) + n_nodes :]))

    def findings(self) -> Findings:
        costs, y = self.problem.costs, np.abs(self._multipliers)
        reduced, bound = self._lagrangian(costs, ROUNDING)
        sizes = costs + y[len(self.problem.rows) :].sum() + abs(self._rows).T @ y[: len(self.problem.rows)]
        floors = bound + np.maximum(reduced - ROUNDING * sizes, 0.0)
        return Findings(floors, self.columns, self.binding_cuts(), self._work)

    def _start_highs(self) -> Highs:
        highs = Highs(presolve="off", simplex_dual_edge_weight_strategy=1)  # Devex needs no set-up after each change.
        level = np.concatenate([np.zeros(len(self.problem.rows)), self.problem.degrees(self.problem.graph.fixed)])
        missing = scipy.sparse.csr_array((np.clip(level, self._lower, self._upper) - level)[:, None])
        highs.add_rows(self._lower, self._upper)
        highs.add_columns(self._price, 0.0, 1.0, missing)
        return highs

    def _run_highs(self, run: Run) -> bool:
        """Whether an optimum without the artificial column was found."""
        proposal = self._highs.solve(run)
        if proposal is None or not proposal.is_optimal:
            return False
        self._work += proposal.work
        artificial, values = proposal.x[0], proposal.x[1:]
        # A trace of an edge is noise, unless a large coefficient makes it count in a row.
        self.values = np.where(values * self._leverage[self.columns] > SLACK / 1000, np.minimum(values, 1.0), 0.0)
        self._multipliers = self._unit * proposal.multipliers
        return bool(artificial * max(self.cuts.demands.max(), 1.0) < SLACK / 10)

    def _violated_cuts(self) -> Cuts:
        """Cuts that the solution violates, if it violates any.

        Where only some pairs have a demand, most edges are at 0, and the solution would dodge one cut after another.
        So cuts are first sought halfway to a point well inside the feasible set, which gives those that few edges
        cross (Ben-Ameur and Neto's in-out method). A halfway point that violates none becomes the inner point.
        """
        ends = self.problem.graph.edges[self.columns]
        for _ in range(_HALVINGS if len(self.problem.connectivity.values) else 0):
            halfway = (self.values + self._inner) / 2
            if len(cuts := violated_cuts(self.problem, ends, halfway, SLACK)) == 0:
                self._inner = halfway
            elif len(kept := np.flatnonzero(cuts.matrix(ends) @ self.values < cuts.demands - SLACK)):
                return cuts.take(kept)
            else:
                break
        return violated_cuts(self.problem, ends, self.values, SLACK)

    def _add_edges(self, edges: Integers) -> None:
        graph = self.problem.graph
        entries = scipy.sparse.vstack([self._rows[:, edges], self.cuts.matrix(graph.edges[edges])], format="csc")
        costs = np.minimum(self.problem.costs[edges] / self._unit, _HIGHEST_PRICE / _PRICE_STEP)
        self._highs.add_columns(costs, graph.fixed[edges], 1.0, entries)
        self.columns = np.concatenate([self.columns, edges])
        self._inner = np.concatenate([self._inner, np.ones(len(edges))])

    def _add_cuts(self, cuts: Cuts) -> None:
        crossing = cuts.matrix(self.problem.graph.edges[self.columns])
        starts = crossing.indptr  # The artificial column goes in front.
        values, columns = (
            np.insert(crossing.data, starts[:-1], cuts.demands),
            np.insert(crossing.indices + 1, starts[:-1], 0),
        )
        entries = scipy.sparse.csr_array((values, columns, starts + np.arange(len(starts))))
        unlimited = np.full(len(cuts), np.inf)
        self._highs.add_rows(cuts.demands, unlimited, entries)
        self.cuts += cuts
        self._lower = np.concatenate([self._lower, cuts.demands])
        self._upper = np.concatenate([self._upper, unlimited])
        self._multipliers = np.concatenate([self._multipliers, np.zeros(len(cuts))])

    def _price_edges(self) -> bool:
        """Adds the edges of most negative reduced cost, and returns whether there were any."""
        wanted = self._usable & (self.reduced_costs < -_ENTERING * self._unit)
        wanted[self.columns] = False
        if len(edges := np.flatnonzero(wanted)) == 0:
            return False
        self._add_edges(self._best_at_each_vertex(edges, self.reduced_costs, _ENTERING_EDGES))
        return True

    def _best_at_each_vertex(self, edges: Integers, keys: Floats, count: int) -> Integers:
        """Those of `edges` that are among the `count` of least key at one of their ends, least key first."""
        edges = self._rng.permutation(edges)
        edges = edges[np.argsort(keys[edges], kind="stable")]
        vertices = self.problem.graph.edges[edges].ravel()
        by_vertex = scipy.sparse.csr_array(
            (np.ones(len(vertices), dtype=bool), (vertices, np.arange(len(vertices)))),
            shape=(self.problem.graph.n_nodes, len(vertices)),
        )
        ranks = np.arange(len(vertices)) - np.repeat(by_vertex.indptr[:-1], np.diff(by_vertex.indptr))
        return edges[np.unique(by_vertex.indices[ranks < count] // 2)]

    def _lagrangian(self, costs: Floats, margin: float) -> tuple[Floats, float]:
        """The reduced costs, and a bound on ``costs @ x`` over all edges that holds whatever the multipliers are.

        For feasible x and multipliers y, ``costs @ x >= (costs - y A) @ x + y @ sides``, and the right is least where
        x is 1 on the edges of negative reduced cost.
        """
        graph, n_rows = self.problem.graph, len(self.problem.rows)
        sides = np.where(self._multipliers > 0, self._lower, self._upper)
        y = np.where(np.isfinite(sides), self._multipliers, 0.0)
        terms = np.append(y[y != 0] * sides[y != 0], -np.abs(y[:n_rows]) @ self._leeway)
        reduced = costs - self.cuts.prices(graph.edges, y[n_rows:]) - self._rows.T @ y[:n_rows]
        # Only where the reduced cost is below the largest error that it can have does that error matter.
        near = np.flatnonzero(graph.fixed | (self.problem.free & (reduced < margin * (costs + np.abs(y).sum()))))
        sizes = self.cuts.prices(graph.edges[near], np.abs(y[n_rows:])) + abs(self._rows[:, near]).T @ np.abs(
            y[:n_rows]
        )
        safe = reduced[near] - margin * (costs[near] + sizes)
        gains = np.where(graph.fixed[near], safe, np.minimum(safe, 0.0) * self._most[near])
        return reduced, float(terms.sum() - margin * np.abs(terms).sum() + gains.sum())

    def _check_limits(self) -> None:
        """Raises if the multipliers bound the cost 0 by more than 0, which is Farkas's proof of infeasibility."""
        if self._lagrangian(np.zeros(self.problem.graph.n_edges), ROW_TOLERANCE)[1] > 0:
            y = np.where(
                np.abs(self._multipliers) > _NEGLIGIBLE * np.abs(self._multipliers).max(), self._multipliers, 0
            )
            on_rows, on_cuts = np.split(y, [len(self.problem.rows)])
            raise InfeasibleError(explain_contradiction(self.problem, on_rows, on_cuts[: self.problem.graph.n_nodes]))


def explain_contradiction(problem: NetworkProblem, on_rows: Floats, on_vertices: Floats) -> str:
    """Names the limits that a proof of infeasibility leans on, given their multipliers."""
    nodes, parts = problem.graph.nodes, []
    if len(rows := np.flatnonzero(np.abs(on_rows) > _NEGLIGIBLE * np.abs(on_rows).max(initial=0.0))):
        parts.append(f"row{'s' * (len(rows) > 1)} {listed(rows.tolist())} of constraints")
    if len(vertices := np.flatnonzero(on_vertices < -_NEGLIGIBLE * np.abs(on_vertices).max())):
        parts.append(f"max_degree at {listed(nodes[v] for v in vertices)}")
    limits = " and ".join(parts) or problem.limit_names
    return f"no choice of edges, not even a fractional one, meets {limits} together with the other requirements"
