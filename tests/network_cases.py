"""Random network design problems, and their judgement by NetworkX and dense linear algebra."""

import itertools

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint

import specround as sr
from network_peers import capacity_graph

KINDS = ["paths", "pair paths", "degree", "resistance", "pair resistance", "total", "lambda_2", "dominate", "rows"]
CLOSE = 1e-8


def complete_graph(points, **keywords):
    """With rounded distances as costs."""
    u, v = np.triu_indices(len(points), 1)
    costs = np.floor(np.linalg.norm(points[u] - points[v], axis=1) + 0.5)
    return sr.Graph(np.column_stack([u, v]), costs=costs, **keywords)


def random_graph(rng, n, m):
    """A ring with chords. It may have loops, parallel and fixed edges, unequal weights, and costs of zero."""
    edges = np.vstack([np.column_stack([np.arange(n), np.roll(np.arange(n), 1)]), rng.integers(n, size=(m - n, 2))])
    weights = rng.uniform(0.2, 3, m) if rng.random() < 0.6 else None
    costs = rng.integers(0, 9, m) if rng.random() < 0.5 else rng.uniform(0.1, 2, m)
    return sr.Graph(edges, weights=weights, costs=costs, fixed=rng.random(m) < 0.1, nodes=range(n))


def random_requirements(rng, graph, kinds):
    """Requirements of these kinds, near what a random part of the graph achieves."""
    n, m = graph.n_nodes, graph.n_edges
    z = ((rng.random(m) < 0.6) | graph.fixed | (np.arange(m) < n - 1)).astype(int)
    laplacian, found = graph.laplacian(z).toarray(), resistances(graph, z)
    pairs = [tuple(rng.choice(n, 2, replace=False).tolist()) for _ in range(2)]
    ease = rng.choice([1, rng.uniform(0.9, 1.6)])
    rows = rng.integers(-1, 4, (2, m)) * (rng.random((2, m)) < 0.5)
    cases = {
        "paths": {"connectivity": int(rng.integers(1, 3))},
        "pair paths": {"connectivity": {pair: int(rng.integers(1, 4)) for pair in pairs}},
        "degree": {"max_degree": int(rng.integers(2, 5))},
        "resistance": {"max_resistance": ease * found.max()},
        "pair resistance": {"max_resistance": {pair: ease * found[pair] for pair in pairs}},
        "total": {"max_total_resistance": ease * found.sum() / 2},
        "lambda_2": {"min_algebraic_connectivity": np.linalg.eigvalsh(laplacian)[1] / ease},
        "dominate": {"dominate": graph.laplacian(z * (rng.random(m) < 0.4)).toarray() / ease},
        "rows": {"constraints": LinearConstraint(rows, [rows[0] @ z - 1, -np.inf], [np.inf, rows[1] @ z])},
    }
    return {key: value for kind in kinds for key, value in cases[kind].items()}


def resistances(graph, z):
    laplacian = graph.laplacian(z).toarray()
    inverse = np.linalg.pinv(laplacian, 1e-12, hermitian=True)
    joined = np.abs(np.eye(graph.n_nodes) - inverse @ laplacian) > 0.5 / graph.n_nodes
    return np.where(joined, np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse, np.inf)


def meets_limits(graph, z, max_degree=None, constraints=None, **_):
    degrees = sr.Graph(graph.edges, nodes=range(graph.n_nodes)).laplacian(z).diagonal()
    if max_degree is not None and degrees.max() > max_degree:
        return False
    return constraints is None or min(side.min() for side in constraints.residual(z)) >= -CLOSE


def meets_requirements(
    graph,
    z,
    connectivity=0,
    max_resistance=np.inf,
    max_total_resistance=np.inf,
    min_algebraic_connectivity=0,
    dominate=None,
    **_,
):
    """All but the limits."""
    laplacian, found = graph.laplacian(z).toarray(), resistances(graph, z)
    limits = max_resistance if isinstance(max_resistance, dict) else {...: max_resistance}
    if (
        any(np.max(found[pair]) > limit * (1 + CLOSE) for pair, limit in limits.items())
        or found.sum() / 2 > max_total_resistance * (1 + CLOSE)
        or np.linalg.eigvalsh(laplacian)[1] < min_algebraic_connectivity * (1 - CLOSE) - 1e-13
        or (dominate is not None and np.linalg.eigvalsh(laplacian - dominate)[0] < -CLOSE * dominate.max() - 1e-13)
    ):
        return False
    simple = capacity_graph(graph, z)
    if isinstance(connectivity, dict):
        return all(nx.maximum_flow_value(simple, u, v, "weight") >= k for (u, v), k in connectivity.items())
    return connectivity == 0 or (nx.is_connected(simple) and nx.stoer_wagner(simple)[0] >= connectivity)


def brute_force(graph, **requirements):
    """The least cost, or None if no network will do."""
    free = np.flatnonzero(~graph.fixed & (graph.edges[:, 0] != graph.edges[:, 1]))
    choices = np.tile(graph.fixed.astype(int), (2 ** len(free), 1))
    choices[:, free] = list(itertools.product((0, 1), repeat=len(free)))
    costs = choices[:, free] @ graph.costs[free]
    # What fails with some edges fails with fewer, which leaves few choices to judge.
    alive, best = np.ones(len(choices), dtype=bool), None
    for k in np.argsort(-choices.sum(axis=1), kind="stable"):
        if not alive[k] or (best is not None and costs[k] >= best):
            continue
        if not meets_requirements(graph, choices[k], **requirements):
            alive &= (choices > choices[k]).any(axis=1)
        elif meets_limits(graph, choices[k], **requirements):
            best = costs[k]
    return best


def with_decoys(graph, requirements):
    """The same problem with so many edges too dear to choose that the solver does not try every choice."""
    count, extra = 50, dict(requirements)
    padded = sr.Graph(
        np.vstack([graph.edges, np.resize(graph.edges[: graph.n_nodes], (count, 2))]),
        weights=np.append(graph.weights, np.full(count, 0.2)),
        costs=np.append(graph.costs, np.full(count, 1000)),
        fixed=np.append(graph.fixed, np.zeros(count)),
        nodes=graph.nodes,
    )
    if rows := requirements.get("constraints"):
        extra["constraints"] = LinearConstraint(np.pad(rows.A, [(0, 0), (0, count)]), rows.lb, rows.ub)
    return padded, extra


def stop_after(n_reports):
    """A callback that ends the call."""
    counter = itertools.count()
    return lambda *_: next(counter) >= n_reports
