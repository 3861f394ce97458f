"""Forms of input, errors, and the keywords that all solvers share."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from instances import load_graph
from network_cases import complete_graph, meets_requirements

# Two triangles and the bridge between them.
BOW = sr.Graph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y"), ("y", "z"), ("z", "x")])
FIELD = complete_graph(np.random.default_rng(0).uniform(0, 1000, (25, 2)))
MIXED = {"connectivity": 2, "max_resistance": 4.0, "min_algebraic_connectivity": 0.1}


@pytest.mark.parametrize("solve", [sr.design_network, sr.relax.network])
@pytest.mark.parametrize(
    ("wanted", "reason"),
    [
        ({"connectivity": 2}, r"cut between \{'a', 'b', 'c'\} .* has 1 edge: \('c', 'x'\)"),
        ({"connectivity": {("a", "b"): 3}}, r"connectivity 3 .* has 2 edges"),
        ({"connectivity": 10**30}, "is not reached"),
        ({"max_resistance": 2}, r"resistance between '[ab]' and '[yz]' is 2\.33333"),
        ({"max_resistance": {("x", "c"): 0.9}}, "between 'x' and 'c' is 1, above max_resistance 0.9"),
        ({"max_total_resistance": 20}, "total resistance is 21,"),
        ({"min_algebraic_connectivity": 0.5}, r"lambda_2 is 0\.43844"),
        ({"dominate": sr.Graph([("c", "x")], weights=[2])}, r"only 0\.\d+ times"),
        ({"dominate": np.eye(6)}, "rows of a Laplacian sum to zero"),
        ({"connectivity": 1, "max_degree": {"y": 0}}, "max_degree is 0 at vertex 'y'"),
        ({"connectivity": {("a", "b"): 2, ("c", "x"): 1}, "max_degree": 2}, "max_degree at 'c'"),
        ({"connectivity": 1, "constraints": LinearConstraint(np.eye(7)[[0, 3]], ub=[1, 0])}, "row 1 of constraints"),
        ({"max_resistance": 2.4, "constraints": LinearConstraint(np.ones(7), ub=5)}, "row 0 of constraints"),
    ],
)
def test_an_impossible_request_explains_itself(solve, wanted, reason):
    with pytest.raises(sr.InfeasibleError, match=reason):
        solve(BOW, **wanted)


def test_a_real_bridge_is_named(shared_data):
    with pytest.raises(sr.InfeasibleError, match=r"has 1 edge: \(10, 34\)"):
        sr.design_network(load_graph(shared_data, "graphs/sndlib_ta2"), connectivity=2)


def test_trying_every_choice_proves_that_the_petersen_graph_has_no_ring():
    with pytest.raises(sr.InfeasibleError, match=r"meets max_degree together .* all were tried"):
        sr.design_network(nx.petersen_graph(), connectivity=2, max_degree=2)


def test_a_disconnected_graph_serves_pairs_within_its_parts():
    graph = sr.Graph([(0, 1), (0, 1), (2, 3), (3, 4), (2, 4)], nodes=range(6))
    assert sr.design_network(graph, max_resistance={(0, 1): 0.5, (2, 4): 1}).indices.tolist() == [0, 1, 4]
    with pytest.raises(sr.InfeasibleError, match="no path of positive weight joins 0 and 2"):
        sr.design_network(graph, min_algebraic_connectivity=0.1)


@pytest.mark.parametrize(
    ("wanted", "error", "message"),
    [
        ({"connectivity": {("a", "q"): 1}}, ValueError, "connectivity names the unknown vertex 'q'"),
        ({"max_degree": {7: 1}}, ValueError, "max_degree names the unknown vertex 7"),
        ({"dominate": sr.Graph([("a", "q")])}, ValueError, "dominate names the unknown vertex 'q'"),
        ({"connectivity": {"a": 1}}, ValueError, "pairs of vertices as its keys, got 'a'"),
        ({"max_resistance": {("a", "a"): 1}}, ValueError, "distinct vertices"),
        ({"connectivity": 1.5}, ValueError, "connectivity must be a whole number, got 1.5"),
        ({"connectivity": -1}, ValueError, "connectivity must be .* at least 0"),
        ({"connectivity": [("a", "b")]}, TypeError, "a number or a mapping"),
        ({"max_degree": [2] * 6}, TypeError, "a number or a mapping"),
        ({"max_resistance": 0}, ValueError, "max_resistance must be above 0"),
        ({"max_total_resistance": np.nan}, ValueError, "max_total_resistance"),
        ({"min_algebraic_connectivity": "1"}, TypeError, "min_algebraic_connectivity must be a number"),
        ({"dominate": np.zeros((5, 5))}, ValueError, r"shape \(6, 6\)"),
        ({"dominate": [BOW, np.tri(6)]}, ValueError, r"dominate\[1\] must be symmetric"),
        ({"dominate": -BOW.laplacian()}, ValueError, "semidefinite"),
        ({"constraints": LinearConstraint(np.ones(3), ub=1)}, ValueError, "7 columns"),
    ],
)
def test_a_bad_argument_is_named(wanted, error, message):
    with pytest.raises(error, match=message) as caught:
        sr.design_network(BOW, **wanted)
    assert not isinstance(caught.value, sr.InfeasibleError)


def test_every_form_of_dominate_means_the_same():
    part = sr.Graph([("a", "b"), ("x", "y"), ("y", "z")], nodes=BOW.nodes)
    laplacian = part.laplacian().toarray()
    forms = [
        laplacian,
        laplacian.tolist(),
        pd.DataFrame(laplacian),
        part.laplacian(),
        nx.adjacency_matrix(part.to_networkx()),
        nx.Graph([("z", "y"), ("y", "x"), ("b", "a")]),
        pd.DataFrame({"u": ["a", "x", "y"], "v": ["b", "y", "z"]}),
        [sr.Graph([("a", "b")]), sr.Graph([("x", "y"), ("y", "z")]), np.zeros((6, 6))],
    ]
    assert [sr.design_network(BOW, dominate=form).indices.tolist() for form in forms] == [[0, 4, 5]] * len(forms)


def test_trivial_problems():
    assert sr.design_network(BOW).z.sum() == 0
    assert sr.design_network(sr.Graph([], nodes=["only"]), connectivity=2, max_resistance=1).status == "optimal"
    assert sr.design_network(sr.Graph([(0, 0), (0, 1)], costs=[0, 3]), connectivity=1).z.tolist() == [0, 1]
    assert sr.relax.network(sr.Graph([], nodes=[1, 2])).value == 0


def test_fixed_edges_are_kept_count_toward_degrees_and_cost_nothing():
    graph = sr.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], costs=[9, 9, 2, 2, 9], fixed=[1, 1, 0, 0, 1])
    design = sr.design_network(graph, connectivity=2)
    assert (design.z.tolist(), design.cost) == ([1] * 5, 4)
    with pytest.raises(sr.InfeasibleError, match="fixed edges alone give it degree 2"):
        sr.design_network(graph, max_degree=1)


def test_edges_that_cost_nothing_are_not_chosen_without_need():
    graph = sr.Graph(FIELD.edges, costs=np.zeros(FIELD.n_edges))
    design = sr.design_network(graph, **MIXED, rng=0)
    assert (design.cost, design.status) == (0, "optimal")
    assert meets_requirements(graph, design.z, **MIXED) and design.z.sum() < 2 * graph.n_nodes


@pytest.mark.parametrize("wanted", [{"connectivity": 3}, {"connectivity": {(0, 1): 2, (4, 9): 1}}, MIXED])
def test_no_time_still_gives_a_valid_answer(wanted):
    design = sr.design_network(FIELD, **wanted, rng=0, time_limit=0)
    assert design.status == "stopped" and meets_requirements(FIELD, design.z, **wanted)
    relaxation = sr.relax.network(FIELD, **wanted, time_limit=0)
    assert relaxation.bound <= design.cost and meets_requirements(FIELD, relaxation.x * (1 + 1e-6), **wanted)


def test_a_callback_can_stop_the_search():
    stages = []

    def stop_when_improving(stage, value, bound):
        stages.append(stage)
        return stage == "improve"

    design = sr.design_network(FIELD, connectivity=3, effort=1e4, rng=0, progress=stop_when_improving)
    assert (stages[0], stages[-1], design.status) == ("relax", "improve", "stopped")


def test_an_interrupt_passes_through_the_search():
    def interrupt(stage, value, bound):
        if stage == "improve":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sr.design_network(FIELD, connectivity=3, effort=1e4, rng=0, progress=interrupt)


def test_a_seed_gives_one_answer_also_from_several_threads():
    with ThreadPoolExecutor(3) as pool:
        designs = list(pool.map(lambda _: sr.design_network(FIELD, **MIXED, rng=5, effort=0.1), range(3)))
    assert all(np.array_equal(design.z, pickle.loads(pickle.dumps(designs[0])).z) for design in designs)


@pytest.mark.parametrize("solve", [sr.design_network, sr.relax.network])
@pytest.mark.parametrize("name", ["weight", "length", "distance_km"])
def test_lengths_that_play_no_part_draw_a_warning(solve, name):
    graph = nx.Graph([(0, 1, {name: 70}), (1, 2, {name: 2}), (0, 2, {name: 3})])
    for form in graph, nx.to_pandas_edgelist(graph):
        with pytest.warns(UserWarning, match=f"'{name}' plays no part.* 'cost'") as seen:
            solve(form, connectivity=1)
        assert seen[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_weights_that_count_or_come_with_costs_draw_none():
    assert sr.design_network(sr.Graph([(0, 1), (0, 1)], weights=[1, 4]), max_resistance=0.3).cost == 1
    assert sr.design_network(sr.Graph([(0, 1), (0, 1)], weights=[1, 4], costs=[3, 2]), connectivity=1).cost == 2
