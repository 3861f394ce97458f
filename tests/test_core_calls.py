"""Python is thin: it crosses into the core once for a design, and gets the bounds that a C++ program gets."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

import specround as sr
from specround import _core


def road(n):
    """The graph of cpp/example."""
    ends = [(u, v) for u in range(n) for v in range(u)]
    return sr.Graph(ends, costs=[u - v for u, v in ends])


def cubic(m):
    return np.vander(np.linspace(-1, 1, m), 4, increasing=True)


@pytest.fixture
def entries(monkeypatch):
    """The names of the core's functions, constructors and methods, as they are called."""
    called = []

    def counted(name, function):
        def wrapper(*args, **kwargs):
            called.append(name)
            return function(*args, **kwargs)

        return wrapper

    compiled = [_core, *(value for value in vars(_core).values() if isinstance(value, type(_core)))]
    functions = {id(value) for module in compiled for value in vars(module).values() if callable(value)}
    for module in [module for name, module in sys.modules.items() if name.startswith("specround")]:
        for name, value in list(vars(module).items()):
            if id(value) in functions and not isinstance(value, type):
                monkeypatch.setattr(module, name, counted(name, value))
            elif module in compiled and isinstance(value, type) and not hasattr(value, "__members__"):
                for method in [key for key in vars(value) if key == "__init__" or not key.startswith("_")]:
                    if callable(function := getattr(value, method)):
                        monkeypatch.setattr(value, method, counted(f"{name}.{method}", function))
    return called


@pytest.mark.parametrize("criterion", "ADEVG")
def test_an_experiment_enters_the_core_at_most_three_times(criterion, entries):
    sr.design_experiment(cubic(3000), 9, criterion=criterion, costs=1 + np.arange(3000) % 2, effort=0, rng=0)
    assert 1 <= len(entries) <= 3, entries


@pytest.mark.parametrize("objective", ["algebraic_connectivity", "total_resistance", "spanning_trees"])
def test_edge_selection_enters_the_core_at_most_three_times(objective, entries):
    sr.select_edges(road(12), 40, objective=objective, effort=0, rng=0)
    assert 1 <= len(entries) <= 3, entries


@pytest.mark.skipif("SPECROUND_EXAMPLE" not in os.environ, reason="SPECROUND_EXAMPLE names no build of cpp/example")
def test_the_cpp_example_prints_the_bounds_of_python():
    printed = subprocess.run(os.environ["SPECROUND_EXAMPLE"], capture_output=True, text=True, check=True).stdout
    bounds = {job: float(bound) for job, bound in re.findall(r"(\w+): .*, bound (\S+)", printed)}
    edges = sr.select_edges(road(12), 40, objective="total_resistance", effort=0, gap=1, rng=0)
    experiment = sr.design_experiment(cubic(101), 9, criterion="A", effort=0, gap=1, rng=0)
    assert bounds == pytest.approx({"edges": edges.bound, "experiment": experiment.bound}, rel=1e-6)
