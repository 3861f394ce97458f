import pytest

from specround._solvers import rounding


@pytest.fixture
def tune(monkeypatch):
    """Overrides the core's choice of update form or back end."""
    return lambda **choices: monkeypatch.setattr(rounding, "_tuning", rounding.kernel.Tuning(**choices))


@pytest.fixture(params=[0, 3, 24], ids=["explicit", "deferred-3", "deferred-24"])
def each_form(request, tune):
    tune(max_pending=request.param)


@pytest.fixture(params=[False, True], ids=["dense", "sparse"])
def each_back_end(request, tune):
    tune(sparse=request.param)
