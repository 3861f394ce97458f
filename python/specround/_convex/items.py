"""Rank-one items ``v_i v_i^T``: dense rows and graph edges behind one interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .dense import Floats, Indices, squared_norms

#: Passes over all items go in chunks of this many entries, which stay in the cache.
_CHUNK_ENTRIES = 1 << 15
#: Dense rows are grouped around at most this many anchors for each dimension.
_ANCHORS = 8


class Items(ABC):
    """The vectors ``v_i`` of a problem, as the rows of a matrix ``V`` that need not be stored."""

    dimension: int

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, indices: Indices) -> Items:
        """Some of the items."""

    @abstractmethod
    def dense(self, indices: Indices) -> Floats:
        """A few rows of ``V``."""

    @abstractmethod
    def matrix(self, x: Floats) -> Floats:
        """``M(x) = sum x_i v_i v_i^T``; the weights may have either sign."""

    @abstractmethod
    def forms(self, factor: Floats) -> Floats:
        """``v_i^T Y v_i`` for every item, where ``Y = factor @ factor.T``."""

    @abstractmethod
    def crowding(self, queue: Indices, anchors: Indices, whitener: Floats) -> Indices:
        """Count, for each item of a queue, the items ahead of it that serve the same end.

        Taking items in rising order of this count gives a varied choice. `anchors` are items
        already in use, and `whitener` gives the coordinates in which angles are measured.
        """

    @abstractmethod
    def pass_work(self) -> float:
        """About how many multiplications of a matrix product take as long as `forms`."""

    def _chunks(self, count: int) -> Iterator[slice]:
        step = max(_CHUNK_ENTRIES // max(self.dimension, 1), 256)
        return (slice(first, first + step) for first in range(0, count, step))


def _earlier_equals(labels: Indices) -> Indices:
    """Count, for each label, its occurrences at earlier positions."""
    order = np.argsort(labels, kind="stable")
    ranked = labels[order]
    counts = np.empty_like(order)
    counts[order] = np.arange(len(labels)) - np.searchsorted(ranked, ranked)
    return counts


class Vectors(Items):
    """The rows of ``rows @ basis``, or of `rows` itself. Neither is the product formed nor the matrix copied."""

    def __init__(self, rows: Floats, basis: Floats | None = None) -> None:
        self._rows, self._basis = rows, basis
        self.dimension = rows.shape[1] if basis is None else basis.shape[1]

    def __len__(self) -> int:
        return len(self._rows)

    def take(self, indices: Indices) -> Vectors:
        return Vectors(self.dense(indices))

    def dense(self, indices: Indices | slice) -> Floats:
        return self._rows[indices] if self._basis is None else self._rows[indices] @ self._basis

    def matrix(self, x: Floats) -> Floats:
        total = np.zeros((self.dimension, self.dimension))
        for chunk in self._chunks(len(self)):
            rows = self.dense(chunk)
            total += (rows.T * x[chunk]) @ rows
        return total

    def forms(self, factor: Floats) -> Floats:
        composed, forms = self._composed(factor), np.empty(len(self))
        for chunk in self._chunks(len(self)):
            images = self._rows[chunk] @ composed
            forms[chunk] = squared_norms(images)
        return forms

    def crowding(self, queue: Indices, anchors: Indices, whitener: Floats) -> Indices:
        # Rows serve the same end when the same anchor is nearest to them in angle.
        if len(anchors) == 0:
            anchors = queue[:: max(len(queue) // (2 * self.dimension), 1)]
        axes = self.dense(anchors[: _ANCHORS * self.dimension]) @ whitener
        axes /= np.maximum(np.sqrt(squared_norms(axes)), np.finfo(float).tiny)[:, None]
        probe = self._composed(whitener @ axes.T)
        nearest = [np.abs(self._rows[queue[chunk]] @ probe).argmax(axis=1) for chunk in self._chunks(len(queue))]
        return _earlier_equals(np.concatenate(nearest))

    def pass_work(self) -> float:
        return len(self) * self.dimension * (self.dimension + 20)

    def _composed(self, factor: Floats) -> Floats:
        return factor if self._basis is None else self._basis @ factor


class Edges(Items):
    """The vectors ``sqrt(w) (e_u - e_v)``, without the coordinates of the grounded vertices.

    With one vertex of each component grounded, ``M(x)`` is the reduced Laplacian. It is definite
    when `x` spans the components, and has the resistances and the tree count of the graph.
    """

    def __init__(self, n_nodes: int, ends: ArrayLike, weights: ArrayLike = 1.0, grounded: ArrayLike = (0,)) -> None:
        self._ends = np.asarray(ends, dtype=np.intp).reshape(-1, 2)
        self._weights = np.broadcast_to(np.asarray(weights, dtype=float), len(self._ends))
        self._grounded = np.asarray(grounded, dtype=np.intp)
        self._n_nodes = n_nodes
        self._free = np.delete(np.arange(n_nodes), self._grounded)
        self.dimension = len(self._free)

    def __len__(self) -> int:
        return len(self._ends)

    def reduce(self, matrix: Floats) -> Floats:
        """Drops the grounded rows and columns of a matrix on all vertices."""
        return np.asarray(matrix, dtype=float)[np.ix_(self._free, self._free)]

    def centring(self) -> Floats:
        """The reduced ``I - J/n``, against which ``lambda_2`` and ``tr L^+`` are read."""
        return np.eye(self.dimension) - 1 / self._n_nodes

    def between(self, pairs: ArrayLike) -> Edges:
        """Unit edges between pairs of vertices, in the same coordinates."""
        return Edges(self._n_nodes, pairs, 1.0, self._grounded)

    def take(self, indices: Indices) -> Edges:
        return Edges(self._n_nodes, self._ends[indices], self._weights[indices], self._grounded)

    def dense(self, indices: Indices) -> Floats:
        return self._drops(self._potentials(np.eye(self.dimension)), indices) * np.sqrt(self._weights[indices, None])

    def matrix(self, x: Floats) -> Floats:
        n, (tails, heads) = self._n_nodes, self._ends.T
        conductances = np.where(tails == heads, 0.0, x * self._weights)
        adjacency = np.bincount(tails * n + heads, conductances, n * n).reshape(n, n)
        adjacency = adjacency + adjacency.T
        return self.reduce(np.diag(adjacency.sum(axis=1)) - adjacency)

    def forms(self, factor: Floats) -> Floats:
        potentials, forms = self._potentials(factor), np.empty(len(self))
        for chunk in self._chunks(len(self)):
            drops = self._drops(potentials, chunk)
            forms[chunk] = squared_norms(drops)
        return forms * self._weights

    def crowding(self, queue: Indices, anchors: Indices, whitener: Floats) -> Indices:
        # Edges serve the same end when they share a vertex.
        counts: Indices = _earlier_equals(self._ends[queue].ravel()).reshape(-1, 2).min(axis=1)
        return counts

    def pass_work(self) -> float:
        return len(self) * self.dimension * 20

    def _potentials(self, factor: Floats) -> Floats:
        potentials = np.zeros((self._n_nodes, factor.shape[1]))
        potentials[self._free] = factor
        return potentials

    def _drops(self, potentials: Floats, chunk: Indices | slice) -> Floats:
        drops: Floats = potentials[self._ends[chunk, 0]]
        drops -= potentials[self._ends[chunk, 1]]
        return drops
