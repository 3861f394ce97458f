"""What every integer answer satisfies though a fractional one need not, which makes for better bounds."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from ..._base.arguments import Floats, Integers, Mask
from ..._base.graph import Graph
from .statement import NetworkProblem, PairValues

# A ratio this little above a whole number is not rounded up past it, as requirements are met only to a tolerance.
_MARGIN = 1e-5


def with_implied_connectivity(problem: NetworkProblem) -> NetworkProblem:
    """The same problem, with the paths that its requirements on the Laplacian force.

    A cut of k edges has conductance at most k w, for w the largest weight. So the resistance across it is at least
    1 / (k w), and with s vertices on one side ``lambda_2 <= k w n / (s (n - s)) <= k w n / (n - 1)``.
    """
    if not problem.is_electrical:
        return problem
    n_nodes, heaviest = problem.graph.n_nodes, problem.graph.weights.max()
    paths, limits = problem.connectivity, problem.max_resistance
    conductance = max(
        1 / limits.everywhere,
        (n_nodes - 1) / problem.max_total_resistance,
        problem.min_algebraic_connectivity * (n_nodes - 1) / n_nodes,
    )
    everywhere = max(paths.everywhere, problem.spans, math.ceil(conductance / heaviest * (1 - _MARGIN)))
    between = np.maximum(np.ceil((1 - _MARGIN) / (limits.values * heaviest)), 1)
    implied = PairValues(float(everywhere), np.vstack([paths.ends, limits.ends]), np.append(paths.values, between))
    return dataclasses.replace(problem, connectivity=implied)


def joined_vertices(problem: NetworkProblem) -> Integers:
    """The most vertices that every answer connects with one another, if a tree could be enough for some of them."""
    graph, paths = problem.graph, problem.connectivity
    if paths.everywhere > 0:
        return np.arange(graph.n_nodes if paths.everywhere == 1 else 0)
    if not (paths.values == 1).any():
        return np.arange(0)
    ends = np.vstack([paths.ends, graph.edges[graph.fixed]]).astype(np.int32)
    links = scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(graph.n_nodes,) * 2)
    terminals = np.unique(paths.ends)
    groups = connected_components(links, directed=False)[1][terminals]
    return np.asarray(terminals[groups == np.bincount(groups).argmax()])


def cheapest_tree(problem: NetworkProblem, rng: np.random.Generator) -> Mask:
    """The fixed edges, and the cheapest ones that make them connected.

    Among equals, heavy edges go first and then those near a hub, since a shallow tree conducts best.
    """
    graph = problem.graph
    depths = _depths(graph, rng)[graph.edges].sum(axis=1) if problem.is_electrical else 0
    order = np.lexsort((depths + rng.random(graph.n_edges), -graph.weights, ~graph.fixed, problem.costs))
    u, v = np.sort(graph.edges[order], axis=1).T
    ranks = np.unique(u * graph.n_nodes + v, return_index=True)[1]  # The first of each set of parallel edges.
    ends = u[ranks].astype(np.int32), v[ranks].astype(np.int32)
    tree = minimum_spanning_tree(scipy.sparse.csr_array((ranks + 1.0, ends), shape=(graph.n_nodes,) * 2))
    chosen = graph.fixed.copy()
    chosen[order[tree.data.astype(np.intp) - 1]] = True
    return chosen


def _depths(graph: Graph, rng: np.random.Generator) -> Floats:
    """The number of edges between each vertex and a hub: of those with the most edges, one whose edges cost least."""
    ends = graph.edges.astype(np.int32)
    degrees, costs = (np.bincount(ends.ravel(), each, graph.n_nodes) for each in (None, np.repeat(graph.costs, 2)))
    hub = np.lexsort((rng.random(graph.n_nodes), costs, -degrees))[0]
    links = scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(graph.n_nodes,) * 2)
    return np.asarray(dijkstra(links, directed=False, indices=hub, unweighted=True))


def round_up(problem: NetworkProblem, bound: float) -> float:
    """The least cost at or above a bound that whole-numbered costs can add up to."""
    step = problem.cost_step
    return step * math.ceil(bound / step) if step else bound
