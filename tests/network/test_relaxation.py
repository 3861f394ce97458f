"""The relaxation against CVXPY, and its cuts against all subsets."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import specround as sr
from network_cases import KINDS, complete_graph, random_graph, random_requirements
from network_peers import crossing, relax_with_cvxpy
from specround._core import ROW_TOLERANCE
from specround._problems.network import state_problem, violated_cuts

SPANNING = [kind for kind in KINDS if kind != "pair paths"]


@pytest.mark.parametrize(("seed", "kinds"), list(enumerate([[kind] for kind in SPANNING] + [SPANNING] * 4)))
def test_the_value_agrees_with_cvxpy(seed, kinds):
    pytest.importorskip("cvxpy")
    rng = np.random.default_rng(seed)
    graph = complete_graph(rng.uniform(0, 100, (8, 2)), weights=rng.uniform(0.5, 2, 28), fixed=np.arange(28) == seed)
    wanted = {**random_requirements(rng, graph, kinds), "connectivity": 2}
    if "degree" in kinds:
        wanted["max_degree"] = 2 if len(kinds) == 1 else 6
    relaxation, value = sr.relax.network(graph, **wanted), relax_with_cvxpy(graph, **wanted)
    assert relaxation.value == pytest.approx(value, rel=2e-4)
    assert value * (1 - 2e-4) <= relaxation.bound <= value * (1 + 1e-6)
    assert relaxation.x[seed] == 1


def test_edges_far_down_every_list_are_priced_in():
    rng = np.random.default_rng(0)
    graph = complete_graph(np.vstack([rng.uniform(0, 10, (12, 2)) + 1000 * k for k in range(3)]))
    between = graph.costs > 100
    relaxation = sr.relax.network(graph, connectivity=2)
    assert relaxation.x[between].sum() >= 3 - 1e-6
    assert relaxation.bound == pytest.approx(relaxation.value, rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_separation_finds_a_violated_cut_just_when_there_is_one(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, 7, 20)
    x = rng.random(20) * (rng.random(20) < 0.9)
    demands = {(0, 3): 2, (1, 2): 1, (2, 5): 1} if seed % 2 else dict.fromkeys(itertools.combinations(range(7), 2), 1)
    problem = state_problem(graph, demands if seed % 2 else 1, *[None] * 7)

    def shortfall(side):
        return max(k * ((u in side) != (v in side)) for (u, v), k in demands.items()) - crossing(graph, side) @ x

    cuts = violated_cuts(problem, graph.edges, x, 1e-9)
    sides = [np.flatnonzero(row) for row in cuts.sides.toarray()]
    subsets = (side for size in (1, 2, 3) for side in itertools.combinations(range(7), size))
    assert all(shortfall(side) > 0 for side in sides)
    assert bool(sides) == any(shortfall(side) > 0 for side in subsets)

    rows, multipliers = np.array([crossing(graph, side) for side in sides]).reshape(-1, 20), rng.normal(size=len(sides))
    np.testing.assert_array_equal(cuts.matrix(graph.edges).toarray(), rows)
    np.testing.assert_allclose(cuts.prices(graph.edges, multipliers), multipliers @ rows, atol=1e-12)


def test_a_tight_bound_covers_a_network_that_holds_its_row_only_to_the_tolerance():
    angles = np.arange(7) * 2 * np.pi / 7
    graph = complete_graph(np.column_stack([np.cos(angles), np.sin(angles)]))
    ring = np.sort(graph.costs)[:7].sum()
    row = LinearConstraint(graph.costs, lb=ring * (1 + ROW_TOLERANCE / 2))
    for constraints in (None, row):
        assert ring * (1 - 1e-8) <= sr.relax.network(graph, connectivity=2, constraints=constraints).bound <= ring
