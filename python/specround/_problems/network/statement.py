"""The arguments of a network design problem, checked and in terms of vertex positions."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._base.arguments import Floats, Integers, Mask, as_count, as_number
from ..._base.constraints import LinearRows, as_rows
from ..._base.graph import Graph
from ..._base.graph_inputs import as_graph, payable_costs, self_loops, unread_lengths
from ..._convex import Polytope
from ..._core import require_memory
from .dominate import as_dominated

# Dense n by n matrices that a resistance or spectral requirement needs at once, relaxation included.
_DENSE_MATRICES = 30


@dataclass(frozen=True, eq=False)
class PairValues:
    """One number for all pairs of vertices, and others for the pairs `ends`."""

    everywhere: float
    ends: Integers = field(default_factory=lambda: np.empty((0, 2), dtype=np.intp))
    values: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class NetworkProblem:
    """A requirement that is absent has the value that asks for nothing: zero, infinity or an empty list."""

    graph: Graph
    connectivity: PairValues
    max_degree: Floats
    max_resistance: PairValues
    max_total_resistance: float
    min_algebraic_connectivity: float
    dominate: list[Floats]
    rows: LinearRows

    @cached_property
    def costs(self) -> Floats:
        """What choosing each edge costs."""
        return payable_costs(self.graph)

    @cached_property
    def free(self) -> Mask:
        """The edges that are open to choice."""
        return ~(self.graph.fixed | self_loops(self.graph))

    @cached_property
    def additions(self) -> Polytope:
        """What the rows allow to be added to the fixed edges."""
        upper = self.free.astype(float)
        return Polytope(upper, rows=self.rows.on_additions(self.graph.fixed, upper))

    @cached_property
    def cost_step(self) -> float:
        """A number of which every network's cost is a whole multiple, or 0 if the costs are not whole."""
        costs = self.costs[self.free]
        is_whole = costs.sum() < 2**53 and (costs == np.rint(costs)).all()
        return float(np.gcd.reduce(costs.astype(np.int64))) if is_whole else 0.0

    @property
    def limits_all_resistances(self) -> bool:
        return min(self.max_resistance.everywhere, self.max_total_resistance) < math.inf

    @property
    def limits_resistance(self) -> bool:
        return self.limits_all_resistances or len(self.max_resistance.values) > 0

    @property
    def is_electrical(self) -> bool:
        """Whether there is a requirement on the Laplacian."""
        return self.limits_resistance or self.min_algebraic_connectivity > 0 or len(self.dominate) > 0

    @property
    def spans(self) -> bool:
        """Whether a requirement on all pairs makes every answer connected."""
        return self.connectivity.everywhere > 0 or self.limits_all_resistances or self.min_algebraic_connectivity > 0

    @property
    def limit_names(self) -> str:
        """The arguments that set limits, for a message."""
        given = {"max_degree": np.isfinite(self.max_degree).any(), "constraints": len(self.rows) > 0}
        return " and ".join(name for name, is_given in given.items() if is_given)

    def degrees(self, z: Any) -> Floats:
        """The number of edges of `z` at each vertex. Self-loops do not count."""
        used = np.flatnonzero(z * ~self_loops(self.graph))
        amounts = np.repeat(np.asarray(z[used], dtype=float), 2)
        return np.bincount(self.graph.edges[used].ravel(), amounts, self.graph.n_nodes).astype(float)

    def least_degrees(self) -> Floats:
        """The degree that connectivity asks of each vertex."""
        least = np.full(self.graph.n_nodes, float(self.connectivity.everywhere))
        np.maximum.at(least, self.connectivity.ends, self.connectivity.values[:, None])
        return least


def state_problem(
    graph: Any,
    connectivity: Any,
    max_degree: Any,
    max_resistance: Any,
    max_total_resistance: Any,
    min_algebraic_connectivity: Any,
    dominate: Any,
    constraints: Any,
    terminals: Any,
) -> NetworkProblem:
    """The problem that the arguments of `design_network` describe."""
    source, graph = graph, as_graph(graph)
    if graph.n_nodes == 0:
        raise ValueError("graph must have at least one vertex, got none")
    locate = partial(_locate, {label: index for index, label in enumerate(graph.nodes)})
    paths = _as_pair_values("connectivity", connectivity, as_count, 0.0, locate)
    resistances = _as_pair_values("max_resistance", max_resistance, _as_limit, math.inf, locate)
    if terminals is not None:
        paths, resistances = _confined(paths, resistances, _as_terminals(terminals, locate), graph.n_nodes)
    total = math.inf if max_total_resistance is None else _as_limit("max_total_resistance", max_total_resistance)
    least = 0.0 if min_algebraic_connectivity is None else min_algebraic_connectivity
    least = as_number("min_algebraic_connectivity", least)
    if graph.n_nodes == 1:
        if least > 0:
            raise ValueError("min_algebraic_connectivity needs a graph with at least 2 vertices, got 1")
        paths, resistances, total = PairValues(0.0), PairValues(math.inf), math.inf
    problem = NetworkProblem(
        graph,
        connectivity=paths,
        max_degree=_as_degrees(max_degree, graph.n_nodes, locate),
        max_resistance=resistances,
        max_total_resistance=total,
        min_algebraic_connectivity=least,
        dominate=as_dominated(dominate, graph.n_nodes, partial(locate, "dominate")),
        rows=as_rows(constraints, graph.n_edges),
    )
    if problem.is_electrical:
        what = f"a resistance or spectral requirement on {graph.n_nodes} vertices"
        require_memory(8.0 * _DENSE_MATRICES * graph.n_nodes**2, what)
    _warn_of_unread_costs(problem, source)
    return problem


