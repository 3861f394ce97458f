"""What the callback is told makes sense, although a call may enter the core several times."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import specround as sr
from specround._base.run import Run

POOL, GRID = np.random.default_rng(0).normal(size=(300, 5)), nx.grid_2d_graph(6, 6)


def told(solver, *arguments, **keywords):
    reports = []
    return solver(*arguments, progress=lambda *report: reports.append(report), rng=0, **keywords), reports


@pytest.mark.parametrize(("relax", "items", "budget"), [(sr.relax.experiment, POOL, 9), (sr.relax.edges, GRID, 45)])
def test_a_relaxation_ends_by_reporting_its_result(relax, items, budget):
    relaxation, reports = told(relax, items, budget)
    assert reports[-1] == ("relax", relaxation.value, relaxation.bound)
    assert not any(math.isinf(bound) for _, _, bound in reports)


def test_the_start_does_not_come_again():
    _, reports = told(sr.design_network, nx.complete_graph(12), max_resistance=0.7, effort=0)
    stages = [stage for stage, _ in itertools.groupby(report[0] for report in reports)]
    assert "relax" in stages
    assert "start" not in stages[1:]


def test_the_search_never_reports_the_value_of_the_relaxation():
    reports = []
    with Run(progress=lambda *report: reports.append(report)) as run:
        run.report("relax", 2.0, 1.0)
        run.report("improve")
    assert reports[-1] == ("improve", pytest.approx(math.nan, nan_ok=True), 1.0)
