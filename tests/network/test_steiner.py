"""Steiner trees and the keyword `terminals`."""

import itertools

import networkx as nx
import numpy as np
import pytest

import specround as sr
from instances import load_steiner
from network_cases import brute_force, meets_requirements, random_graph, stop_after


def least_tree(graph, terminals):
    """Dreyfus and Wagner's recursion: the cheapest tree on each set of terminals and one more vertex."""
    distances = np.where(np.eye(graph.n_nodes), 0, np.inf)
    for ends in graph.edges, graph.edges[:, ::-1]:
        np.minimum.at(distances, tuple(ends.T), np.where(graph.fixed, 0, graph.costs))
    for v in range(graph.n_nodes):
        distances = np.minimum(distances, distances[:, [v]] + distances[v])
    sets = np.arange(2 ** (len(terminals) - 1))
    best = np.zeros((len(sets), graph.n_nodes))
    for whole in sets[1:].tolist():
        parts = sets[(sets & whole == sets)][1:-1]
        if len(parts):
            best[whole] = ((best[parts] + best[whole - parts]).min(axis=0) + distances).min(axis=1)
        else:
            best[whole] = distances[terminals[whole.bit_length() - 1]]
    return best[-1, terminals[-1]]


def random_case(rng):
    """Sparse graphs, which the reductions settle, and cubes and covering problems, which take branching."""
    kind, terminals = rng.integers(4), np.arange(10)
    if kind == 0:
        graph = random_graph(rng, n := int(rng.integers(10, 40)), n + int(rng.integers(2 * n)))
        return graph, rng.permutation(n)[: rng.integers(2, 10)]
    if kind == 1:
        edges = [(u, u ^ 1 << bit) for u in range(64) for bit in range(6) if u >> bit & 1]
        terminals = rng.choice([u for u in range(64) if u.bit_count() % 2], 10, replace=False)
    else:
        edges = [(t, v) for v in range(10, 35) for t in rng.choice(10, 3, replace=False)]
        edges += [(t, 10 + t) for t in range(10)] + list(itertools.pairwise(range(10, 35)))
    costs = [np.ones(len(edges)), rng.integers(10, 13, len(edges)), rng.uniform(1, 1.2, len(edges))][rng.integers(3)]
    return sr.Graph(edges, costs=costs * rng.choice([1, 1, 1e-30, 1e30])), terminals


def connects(graph, z, terminals):
    chosen = graph.to_networkx(z)
    return set(terminals) <= nx.node_connected_component(chosen, terminals[0])


@pytest.mark.parametrize("seed", range(12))
def test_trees_and_bounds_against_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    for _ in range(8):
        graph, terminals = random_case(rng)
        optimum = least_tree(graph, terminals)
        stopped = {"effort": 0, "gap": 0, "progress": stop_after(rng.integers(4))}
        for keywords in {"effort": 0}, {"effort": 0.01}, {"effort": 0, "gap": 0}, {"effort": 0, "gap": 0.03}, stopped:
            design = sr.design_network(graph, connectivity=1, terminals=terminals, rng=rng, **keywords)
            assert design.bound <= optimum * (1 + 1e-12)
            assert connects(graph, design.z, terminals) and design.z[graph.fixed].all()
            if "gap" in keywords and keywords is not stopped:
                assert design.efficiency >= 1 - max(keywords["gap"], 1e-9)


def test_costs_of_very_different_sizes():
    rng = np.random.default_rng(0)
    for _ in range(20):
        graph, terminals = random_case(rng)
        graph = sr.Graph(graph.edges, costs=10 ** rng.uniform(-40, 40, graph.n_edges))
        design = sr.design_network(graph, connectivity=1, terminals=terminals, gap=0, rng=0)
        assert (design.status, design.cost) == ("optimal", pytest.approx(least_tree(graph, terminals), 1e-9, 0))


def test_the_bound_is_not_fooled_by_half_a_ring():
    wanted = {"connectivity": 1, "terminals": range(0, 100, 5)}
    assert sr.relax.network(nx.cycle_graph(100), **wanted).bound == pytest.approx(50)
    assert sr.design_network(nx.cycle_graph(100), **wanted, effort=0).bound == 95


@pytest.mark.parametrize("seed", range(8))
def test_terminals_stand_for_all_their_pairs(seed):
    rng = np.random.default_rng(seed)
    graph, terminals = random_graph(rng, 6, 10), rng.permutation(6)[:3].tolist()
    numbers = [{"connectivity": 2}, {"max_resistance": 3.0}, {"connectivity": 1, "max_resistance": 4.0}][seed % 3]
    by_pair = {name: dict.fromkeys(itertools.combinations(terminals, 2), value) for name, value in numbers.items()}
    design = sr.design_network(graph, **numbers, terminals=terminals, gap=0, rng=0)
    assert design.cost == pytest.approx(brute_force(graph, **by_pair))
    assert meets_requirements(graph, design.z, **by_pair)
    relaxed = sr.relax.network(graph, **numbers, terminals=terminals)
    assert relaxed.value == pytest.approx(sr.relax.network(graph, **by_pair).value, rel=1e-3)


def test_a_degree_limit_can_rule_out_the_cheapest_tree():
    star = sr.Graph([("hub", t) for t in "abc"] + [("a", "b"), ("b", "c")], costs=[1, 1, 1, 3, 4])
    costs = [sr.design_network(star, connectivity=1, terminals={*"abc"}, max_degree=d).cost for d in (3, 2)]
    assert costs == [3, 5]


@pytest.mark.parametrize(("terminals", "cost"), [([], 0), ([2], 0), ([2, 2], 0), (iter([0, 2, 2]), 2), (range(5), 4)])
def test_few_terminals_and_all(terminals, cost):
    design = sr.design_network(nx.path_graph(5), connectivity=1, terminals=terminals)
    assert (design.status, design.cost) == ("optimal", cost)


@pytest.mark.parametrize("solve", [sr.design_network, sr.relax.network])
@pytest.mark.parametrize(
    ("wanted", "error", "reason"),
    [
        ({"connectivity": 1, "terminals": [0, 9]}, ValueError, "terminals names the unknown vertex 9"),
        ({"connectivity": 1, "terminals": 2}, TypeError, "terminals must be a collection"),
        ({"connectivity": 1, "terminals": np.arange(4) < 2}, TypeError, "not a mask"),
        ({"terminals": [0, 1]}, ValueError, "terminals needs a single number"),
        ({"connectivity": {(0, 1): 1}, "terminals": [0, 1]}, ValueError, "terminals needs a single number"),
        ({"connectivity": 1, "terminals": [0, 3]}, sr.InfeasibleError, "has 0 edges"),
    ],
)
def test_bad_terminals_are_explained(solve, wanted, error, reason):
    with pytest.raises(error, match=reason):
        solve(sr.Graph([(0, 1), (2, 3)]), **wanted)


@pytest.mark.parametrize(("name", "optimum"), [("1_031", 311), ("1_191", 1590), ("2_001", 1086), ("2_041", 295208)])
def test_public_instances_are_within_half_a_percent(shared_data, name, optimum):
    graph, terminals = load_steiner(shared_data, f"steiner/pace_{name}.gr.gz")
    design = sr.design_network(graph, connectivity=1, terminals=terminals, rng=0)
    assert 0.98 * optimum <= design.bound <= optimum <= design.cost <= 1.005 * optimum
    assert connects(graph, design.z, terminals)
