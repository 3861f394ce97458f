"""What Python asks of the core, and what it checks of the answer."""

import numpy as np
import pytest

import specround as sr
from edges.cases import OBJECTIVES, keywords, random_graph
from specround import _core

GRAPH = random_graph(0, 12, 30)


def spoil(monkeypatch, change):
    """Has the core return ``change(z, value)`` in place of its edges and their value."""
    select = _core.edges.select

    def spoilt(*arguments):
        z, value, *others = select(*arguments)
        return *change(z, value), *others

    monkeypatch.setattr(_core.edges, "select", spoilt)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda z, value: (z, value * 1.00001), ArithmeticError, "whose value is"),
        (lambda z, value: (np.ones_like(z), value), sr.SearchError, "pass the budget"),
        (lambda z, value: (z * (GRAPH.edges != 1).all(axis=1), value), sr.SearchError, "do not connect"),
    ],
)
def test_a_wrong_answer_is_not_returned(objective, change, error, message, monkeypatch):
    spoil(monkeypatch, change)
    with pytest.raises(error, match=message):
        sr.select_edges(GRAPH, 14, **keywords(objective, GRAPH), effort=0, rng=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_selection_enters_the_core_at_most_three_times(objective, monkeypatch):
    entered = []

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: entered.append(name) or original(*arguments))

    for owner in _core, _core.edges, _core.convex:
        for name in dir(owner):
            if not name.startswith("_") and callable(getattr(owner, name)):
                count(owner, name)
    sr.select_edges(GRAPH, 14, **keywords(objective, GRAPH), effort=0.2, rng=0)
    assert "select" in entered
    assert len(entered) <= 3
