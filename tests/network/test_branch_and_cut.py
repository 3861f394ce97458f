"""Proofs by branch and cut. It gets no help here from enumeration or local search, and starts from all edges."""

import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import specround as sr
from instances import load_graph
from network_cases import (
    KINDS,
    brute_force,
    complete_graph,
    meets_limits,
    meets_requirements,
    random_graph,
    random_requirements,
    stop_after,
)
from specround import _core
from specround._base.highs import Highs
from specround._solvers import branch_and_cut, network

pytestmark = pytest.mark.filterwarnings("ignore:the answer misses")


@pytest.fixture
def tree_alone(monkeypatch):
    def all_edges(problem, *_):
        return (problem.free | problem.graph.fixed).astype(np.intp), False

    monkeypatch.setattr(network, "_improve", all_edges)


def check_proof(graph, wanted, optimum, rng):
    """Of a call that runs to its end, and of one that is stopped."""
    if optimum is None:
        with pytest.raises(sr.InfeasibleError):
            sr.design_network(graph, **wanted, gap=0, rng=rng)
        return
    reports = []
    design = sr.design_network(graph, **wanted, gap=0, rng=rng, progress=lambda *report: reports.append(report))
    assert (design.status, design.cost) == ("optimal", pytest.approx(optimum, rel=1e-9))
    assert meets_requirements(graph, design.z, **wanted) and meets_limits(graph, design.z, **wanted)
    assert not any(bound > optimum * (1 + 1e-12) for _, _, bound in reports)
    design = sr.design_network(graph, **wanted, gap=0, rng=rng, progress=stop_after(rng.integers(len(reports) + 1)))
    assert design.bound <= optimum * (1 + 1e-12)
    assert meets_requirements(graph, design.z, **wanted)


@pytest.mark.parametrize(("seed", "kinds"), list(enumerate(itertools.combinations(KINDS, 2))))
def test_every_requirement_against_brute_force(seed, kinds, tree_alone):
    rng = np.random.default_rng([1, seed])
    graph = random_graph(rng, n := int(rng.integers(3, 7)), n + 4)
    wanted = random_requirements(rng, graph, kinds)
    check_proof(graph, wanted, brute_force(graph, **wanted), rng)


def with_every_cut(graph, connectivity, max_degree=np.inf, constraints=None):
    """The optimum of the integer program that lists all cuts, or None."""
    n, (u, v) = graph.n_nodes, graph.edges.T
    sides = np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n) & 1
    pairs = connectivity if isinstance(connectivity, dict) else {(0, t): connectivity for t in range(1, n)}
    demands = np.max([k * (sides[:, s] != sides[:, t]) for (s, t), k in pairs.items()], axis=0)
    rows = [LinearConstraint(sides[:, u] != sides[:, v], demands), *filter(None, [constraints])]
    rows.append(LinearConstraint(np.eye(n)[:, u] + np.eye(n)[:, v], ub=max_degree))
    costs = np.where(graph.fixed, 0, graph.costs)
    found = milp(costs, integrality=1, bounds=Bounds(graph.fixed, 1), constraints=rows, options={"mip_rel_gap": 0})
    return costs @ np.rint(found.x) if found.success else None


