"""The wrapper of HiGHS, and the proofs that stand in for its word."""

import itertools

import highspy
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import specround as sr
from specround._base.highs import Highs
from specround._base.run import Run
from specround._problems import steiner


def small_program():
    highs = Highs()
    highs.add_rows(np.array([1.5]), np.array([np.inf]))
    highs.add_columns([1, 2], 0, 1, sparse.csc_array([[1.0, 1.0]]))
    return highs


def test_a_refused_entry_or_option_raises():
    with pytest.raises(sr.SearchError, match="addCols"):
        small_program().add_columns(0, 0, 1, sparse.csc_array([[1e18]]))
    with pytest.raises(sr.SearchError, match="setOptionValue"):
        Highs(no_such_option=1)


def test_the_callers_own_use_of_highs_with_other_threads_does_not_interfere():
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.addVar(0, 1)
    theirs.run()
    proposal = small_program().solve(Run())
    assert proposal.is_optimal
    assert (proposal.x.tolist(), proposal.multipliers.tolist()) == ([1, 0.5], [2])


def test_only_overtime_solves_once_time_is_up():
    run = Run(time_limit=0)
    assert small_program().solve(run) is None
    highs = small_program()
    with run.overtime():
        assert highs.solve(run).is_optimal
    assert run.seconds_left == 0


def forest_problem(seed):
    """Costs that differ only in their tenth digit or not at all, three pairs, and the cost of the cheapest forest."""
    rng = np.random.default_rng(seed)
    edges = np.array([*itertools.pairwise(range(7)), *rng.integers(7, size=(5, 2))])
    costs = (rng.integers(0, 4, 11) * 10**9 + rng.integers(0, 4, 11) * (seed % 2)).astype(float)
    pairs = np.array([rng.choice(7, 2, replace=False) for _ in range(3)])

    def joins(chosen):
        parts = nx.utils.UnionFind()
        for u, v in edges[chosen].tolist():
            parts.union(u, v)
        return all(parts[u] == parts[v] for u, v in pairs.tolist())

    subsets = np.array(list(itertools.product([False, True], repeat=11)))
    least = next(costs[chosen].sum() for chosen in subsets[np.argsort(subsets @ costs)] if joins(chosen))
    return edges, costs, pairs, joins, least


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_forest_is_exact(seed):
    edges, costs, pairs, joins, least = forest_problem(seed)
    forest, bound = steiner.cheapest_forest(7, edges, costs, pairs, Run())
    assert joins(forest)
    assert costs[forest].sum() == bound == least


@pytest.mark.parametrize("seed", range(10))
def test_with_too_many_terminals_for_that_the_bound_still_holds(seed, monkeypatch):
    monkeypatch.setattr(steiner, "_MOST_WORK", 0)
    edges, costs, pairs, joins, least = forest_problem(seed)
    forest, bound = steiner.cheapest_forest(7, edges, costs, pairs, Run())
    assert joins(forest)
    assert costs[forest].sum() == pytest.approx(least, rel=1e-6, abs=20)
    assert least / 2.001 <= bound <= least


def test_moats_prove_the_cost_of_a_star(monkeypatch):
    monkeypatch.setattr(steiner, "_MOST_WORK", 0)
    monkeypatch.setattr(steiner, "_MOST_FLOWS", 0)
    edges, pairs = np.array([[0, 1], [0, 2], [0, 3]]), np.array([[1, 2], [2, 3]])
    assert steiner.cheapest_forest(4, edges, np.ones(3), pairs, Run()) == (None, 3)
