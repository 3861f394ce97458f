import pytest

from specround._streamed import pool, statement

dask = pytest.importorskip("dask")


@pytest.fixture(autouse=True)
def on_one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def list_length(monkeypatch):
    """Sets how many rows a pass lists, so that a small pool does not fit the working set."""

    def shorten(length):
        monkeypatch.setattr(statement, "_LIST_LENGTH", length)
        monkeypatch.setattr(statement, "_LISTED_A_COLUMN", 0)

    return shorten


@pytest.fixture
def passes(monkeypatch):
    """What each finished pass returned."""
    returned, fold = [], pool.Pool.fold
    monkeypatch.setattr(pool.Pool, "fold", lambda *arguments: returned.append(fold(*arguments)) or returned[-1])
    return returned
