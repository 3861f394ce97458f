import pytest

from specround._solvers import edges, experiment


@pytest.fixture
def bare_tree(monkeypatch):
    """Branch and bound does not get the search's answer, so a wrong pruning loses the optimum."""
    for solver in (edges, experiment):
        monkeypatch.setattr(solver, "_tuning", solver.kernel.Tuning(trusts_tree=True))
