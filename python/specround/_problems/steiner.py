"""Whether a budget can join several pairs of vertices. That is NP-hard, so it is asked only when heuristics fail."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from .._base.arguments import Floats, Integers
from .._base.constraints import LinearRows
from .._base.highs import Highs
from .._base.run import Run
from .._convex import Polytope

# The exact method is tried within so many additions, and a search of shortest paths counts as so many an edge and so
# many besides. The integer program is tried with at most so many flows and branchings. That keeps either to seconds.
_MOST_WORK, _WORK_PER_EDGE, _WORK_PER_SEARCH = 5e8, 50, 5e4
_MOST_FLOWS, _MOST_BRANCHINGS, _MOST_SECONDS = 20_000, 200, 10.0
# Distances are measured for at most this many pairs.
_MOST_SOURCES = 64


def cheapest_forest(
    n_nodes: int, edges: Integers, costs: Floats, pairs: Integers, run: Run
) -> tuple[Integers | None, float]:
    """The positions of cheap edges that join every pair, if found, and a proved bound on the cost of any such."""
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    lengths = _Lengths(n_nodes, edges, costs)
    k = min(len(np.unique(pairs)), 64)
    work = 3.0**k / 2 * n_nodes + 2.0**k * (_WORK_PER_EDGE * len(edges) + _WORK_PER_SEARCH)
    if work <= _MOST_WORK and (forest := _exact_forest(lengths, pairs, run)) is not None:
        return forest, math.fsum(costs[forest])
    bound = _distance_bound(lengths, pairs, run)
    if 2 * len(edges) * len(pairs) > _MOST_FLOWS or run.should_stop():
        return None, bound
    unit = max(bound, costs[costs > 0].min())
    forest, proved = _flow_forest(n_nodes, edges, costs / unit, pairs, run)
    return forest, max(bound, unit * proved)


class _Lengths:
    """The cheapest edge between each two vertices, for shortest paths."""

    def __init__(self, n_nodes: int, edges: Integers, costs: Floats) -> None:
        order = np.argsort(costs, kind="stable")
        links, first = np.unique(np.sort(edges[order], axis=1).astype(np.int32), axis=0, return_index=True)
        self.n_nodes = n_nodes
        self._keys, self._edges = links @ np.array([n_nodes, 1]), order[first]
        arcs = np.vstack([links, links[:, ::-1]])
        self._matrix = scipy.sparse.csr_array((np.tile(costs[self._edges], 2), tuple(arcs.T)), shape=(n_nodes,) * 2)

    def edge(self, u: int, v: int) -> int:
        return int(self._edges[np.searchsorted(self._keys, min(u, v) * self.n_nodes + max(u, v))])

    def spread(self, labels: Floats) -> tuple[Floats, Integers]:
        """For each vertex, the least label plus distance from it, and the vertex before on that path or `n_nodes`."""
        n, matrix = self.n_nodes, self._matrix
        starts = np.flatnonzero(labels < np.inf).astype(np.int32)
        ends = np.append(matrix.indptr, matrix.nnz + len(starts)).astype(np.int32)
        parts = np.append(matrix.data, labels[starts]), np.append(matrix.indices, starts).astype(np.int32), ends
        distances, before = dijkstra(scipy.sparse.csr_array(parts, (n + 1, n + 1)), indices=n, return_predecessors=True)
        return distances[:n], before[:n]

    def distances(self, source: int) -> Floats:
        return self.spread(np.where(np.arange(self.n_nodes) == source, 0.0, np.inf))[0]


def _exact_forest(lengths: _Lengths, pairs: Integers, run: Run) -> Integers | None:
    """Dreyfus and Wagner's recurrence over the sets of terminals, as bit masks. None if the run stops.

    ``trees[S, v]`` is the least cost of joining S and v: two trees for the parts of S meet, and a path leads on to v.
    ``forests[S]`` is that of serving a set which splits no pair: by one tree, or by a forest for each of two parts.
    """
    terminals, ends = np.unique(pairs, return_inverse=True)
    masks, n = np.arange(2 ** len(terminals)), lengths.n_nodes
    first, second = ends.reshape(-1, 2).T
    is_closed = ((masks[:, None] >> first & 1) == (masks[:, None] >> second & 1)).all(axis=1)
    trees, forests = np.full((len(masks), n), np.inf), np.full(len(masks), np.inf)
    before = np.empty((len(masks), n), dtype=np.int32)

    def parts(whole: int) -> Integers:
        """One of the two parts of each way to split a set."""
        return masks[(masks & whole == masks) & (masks > whole - masks) & (masks < whole)]

    for whole in range(1, len(masks)):
        if run.report():
            return None
        some = parts(whole)
        meetings = (trees[some] + trees[whole - some]).min(axis=0, initial=np.inf)
        if len(some) == 0:
            meetings[terminals[whole.bit_length() - 1]] = 0.0
        trees[whole], before[whole] = lengths.spread(meetings)
        if is_closed[whole]:
            forests[whole] = (forests[some] + forests[whole - some]).min(initial=trees[whole].min())

    def tree(whole: int, v: int) -> list[int]:
        path = []
        while (u := int(before[whole, v])) != n:
            path.append(lengths.edge(u, v))
            v = u
        if len(some := parts(whole)) == 0:
            return path
        part = some[np.argmin(trees[some, v] + trees[whole - some, v])]
        return path + tree(part, v) + tree(whole - part, v)

    def forest(whole: int) -> list[int]:
        if forests[whole] == trees[whole].min():
            return tree(whole, int(trees[whole].argmin()))
        some = parts(whole)
        part = some[np.argmin(forests[some] + forests[whole - some])]
        return forest(part) + forest(whole - part)

    return np.unique(np.array(forest(len(masks) - 1), dtype=np.intp))


def _distance_bound(lengths: _Lengths, pairs: Integers, run: Run) -> float:
    """The longer of two lower bounds: the distance of the farthest pair, and moats around the pairs' vertices."""
    pairs, farthest, moats = pairs[:_MOST_SOURCES], 0.0, 0.0
    terminals = np.unique(pairs)
    with run.overtime():
        for source in terminals:
            distances = lengths.distances(source)
            farthest = distances[pairs[pairs[:, 0] == source, 1]].max(initial=farthest)
            # Balls that reach half way to the nearest other terminal are disjoint, and a path must leave each of them.
            moats += distances[terminals[terminals != source]].min() / 2
            if run.report():
                break
    return float(max(farthest, moats))


