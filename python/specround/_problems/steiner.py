"""Whether a budget can join several pairs of vertices. That is NP-hard, so it is asked only when heuristics fail."""

from __future__ import annotations

import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra

from .._base.arguments import Floats, Integers
from .._base.run import Run

# The integer program is tried with at most this many flow variables and branchings, which keeps it to seconds.
_MOST_FLOWS = 20_000
_MOST_BRANCHINGS = 200
# The solver's dual bound is trusted to this share.
_SOLVER_TOLERANCE = 1e-6
# Distances are measured for at most this many pairs.
_MOST_SOURCES = 64


def cheapest_forest(
    n_nodes: int, edges: Integers, costs: Floats, pairs: Integers, run: Run
) -> tuple[Integers | None, float]:
    """The positions of cheap edges that join every pair, if found, and a lower bound on the cost of any such."""
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    bound = _distance_bound(n_nodes, edges, costs, pairs)
    if 2 * len(edges) * len(pairs) > _MOST_FLOWS or run.should_stop():
        return None, bound
    unit = max(bound, costs[costs > 0].min())
    objective = np.concatenate([costs / unit, np.zeros(2 * len(edges) * len(pairs))])
    result = milp(
        objective,
        constraints=_flow_rows(n_nodes, edges, pairs),
        integrality=np.arange(len(objective)) < len(edges),
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_BRANCHINGS, "mip_rel_gap": 0, "time_limit": min(run.seconds_left, 1e9)},
    )
    if result.x is None:
        return None, bound
    chosen = np.flatnonzero(result.x[: len(edges)] > 0.5)
    proved = costs[chosen].sum() if result.success else unit * result.mip_dual_bound * (1 - _SOLVER_TOLERANCE)
    return chosen, max(bound, proved)


def _distance_bound(n_nodes: int, edges: Integers, costs: Floats, pairs: Integers) -> float:
    """The longer of two lower bounds: the distance of the farthest pair, and moats around the pairs' vertices."""
    order = np.argsort(costs)
    links, first = np.unique(np.sort(edges[order], axis=1).astype(np.int32), axis=0, return_index=True)
    lengths = scipy.sparse.csr_array((costs[order][first], tuple(links.T)), shape=(n_nodes, n_nodes))
    sources, targets = pairs[:_MOST_SOURCES].T
    terminals = np.unique(pairs[:_MOST_SOURCES])
    distances = dijkstra(lengths, directed=False, indices=terminals)
    farthest = distances[np.searchsorted(terminals, sources), targets].max()
    # Balls that reach half way to the nearest other terminal are disjoint, and a path must leave each of them.
    nearest = np.partition(distances[:, terminals], 1, axis=1)[:, 1]
    return float(max(farthest, nearest.sum() / 2))


def _flow_rows(n_nodes: int, edges: Integers, pairs: Integers) -> list[LinearConstraint]:
    """A unit flows between each pair over chosen edges. The variables are z, then each pair's flows both ways."""
    m, k = len(edges), len(pairs)
    incidence = scipy.sparse.coo_array((np.tile([1.0, -1.0], m), (edges.ravel(), np.arange(2 * m) // 2)), (n_nodes, m))
    each_pair, each_edge = scipy.sparse.identity(k), scipy.sparse.identity(m)
    supplies = np.zeros((k, n_nodes))
    supplies[np.arange(k)[:, None], pairs] = 1, -1
    outflows = scipy.sparse.kron(each_pair, scipy.sparse.hstack([incidence, -incidence]))
    loads = scipy.sparse.kron(each_pair, scipy.sparse.hstack([each_edge, each_edge]))
    balance = scipy.sparse.hstack([scipy.sparse.coo_array((k * n_nodes, m)), outflows])
    capacity = scipy.sparse.hstack([-scipy.sparse.vstack([each_edge] * k), loads])
    return [LinearConstraint(balance, supplies.ravel(), supplies.ravel()), LinearConstraint(capacity, ub=0)]
