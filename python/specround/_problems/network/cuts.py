"""Sets of vertices, and the edges that leave them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from ..._base.arguments import Floats, Integers
from ..._core import Control
from ..._core import network as kernel
from .statement import NetworkProblem


@dataclass(frozen=True, eq=False)
class Cuts:
    """The rows ``x(delta(S)) >= demand``, held by their sets S so that their size does not grow with the edges."""

    sides: scipy.sparse.csr_array  #: The indicator of each S.
    demands: Floats

    @classmethod
    def from_core(cls, n_nodes: int, starts: Any, vertices: Any, demands: Floats) -> Cuts:
        return cls(scipy.sparse.csr_array((np.ones(len(vertices)), vertices, starts), (len(demands), n_nodes)), demands)

    def __len__(self) -> int:
        return len(self.demands)

    def __add__(self, other: Cuts) -> Cuts:
        vertices = np.append(self.sides.indices, other.sides.indices)
        starts = np.append(self.sides.indptr, self.sides.nnz + other.sides.indptr[1:].astype(np.intp))
        sides = scipy.sparse.csr_array(
            (np.ones(len(vertices)), vertices, starts), (len(starts) - 1, self.sides.shape[1])
        )
        return Cuts(sides, np.concatenate([self.demands, other.demands]))

    def take(self, indices: Integers) -> Cuts:
        """Some of the cuts."""
        return Cuts(self.sides[indices], self.demands[indices])

    def matrix(self, ends: Integers) -> scipy.sparse.csr_array:
        """For each cut, which of the edges with these ends cross it."""
        crossing = self.directions(ends)
        np.abs(crossing.data, out=crossing.data)
        return crossing

    def directions(self, ends: Integers) -> scipy.sparse.csr_array:
        """For each cut, 1 at the edges that leave it from their first end, and -1 at those that do from the second."""
        count = len(ends)
        signs, starts = np.tile([1.0, -1.0], count), np.arange(0, 2 * count + 1, 2)
        incidence = scipy.sparse.csc_array((signs, ends.ravel(), starts), shape=(self.sides.shape[1], count))
        return self.sides @ incidence  # A product keeps no zeros, so an edge inside a side leaves no entry.

    def prices(self, ends: Integers, multipliers: Floats) -> Floats:
        """``multipliers @ matrix(ends)``, without forming the matrix."""
        active = np.flatnonzero(multipliers)
        by_vertex = self.sides[active].tocsc()
        by_vertex.sort_indices()
        return kernel.crossing_prices(ends, by_vertex.indptr, by_vertex.indices, multipliers[active])


def violated_cuts(
    problem: NetworkProblem, ends: Integers, amounts: Any, slack: float, control: Control | None = None
) -> Cuts:
    """Cuts where these amounts of the edges `ends` miss the connectivity by more than `slack`, if there are any.

    If `control` stops the search, some may be left out.
    """
    used = np.flatnonzero(amounts > 0)
    n_nodes = problem.graph.n_nodes
    found = kernel.violated_cuts(n_nodes, ends[used], amounts[used], problem.connectivity, slack, control)
    return Cuts.from_core(n_nodes, *found)
