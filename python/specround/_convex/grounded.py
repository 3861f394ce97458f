"""The coordinates in which the core's dense solver sees a graph."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import Floats


class Grounded:
    """The vertices of a graph without the grounded ones, one in each component, which count as a single last vertex.

    The Laplacian on them is definite when the components are spanned, and has the resistances of the graph.
    """

    def __init__(self, n_nodes: int, grounded: ArrayLike = (0,)) -> None:
        self._free = np.delete(np.arange(n_nodes), np.asarray(grounded))
        self._places = np.full(n_nodes, len(self._free))
        self._places[self._free] = np.arange(len(self._free))

    def graph(self, ends: ArrayLike, weights: ArrayLike = 1.0, fixed: ArrayLike = False) -> _core.Graph:
        """Edges, or pairs of vertices, in these coordinates."""
        places = self._places[np.asarray(ends)]
        return _core.Graph(len(self._free) + 1, places, np.full(len(places), weights), (), np.full(len(places), fixed))

    def reduce(self, matrix: Floats) -> Floats:
        """Drops the grounded rows and columns of a matrix on all vertices."""
        return np.asarray(matrix, dtype=float)[np.ix_(self._free, self._free)]

    def centring(self) -> Floats:
        """The reduced ``I - J/n``, against which ``lambda_2`` and ``tr L^+`` are read."""
        return np.eye(len(self._free)) - 1 / len(self._places)
