"""Small graphs, and their objectives by dense algebra and brute force."""

import itertools

import numpy as np
from scipy.sparse.csgraph import connected_components

import specround as sr

OBJECTIVES = ["algebraic_connectivity", "total_resistance", "pair_resistance", "spanning_trees"]


def random_graph(seed, n, m, *, n_fixed=0, costs=False, spread=1.0):
    """A random tree, whose first edges are fixed, and further random edges, among them loops and parallel ones."""
    rng = np.random.default_rng(seed)
    tree = [(rng.integers(v), v) for v in range(1, n)]
    return sr.Graph(
        np.vstack([tree, rng.integers(n, size=(m - n + 1, 2))]),
        weights=10 ** (spread * rng.random(m)),
        costs=rng.integers(0, 4, m) * 0.7 if costs else None,
        fixed=np.arange(m) < n_fixed,
    )


def keywords(objective, graph):
    pairs = [(0, graph.n_nodes - 1), (1, graph.n_nodes // 2)] if objective == "pair_resistance" else None
    return {"objective": objective, "pairs": pairs}


def dense_value(graph, z, objective, pairs=None):
    """None if `z` does not connect what it must."""
    n, laplacian = graph.n_nodes, graph.laplacian(z).toarray()
    n_components, labels = connected_components(laplacian != 0)
    if objective == "pair_resistance":
        if any(labels[u] != labels[v] for u, v in pairs):
            return None
        g = np.linalg.inv(laplacian + (labels[:, None] == labels))
        return sum(g[u, u] + g[v, v] - 2 * g[u, v] for u, v in pairs)
    if n_components > 1:
        return None
    spectrum = np.linalg.eigvalsh(laplacian)[1:]
    if objective == "spanning_trees":
        return np.exp((np.log(spectrum).sum() - np.log(n)) / (n - 1))
    return spectrum[0] if objective == "algebraic_connectivity" else n * np.sum(1 / spectrum)


def merit(value, objective):
    """Higher is better."""
    return 1 / value if "resistance" in objective else value


def best_merit(graph, budget, objective, pairs=None, constraint=None):
    """By brute force; None if nothing is feasible."""
    free = np.flatnonzero(~graph.fixed & (graph.edges[:, 0] != graph.edges[:, 1]))
    merits = []
    for bits in itertools.product((0, 1), repeat=len(free)):
        room = budget + 1e-12 - graph.costs[free] @ bits
        z = graph.fixed.astype(int)
        z[free] = bits
        if constraint is None:
            is_candidate = room >= 0 and np.all(graph.costs[free][z[free] == 0] > room)
        else:
            is_candidate = room >= 0 and np.min(constraint.residual(z)) >= 0
        if is_candidate and (value := dense_value(graph, z, objective, pairs)) is not None:
            merits.append(merit(value, objective))
    return max(merits, default=None)


def shuffled(graph, seed):
    """The same graph, with its edges and its vertices in another order."""
    rng = np.random.default_rng(seed)
    order, names = rng.permutation(graph.n_edges), rng.permutation(graph.n_nodes)
    return sr.Graph(
        names[graph.edges[order]], weights=graph.weights[order], costs=graph.costs[order], fixed=graph.fixed[order]
    )