def dense_case(seed):
    """Too many edges for brute force, and enough for parity cuts and for branching."""
    rng, n = np.random.default_rng([2, seed]), 8 + seed % 2
    graph = complete_graph(rng.uniform(0, 100, (n, 2)), fixed=rng.random(n * (n - 1) // 2) < 0.03)
    graph = sr.Graph(graph.edges, costs=graph.costs * rng.choice([1, 0.37]), fixed=graph.fixed)
    lengths = rng.integers(1, 9, graph.n_edges) * rng.choice([1, 0.1])
    wanted = [
        {"connectivity": 3},
        {"connectivity": 3, "max_degree": 3},
        {"connectivity": 1, "max_degree": 2},
        {"connectivity": 2, "constraints": LinearConstraint(lengths, ub=0.7 * n * lengths.mean())},
        {"connectivity": {(0, 1): 1, (2, 3): 1, (4, 5): 1, (5, 6): 1}},
        {"connectivity": {(0, 1): 3, (1, 2): 1, (2, 3): 2, (3, 4): 1}, "max_degree": 3},
        {
            "connectivity": {(0, t): 1 for t in range(1, 6)},
            "constraints": LinearConstraint(lengths, 9 * lengths.mean()),
        },
    ][seed % 7]
    return graph, wanted, with_every_cut(graph, **wanted), rng


@pytest.mark.parametrize("seed", range(14))
def test_cuts_degrees_and_rows_against_an_integer_program(seed, tree_alone):
    check_proof(*dense_case(seed))


@pytest.mark.parametrize("seed", [3, 4, 6])
def test_a_tree_with_no_room_for_waiting_nodes(seed, tree_alone, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_MOST_BYTES", -1)
    check_proof(*dense_case(seed))


@pytest.mark.parametrize("seed", range(4))
def test_wrong_answers_from_highs_prove_nothing_false(seed, tree_alone, monkeypatch):
    rng, honest = np.random.default_rng([3, seed]), Highs.solve

    def lying(*arguments):
        if (proposal := honest(*arguments)) is None or rng.random() < 0.1:
            return None
        multipliers = proposal.multipliers * rng.choice([1, 1, 3, -1, 0], len(proposal.multipliers))
        x = proposal.x if rng.random() < 0.7 else rng.integers(2, size=len(proposal.x)) * 1.0
        return dataclasses.replace(proposal, x=x, multipliers=multipliers, is_optimal=True)

    graph = random_graph(rng, 4, 8)
    wanted = random_requirements(rng, graph, ["paths", "rows"])
    monkeypatch.setattr(Highs, "solve", lying)
    check_proof(graph, wanted, brute_force(graph, **wanted), rng)


@pytest.mark.parametrize("seed", range(5))
def test_parity_cuts_remove_the_point_and_no_whole_solution(seed):
    rng, control = np.random.default_rng(seed), _core.Control(seed, np.inf, lambda *_: False)
    points, n_found = np.array(list(itertools.product((0, 1), repeat=10))), 0
    for _ in range(20):
        rows, x = rng.integers(-1, 3, (8, 10)) * (rng.random((8, 10)) < 0.4), rng.choice([0, 0.5, 1], 10)
        needs = np.floor(rows @ x)
        packed = np.arange(0, 81, 10), np.tile(np.arange(10), 8), rows.ravel()
        starts, columns, entries, levels = _core.network.parity_cuts(*packed, needs, x, 9, control)
        solutions = points[(points @ rows.T >= needs).all(axis=1)]
        for (first, last), level in zip(itertools.pairwise(starts), levels, strict=True):
            assert x[columns[first:last]] @ entries[first:last] < level
            assert (solutions[:, columns[first:last]] @ entries[first:last] >= level).all()
        n_found += len(levels)
    assert n_found > 0


def test_parity_shows_that_an_odd_number_of_vertices_cannot_each_have_three_edges():
    with pytest.raises(sr.InfeasibleError, match="max_degree"):
        sr.design_network(
            nx.complete_graph(21), connectivity=3, max_degree=3, effort=0, gap=0, progress=stop_after(999)
        )


def test_the_bound_tightens_as_the_gap_asks():
    graph = complete_graph(np.random.default_rng(5).uniform(0, 1000, (40, 2)))
    loose, default, near, exact = (sr.design_network(graph, connectivity=3, gap=g, rng=0) for g in (1, None, 4e-3, 0))
    assert loose.bound == np.ceil(sr.relax.network(graph, connectivity=3).bound)
    assert loose.bound < default.bound <= exact.cost
    assert default.efficiency < 1 - 4e-3 <= near.efficiency and near.bound <= exact.cost
    assert exact.status == "optimal"
    assert np.array_equal(sr.design_network(graph, connectivity=3, gap=4e-3, rng=0).z, near.z)


@pytest.mark.parametrize("gap", [-0.1, 2, np.nan, "0"])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises((ValueError, TypeError), match="gap"):
        sr.design_network(nx.cycle_graph(3), connectivity=1, gap=gap)


@pytest.mark.parametrize(
    ("name", "k", "optimum"),
    [("points/tsplib_eil51", 3, 692), ("points/tsplib_kroA100", 2, 21261), ("graphs/sndlib_germany50", 2, 4482.93)],
)
def test_public_instances_are_proved(shared_data, name, k, optimum):
    design = sr.design_network(load_graph(shared_data, name), connectivity=k, effort=0, gap=0, rng=0)
    assert (design.status, design.cost) == ("optimal", pytest.approx(optimum))
