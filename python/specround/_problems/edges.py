"""The statement of an edge selection problem, and the proofs that it has no answer."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from .._base.arguments import Floats, Integers, Mask, as_choice, as_number
from .._base.constraints import LinearRows, as_rows
from .._base.errors import InfeasibleError, SearchError
from .._base.graph import Graph, label_rows
from .._base.graph_inputs import as_graph, payable_costs, self_loops, to_core
from .._base.run import Run
from .._convex import Polytope
from .._core import BUDGET_TOLERANCE
from .._core import edges as kernel
from .._core.convex import in_whole_items
from .steiner import cheapest_forest

# An error message lists at most this many components, and as many vertices of each.
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class EdgeSelection:
    """Optimise an objective of the Laplacian of ``z = fixed + x``.

    The limits are ``0 <= x <= free``, ``costs @ x <= budget``, and `rows` on ``z``.
    """

    graph: Graph
    objective: str
    pairs: Integers
    free: Mask
    costs: Floats
    budget: float
    rows: LinearRows
    model: kernel.Problem

    @property
    def maximises(self) -> bool:
        """Whether a higher value is better."""
        return self.objective in ("algebraic_connectivity", "spanning_trees")

    def value_of(self, merit: float) -> float:
        """The value with this merit, or the reverse. Merit is the value if higher is better, else its reciprocal."""
        return merit if self.maximises else 1 / merit if merit else math.inf

    def value_at(self, x: Floats | Mask, run: Run) -> float:
        """The objective at any shares, fixed edges included. A stop does not end it, but Ctrl-C does."""
        with run.control() as control:
            return self.model.value(x, control)

    def cost(self, z: Integers | Mask) -> float:
        """The cost of the chosen edges."""
        return math.fsum(self.costs[z > 0])

    def affords(self, cost: Any) -> Any:
        """Whether a cost is within the budget."""
        return cost <= self.budget * (1 + BUDGET_TOLERANCE)

    def in_whole_edges(self) -> EdgeSelection:
        """The problem without what whole edges cannot use, which tightens the relaxation."""
        upper, budget = in_whole_items(Polytope(self.free.astype(float), self.costs, self.budget))
        return replace(self, free=upper > 0, budget=budget)

    def skeleton(self, run: Run) -> Integers:
        """Edges within the budget that join what must be joined, or an error that names the least budget."""
        z = self.model.cheapest_skeleton()
        if self.affords(self.cost(z)):
            return z
        least = enough = self.cost(z)
        if len(self.pairs) > 1:
            usable = np.flatnonzero((self.graph.weights > 0) & ~self_loops(self.graph))
            forest, least = cheapest_forest(
                self.graph.n_nodes, self.graph.edges[usable], self.costs[usable], self.pairs, run
            )
            if forest is not None:
                z = self.graph.fixed.astype(np.intp)
                z[usable[forest]] = 1
                if self.affords(self.cost(z)):
                    return z
                enough = min(enough, self.cost(z))
        task = "join the pairs" if len(self.pairs) else "connect the graph"
        amount = f"{enough:.15g}" if math.isclose(least, enough) else f"from {least:.15g} to {enough:.15g}"
        if self.affords(least):
            raise SearchError(f"no way was found to {task} with a budget of {self.budget:.15g}: they need {amount}")
        raise InfeasibleError(f"a budget of {self.budget:.15g} cannot {task}: the least budget that can is {amount}")


def as_edge_selection(graph: Any, budget: Any, *, objective: Any, pairs: Any, constraints: Any) -> EdgeSelection:
    """Checks the arguments, and that all the edges together join what must be joined."""
    graph = as_graph(graph)
    budget = as_number("budget", budget, finite=False)
    objective = as_choice("objective", objective, kernel.Objective.__members__)
    ends = _as_pairs(pairs, objective, graph)
    rows = as_rows(constraints, graph.n_edges)
    if graph.n_nodes < 2:
        raise ValueError(f"graph must have at least two vertices, got {graph.n_nodes}")
    _require_connection(graph, ends)

    # An edge without weight can serve only the constraints.
    free = ~graph.fixed & ~self_loops(graph) & ((graph.weights > 0) | (len(rows) > 0))
    costs = payable_costs(graph)
    model = kernel.Problem(to_core(graph), kernel.Objective.__members__[objective], ends.tolist())
    return EdgeSelection(graph, objective, ends, free, costs, min(budget, math.fsum(costs[free])), rows, model)


def components(graph: Graph, chosen: Any = True) -> Integers:
    """For each vertex, the number of its component under the chosen edges that conduct."""
    u, v = graph.edges[(graph.weights > 0) & chosen].T.astype(np.int32)
    links = scipy.sparse.coo_array((np.ones(len(u)), (u, v)), shape=(graph.n_nodes,) * 2)
    labels: Integers = connected_components(links, directed=False)[1]
    return labels


def _as_pairs(pairs: Any, objective: str, graph: Graph) -> Integers:
    """The positions of the pairs' vertices. A vertex paired with itself adds nothing, and is left out."""
    if objective != "pair_resistance":
        if pairs is not None:
            raise ValueError(f"pairs must be None unless objective is 'pair_resistance', got objective {objective!r}")
        return np.empty((0, 2), dtype=np.intp)
    if pairs is None:
        raise ValueError("pairs must be a list of pairs of vertices for 'pair_resistance', but none were given")
    if not isinstance(pairs, Iterable):
        raise TypeError(f"pairs must be a list of pairs of vertices for 'pair_resistance', got {pairs!r}")
    position = {label: index for index, label in enumerate(graph.nodes)}
    ends = []
    for index, pair in enumerate(label_rows(pairs)):
        try:
            u, v = [pair] if isinstance(pair, str | bytes) else pair  # Two letters are not a pair.
            ends.append((position[u], position[v]))
        except KeyError as error:
            raise ValueError(f"pairs[{index}] names {error.args[0]!r}, which is not a vertex of the graph") from None
        except (TypeError, ValueError):
            raise ValueError(f"pairs must be a list of pairs of vertices, but pairs[{index}] is {pair!r}") from None
    distinct = [(u, v) for u, v in ends if u != v]
    if not distinct:
        raise ValueError("pairs must hold at least one pair of two different vertices")
    return np.array(distinct, dtype=np.intp)


def _require_connection(graph: Graph, pairs: Integers) -> None:
    labels = components(graph)
    for u, v in pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]]:
        raise InfeasibleError(
            f"no budget joins {graph.nodes[u]!r} and {graph.nodes[v]!r}: they lie in different components, "
            f"{_describe(graph, labels, labels[u])} and {_describe(graph, labels, labels[v])}"
        )
    sizes = np.bincount(labels)
    if len(pairs) == 0 and len(sizes) > 1:
        smallest = ", ".join(
            _describe(graph, labels, label) for label in np.argsort(sizes, kind="stable")[:_MOST_NAMED]
        )
        raise InfeasibleError(
            f"the graph is disconnected, so no budget connects it: its edges of positive weight leave {len(sizes)} "
            f"components, {'the smallest being ' if len(sizes) > _MOST_NAMED else ''}{smallest}"
        )


def _describe(graph: Graph, labels: Integers, label: int) -> str:
    members = np.flatnonzero(labels == label)
    named = ", ".join(repr(graph.nodes[v]) for v in members[:_MOST_NAMED])
    return f"{{{named}{f' and {len(members) - _MOST_NAMED} more' if len(members) > _MOST_NAMED else ''}}}"
