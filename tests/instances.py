"""Loaders for the public instances, which tests and benchmarks share."""

import gzip
from pathlib import Path

import numpy as np

import specround as sr


def _table(folder, name):
    path = next(path for suffix in ("", ".csv", ".csv.gz") if (path := Path(folder, name + suffix)).is_file())
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def load_pool(folder, name):
    """A model matrix, such as ``pools/digits``."""
    return _table(folder, name)


def load_graph(folder, name):
    """An edge list such as ``graphs/pose_intel``, or the complete graph on ``points/...`` with rounded distances."""
    table = _table(folder, name)
    if name.startswith("points/"):
        u, v = np.triu_indices(len(table), 1)
        return sr.Graph(np.column_stack([u, v]), costs=np.floor(np.linalg.norm(table[u] - table[v], axis=1) + 0.5))
    return sr.Graph(table[:, :2].astype(int), weights=table[:, 2], costs=table[:, 3], fixed=table[:, 4])


def quadratic_model(levels, factors):
    """The full quadratic model on a grid in [-1, 1]."""
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, levels)] * factors), axis=-1).reshape(-1, factors)
    first, second = np.triu_indices(factors)
    return np.hstack([np.ones((len(grid), 1)), grid, grid[:, first] * grid[:, second]])


def load_steiner(folder, name):
    """The graph and the terminals of a PACE 2018 instance, such as ``steiner/pace_1_031.gr.gz``."""
    with gzip.open(Path(folder, name), "rt") as file:
        lines = [line.split() for line in file]
    edges = np.array([words[1:] for words in lines if words[:1] == ["E"]], dtype=int)
    return sr.Graph(edges[:, :2], costs=edges[:, 2]), [int(words[1]) for words in lines if words[:1] == ["T"]]
