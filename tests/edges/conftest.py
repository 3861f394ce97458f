import pytest

from specround._solvers import edges


@pytest.fixture(params=["dense", "sparse"])
def backend(request, monkeypatch):
    """Runs a test on each back end."""
    monkeypatch.setattr(edges, "_tuning", edges.kernel.Tuning(dense=request.param == "dense"))
