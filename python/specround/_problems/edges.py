"""The statement of an edge selection problem, the check of an answer, and the proofs that there is none."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from .._base.arguments import Floats, Integers, Mask, as_choice, as_number
from .._base.constraints import LinearRows, as_rows
from .._base.errors import InfeasibleError, SearchError
from .._base.graph import Graph, label_rows
from .._base.graph_inputs import as_graph, payable_costs, self_loops
from .._base.run import Run
from .._core import BUDGET_TOLERANCE
from .._core import edges as kernel
from .objectives import OBJECTIVES, PAIR_OBJECTIVES, Objective
from .steiner import cheapest_forest

# An error message lists at most this many components, and as many vertices of each.
_MOST_NAMED = 5
# A value is checked by dense algebra on up to so many vertices, where that takes a few milliseconds. Up to this
# condition number the check itself errs by far less than the disagreement that it allows.
_MOST_CHECKED_NODES = 200
_WORST_CONDITION = 1e8
_DISAGREEMENT = 1e-6


@dataclass(frozen=True, eq=False)
class EdgeSelection:
    """Optimise an objective of the Laplacian of ``z = fixed + x``.

    The limits are ``0 <= x <= free``, ``costs @ x <= budget``, and `rows` on ``z``.
    """

    graph: Graph
    objective: Objective
    pairs: Integers
    free: Mask
    costs: Floats
    budget: float
    rows: LinearRows

    #: Tests set this to the work up to which a graph, or a part of it, gets an exact factor.
    most_work: ClassVar[float | None] = None

    def cost(self, z: Integers | Mask) -> float:
        """The cost of the chosen edges."""
        return math.fsum(self.costs[z > 0])

    def affords(self, cost: Any) -> Any:
        """Whether a cost is within the budget."""
        return cost <= self.budget * (1 + BUDGET_TOLERANCE)

    def certify(self, z: Integers, value: float) -> None:
        """Raises unless `z` is affordable, joins what it must and, where that is cheap to check, has this value."""
        graph, (u, v) = self.graph, self.pairs.T
        labels = _components(graph, z > 0)
        if not self.affords(self.cost(z)) or (labels[u] != labels[v] if len(u) else labels).any():
            raise SearchError("the search ended on edges that pass the budget or do not connect")
        if graph.n_nodes > _MOST_CHECKED_NODES:
            return
        weights = np.where(self_loops(graph), 0.0, graph.weights * z)
        unit = float(weights.max())
        scaled = Graph(graph.edges, weights=weights / unit, nodes=range(graph.n_nodes))
        spectrum, vectors = (part[..., labels.max() + 1 :] for part in np.linalg.eigh(scaled.laplacian().toarray()))
        if spectrum[-1] > _WORST_CONDITION * spectrum[0]:
            return
        plain = float(self.objective.formula(spectrum, vectors[u] - vectors[v]))
        plain = plain * unit if self.objective.maximises else plain / unit
        if not math.isclose(value, plain, rel_tol=_DISAGREEMENT, abs_tol=sys.float_info.min):
            raise ArithmeticError(f"the search gave the value {value!r} for edges whose value is {plain!r}")

    def skeleton(self, run: Run) -> Integers:
        """Edges within the budget that join what must be joined, or an error that names the least budget."""
        with run.control() as control:
            z = kernel.cheapest_skeleton(self, control)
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
    objective = OBJECTIVES[as_choice("objective", objective, OBJECTIVES)]
    ends = _as_pairs(pairs, objective, graph)
    rows = as_rows(constraints, graph.n_edges)
    if graph.n_nodes < 2:
        raise ValueError(f"graph must have at least two vertices, got {graph.n_nodes}")
    _require_connection(graph, ends)

    # An edge without weight can serve only the constraints.
    free = ~graph.fixed & ~self_loops(graph) & ((graph.weights > 0) | (len(rows) > 0))
    costs = payable_costs(graph)
    free &= (costs == 0) | (budget > 0)
    return EdgeSelection(graph, objective, ends, free, costs, min(budget, math.fsum(costs[free])), rows)


def _components(graph: Graph, chosen: Any = True) -> Integers:
    """For each vertex, the number of its component under the chosen edges that conduct."""
    u, v = graph.edges[(graph.weights > 0) & chosen].T.astype(np.int32)
    links = scipy.sparse.coo_array((np.ones(len(u)), (u, v)), shape=(graph.n_nodes,) * 2)
    labels: Integers = connected_components(links, directed=False)[1]
    return labels


def _as_pairs(pairs: Any, objective: Objective, graph: Graph) -> Integers:
    """The positions of the pairs' vertices. A vertex paired with itself adds nothing, and is left out."""
    if not objective.takes_pairs:
        if pairs is not None:
            allowed = " or ".join(map(repr, PAIR_OBJECTIVES))
            raise ValueError(f"pairs must be None unless objective is {allowed}, got objective {objective.name!r}")
        return np.empty((0, 2), dtype=np.intp)
    if pairs is None:
        raise ValueError(f"pairs must be a list of pairs of vertices for {objective.name!r}, but none were given")
    if not isinstance(pairs, Iterable):
        raise TypeError(f"pairs must be a list of pairs of vertices for {objective.name!r}, got {pairs!r}")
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
    labels = _components(graph)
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