def _warn_of_unread_costs(problem: NetworkProblem, source: Any) -> None:
    """Where every edge costs 1, numbers that play no part were probably meant as costs, as NetworkX's weights are."""
    costs, weights = problem.graph.costs[problem.free], problem.graph.weights[problem.free]
    if len(costs) == 0 or (costs != 1).any():
        return
    name = "weight" if not problem.is_electrical and np.ptp(weights) > 0 else unread_lengths(source)
    if name:
        warnings.warn(
            f"every edge has cost 1, so the answer has the fewest edges, and {name!r} plays no part; if it is the "
            "length or price of an edge, give it as 'cost'",
            stacklevel=4,
        )


def _locate(positions: dict[Hashable, int], name: str, label: Hashable) -> int:
    if label not in positions:
        raise ValueError(f"{name} names the unknown vertex {label!r}, which is not among the graph's nodes")
    return positions[label]


def _as_limit(name: str, value: Any) -> float:
    return as_number(name, value, strict=True, finite=False)


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "items")  # A pandas Series is one in all but name.


def _as_pair_values(
    name: str, argument: Any, read: Callable[[str, Any], float], nothing: float, locate: Callable[[str, Any], int]
) -> PairValues:
    if argument is None:
        return PairValues(nothing)
    if not _is_mapping(argument):
        if isinstance(argument, list | tuple | set):
            raise TypeError(f"{name} must be a number or a mapping {{(u, v): number}}, got {type(argument).__name__}")
        return PairValues(float(read(name, argument)))
    ends, values = [], []
    for pair, entry in argument.items():
        if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
            raise ValueError(f"{name} must have pairs of vertices as its keys, got {pair!r}")
        u, v = (locate(name, label) for label in pair)
        if u == v:
            raise ValueError(f"{name} must have pairs of distinct vertices as its keys, got {pair!r}")
        if (value := read(f"{name}[{pair!r}]", entry)) != nothing:
            ends.append((u, v))
            values.append(value)
    return PairValues(nothing, np.array(ends, dtype=np.intp).reshape(-1, 2), np.array(values, dtype=float))


def _as_terminals(argument: Any, locate: Callable[[str, Any], int]) -> Integers:
    if isinstance(argument, str | bytes) or not np.iterable(argument):
        raise TypeError(f"terminals must be a collection of node labels, got {argument!r}")
    labels = list(argument)
    for label in labels:
        if isinstance(label, bool | np.bool_) or not isinstance(label, Hashable):
            raise TypeError(f"terminals must list node labels, not a mask or rows, got the entry {label!r}")
    return np.unique(np.array([locate("terminals", label) for label in labels], dtype=np.intp))


def _confined(
    paths: PairValues, resistances: PairValues, terminals: Integers, n_nodes: int
) -> tuple[PairValues, PairValues]:
    """The two requirements, with a number for all pairs applied to the pairs of terminals only."""
    if paths.everywhere == 0 and resistances.everywhere == math.inf:
        raise ValueError(
            "terminals needs a single number for connectivity or max_resistance to apply to, and got neither; "
            "connectivity=1 asks for a Steiner tree"
        )
    if len(terminals) == n_nodes:
        return paths, resistances
    if paths.everywhere > 0:  # Paths from each terminal to the next give as many between any two.
        ends = np.column_stack([terminals[:-1], terminals[1:]])
        paths = PairValues(0.0, ends, np.full(len(ends), paths.everywhere))
    if resistances.everywhere < math.inf:
        require_memory(8.0 * _DENSE_MATRICES * len(terminals) ** 2, f"max_resistance on {len(terminals)} terminals")
        ends = terminals[np.column_stack(np.triu_indices(len(terminals), 1))]
        resistances = PairValues(math.inf, ends, np.full(len(ends), resistances.everywhere))
    return paths, resistances


def _as_degrees(argument: Any, n_nodes: int, locate: Callable[[str, Any], int]) -> Floats:
    def read(name: str, value: Any) -> float:
        return math.inf if as_number(name, value, finite=False) == math.inf else as_count(name, value)

    limits = np.full(n_nodes, math.inf)
    if _is_mapping(argument):
        for label, value in argument.items():
            limits[locate("max_degree", label)] = read(f"max_degree[{label!r}]", value)
    elif isinstance(argument, list | tuple) or np.ndim(argument) > 0:
        raise TypeError(f"max_degree must be a number or a mapping {{node: number}}, got {type(argument).__name__}")
    elif argument is not None:
        limits[:] = read("max_degree", argument)
    return limits