def _flow_forest(
    n_nodes: int, edges: Integers, costs: Floats, pairs: Integers, run: Run
) -> tuple[Integers | None, float]:
    """The forest that an integer program finds, if any, and the bound that the multipliers of its relaxation prove."""
    rows = _flow_rows(n_nodes, edges, pairs)
    objective = np.concatenate([costs, np.zeros(2 * len(edges) * len(pairs))])
    highs = Highs(mip_max_nodes=_MOST_BRANCHINGS)
    highs.add_rows(rows.lower, rows.upper)
    highs.add_columns(objective, 0.0, 1.0, rows.matrix)
    if (relaxed := highs.solve(run, _MOST_SECONDS)) is None:
        return None, 0.0
    bound = -Polytope(np.ones(len(objective)), rows=rows).bound(-objective, relaxed.multipliers)
    highs.require_whole(np.arange(len(edges)))
    whole = highs.solve(run, _MOST_SECONDS)
    return np.flatnonzero(whole.x[: len(edges)] > 0.5) if whole and whole.is_feasible else None, bound


def _flow_rows(n_nodes: int, edges: Integers, pairs: Integers) -> LinearRows:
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
    return LinearRows(balance, supplies.ravel(), supplies.ravel()) + LinearRows(capacity, upper=0.0)
