"""Network design by other means, which tests and benchmarks compare with: NetworkX, HiGHS and CVXPY."""

import itertools
import time

import networkx as nx
import numpy as np
import scipy.sparse


def incidence(graph):
    """The n by m matrix with the columns e_u - e_v."""
    m = graph.n_edges
    entries = np.tile([1.0, -1.0], m), (graph.edges.ravel(), np.repeat(np.arange(m), 2))
    return scipy.sparse.csr_array(entries, shape=(graph.n_nodes, m))


def crossing(graph, side):
    """1 for each edge with exactly one end in `side`."""
    inside = np.isin(graph.edges, list(side))
    return (inside[:, 0] != inside[:, 1]).astype(float)


def capacity_graph(graph, x):
    """The simple graph whose `weight` is the sum of `x` over parallel edges."""
    simple = nx.empty_graph(graph.n_nodes)
    for e in np.flatnonzero(x > 1e-7):
        u, v = graph.edges[e].tolist()
        if u != v:
            simple.add_edge(u, v, weight=x[e] + simple.get_edge_data(u, v, {"weight": 0})["weight"])
    return simple


def weak_sides(graph, x, k):
    """Sides of cuts on which `x` falls short of `k`: all components, or else the minimum cut."""
    simple = capacity_graph(graph, x)
    if not nx.is_connected(simple):
        return list(nx.connected_components(simple))
    parts = nx.k_edge_components(simple, k) if np.array_equal(x, np.rint(x)) else []
    if sides := [part for part in parts if 0 < crossing(graph, part) @ x < k]:
        return sides
    value, (side, _) = nx.stoer_wagner(simple)
    return [side] if value < k - 1e-5 else []


def augment_with_networkx(graph, k):
    """The cost of `k_edge_augmentation` from no edges."""
    costs = dict(zip(map(tuple, graph.edges.tolist()), graph.costs.tolist(), strict=True))
    chosen = nx.k_edge_augmentation(nx.empty_graph(graph.n_nodes), k, avail=costs)
    return sum(costs[min(edge), max(edge)] for edge in chosen)


def steiner_with_networkx(graph, terminals):
    """The cost of Mehlhorn's approximation."""
    return nx.approximation.steiner_tree(graph.to_networkx(), terminals, "cost", "mehlhorn").size("cost")


def solve_with_highs(graph, k, seconds):
    """The least cost of connectivity `k`, by integer programs with cuts added in between, and HiGHS's own CPU seconds.

    The cost is None if those run out.
    """
    import highspy

    m, spent = graph.n_edges, 0.0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.addVars(m, np.zeros(m), np.ones(m))
    highs.changeColsCost(m, np.arange(m), graph.costs)
    sides = [[v] for v in range(graph.n_nodes)]
    for integral in (False, True):
        highs.changeColsIntegrality(m, np.arange(m), np.full(m, integral, dtype=np.uint8))
        while True:
            for side in sides:
                edges = np.flatnonzero(crossing(graph, side))
                highs.addRow(k, np.inf, len(edges), edges, np.ones(len(edges)))
            start = time.process_time()
            # The limit of a linear program counts from the model's first run, and that of an integer one from its own.
            highs.setOptionValue("time_limit", max(seconds - spent, 0.0) + (0.0 if integral else highs.getRunTime()))
            highs.run()
            spent += time.process_time() - start
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None, spent
            x = np.array(highs.getSolution().col_value)
            if not (sides := weak_sides(graph, np.rint(x) if integral else x, k)):
                break
    return graph.costs @ np.rint(x), spent


def relax_with_cvxpy(
    graph,
    *,
    connectivity=0,
    max_degree=None,
    max_resistance=None,
    max_total_resistance=None,
    min_algebraic_connectivity=None,
    dominate=None,
    constraints=None,
    sides=None,
    seconds=np.inf,
):
    """The relaxation's value by Clarabel; None after `seconds`.

    It starts with the cuts around `sides`, by default all, and adds any that it misses.
    """
    import cvxpy as cp

    n, b = graph.n_nodes, incidence(graph)
    x = cp.Variable(graph.n_edges)
    outer = scipy.sparse.hstack([scipy.sparse.kron(b[:, [e]], b[:, [e]]) for e in range(graph.n_edges)])
    laplacian = cp.reshape(outer @ cp.multiply(graph.weights, x), (n, n), order="F")[1:, 1:]
    centring = (np.eye(n) - 1 / n)[1:, 1:]
    rules = [x >= graph.fixed, x <= 1]
    if max_degree is not None:
        rules.append(abs(b) @ x <= max_degree)
    if max_resistance is not None or max_total_resistance is not None:
        inverse = cp.Variable((n - 1, n - 1), symmetric=True)
        rules.append(cp.bmat([[laplacian, np.eye(n - 1)], [np.eye(n - 1), inverse]]) >> 0)
    if max_resistance is not None:
        every_pair = itertools.combinations(range(n), 2)
        limits = max_resistance if isinstance(max_resistance, dict) else dict.fromkeys(every_pair, max_resistance)
        probes = np.array([np.eye(n)[u, 1:] - np.eye(n)[v, 1:] for u, v in limits])
        rules.append(cp.sum(cp.multiply(probes @ inverse, probes), axis=1) <= np.array(list(limits.values())))
    if max_total_resistance is not None:
        rules.append(n * cp.trace(centring @ inverse) <= max_total_resistance)
    if min_algebraic_connectivity is not None:
        rules.append(laplacian >> min_algebraic_connectivity * centring)
    if dominate is not None:
        rules.append(laplacian >> dominate[1:, 1:])
    if constraints is not None:
        for sign, limits in ((1, constraints.ub), (-1, constraints.lb)):
            finite = np.isfinite(limits)
            rules += [sign * (constraints.A[finite] @ x - limits[finite]) <= 0] if finite.any() else []
    if sides is None:
        sides = [side for size in range(1, n // 2 + 1) for side in itertools.combinations(range(n), size)]
    costs = np.where(graph.fixed, 0, graph.costs)
    while True:
        rules.append(scipy.sparse.csr_array([crossing(graph, side) for side in sides]) @ x >= connectivity)
        program = cp.Problem(cp.Minimize(costs / costs.mean() @ x), rules)
        program.solve(solver=cp.CLARABEL, max_threads=1, time_limit=seconds)
        if program.status == cp.USER_LIMIT:
            return None
        if connectivity == 0 or not (sides := weak_sides(graph, x.value, connectivity * (1 - 1e-4))):
            return costs @ x.value
