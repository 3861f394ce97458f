"""What Python checks of the answer that the core returns."""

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
