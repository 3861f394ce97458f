"""The rows that a branch and cut starts with, and those that it adds to cut off a point."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._base.arguments import Integers, Mask
from .._base.highs import row_scales
from .._base.run import Run
from .._core import network as kernel
from .._problems.network import Cuts, NetworkProblem, first_shortfall, violated_cuts
from .._problems.network.implied import joined_vertices
from .._problems.network.tangents import tangents
from ..relax._cut_program import SLACK
from .node_program import NodeProgram, Point

# A cut that is missed by less than this moves the bound too little to be worth a solve.
_SHALLOW = 1e-3
# Parity cuts in one round.
_MOST_PARITY_CUTS = 30
# A row of whole numbers up to this size is left unscaled, so that it can go into parity cuts.
_LARGEST_WHOLE = 1e3


class Separation:
    """Keeps a program on some `edges` of a problem supplied with rows.

    Where one path is enough, half of a ring would meet every cut. But an answer then holds a tree, which can be
    directed toward a root, and a whole unit of its arcs leaves each set that has a terminal and not the root.
    """

    def __init__(self, problem: NetworkProblem, edges: Integers, run: Run) -> None:
        self._problem, self._run, self.edges = problem, run, edges
        self._terminals = run.rng.permutation(joined_vertices(problem))
        self.program = NodeProgram(problem.costs[edges], 3 if len(self._terminals) > 1 else 1, run)

    def add_first_rows(self, cuts: Cuts) -> None:
        """The user's rows, the degrees, and these cuts."""
        problem, n_nodes = self._problem, self._problem.graph.n_nodes
        rows, least = problem.additions.in_whole_numbers().rows, problem.least_degrees()
        if len(rows):
            matrix = sparse.csr_array(rows.matrix.multiply(problem.free))[:, self.edges]
            misfits = abs(matrix - matrix.rint()) + (abs(matrix) > _LARGEST_WHOLE)
            is_whole = misfits @ np.ones(len(self.edges)) == 0
            scales = np.where(is_whole, 1.0, row_scales(matrix, rows.lower, rows.upper))
            for sign, needs in (1, rows.lower - rows.leeway), (-1, -rows.upper - rows.leeway):
                needs = np.where(is_whole, np.ceil(needs), needs * scales)
                self._add_lasting(sparse.diags(sign * scales) @ matrix, needs, is_whole)
        vertices = Cuts(sparse.csr_array(sparse.identity(n_nodes)), np.ones(n_nodes))
        incidence, is_whole = vertices.matrix(self._ends), np.ones(n_nodes, dtype=bool)
        self._add_lasting(incidence, np.where(least > 0, least, -np.inf), is_whole)
        self._add_lasting(-incidence, -problem.max_degree, is_whole)
        if least.sum() % 2:  # Degrees have an even sum. The search for parity cuts finds only sums of few rows.
            self._add_lasting(incidence.sum(axis=0)[None] / 2, least.sum(keepdims=True) // 2 + 1, is_whole)
        self._add_directed(vertices.take(self._terminals[1:]))
        self._add_undirected(cuts)

    def keep_edges(self, is_kept: Mask) -> None:
        self.edges = self.edges[is_kept]
        self.program.keep_edges(is_kept)

    def add_cuts(self, point: Point) -> bool:
        """Adds cuts that the point misses, and returns whether there were any."""
        used, n_nodes = np.flatnonzero(point.x), self._problem.graph.n_nodes
        with self._run.control() as control:
            if len(self._terminals) > 1:
                ends, arcs = self._ends[used], point.values[used, 1:]
                found = kernel.violated_directed_cuts(n_nodes, ends, arcs, self._terminals, _SHALLOW, control)
                if self._add_directed(Cuts.from_core(n_nodes, *found)):
                    return True
            return self._add_undirected(violated_cuts(self._problem, self._ends, point.x, _SHALLOW, control))

    def add_parity_cuts(self, point: Point) -> bool:
        program, values = self.program, point.values.ravel()
        near = np.flatnonzero(program.is_whole & (program.matrix @ values < program.needs + 1 - SLACK))
        rows = program.matrix[near]
        with self._run.control() as control:
            starts, columns, entries, needs = kernel.parity_cuts(
                rows.indptr, rows.indices, rows.data, program.needs[near], values, _MOST_PARITY_CUTS, control
            )
        cuts = sparse.csr_array((entries, columns, starts), (len(needs), len(values)))
        return program.add_rows(cuts, needs, is_whole=True)

    def add_tangents(self, point: Point) -> bool:
        """Adds rows for the requirements on the Laplacian that the point misses."""
        if not self._problem.is_electrical:
            return False
        rows, nearest = tangents(self._problem, self.edges, point.x), np.rint(point.x)
        if np.abs(point.x - nearest).max() < SLACK and first_shortfall(self._problem, self.spread(nearest)):
            rows = np.vstack([rows, 1 - nearest])  # No part of a network that falls short can do better.
        rows = rows[rows @ point.x < 1 - _SHALLOW]
        return self.program.add_rows(self._on_amounts(sparse.csr_array(rows)), np.ones(len(rows)), is_whole=False)

    def spread(self, values: Any, elsewhere: float = 0) -> Any:
        """Numbers for the program's edges, as numbers for the graph's."""
        spread = np.full(self._problem.graph.n_edges, elsewhere, dtype=values.dtype)
        spread[self.edges] = values
        return spread

    @property
    def _ends(self) -> Integers:
        return self._problem.graph.edges[self.edges]

    def _on_amounts(self, matrix: Any, offsets: Any = 0) -> Any:
        """Rows on the edges, as rows on the program's variables: their amounts, or the arcs that `offsets` name."""
        width, (n_rows, n_edges) = self.program.width, matrix.shape
        return sparse.csr_array(
            (matrix.data, width * matrix.indices + offsets, matrix.indptr), (n_rows, width * n_edges)
        )

    def _add_lasting(self, matrix: Any, needs: Any, is_whole: Mask) -> None:
        """Leaves out the rows that ask for nothing, and lowers a need that is out of reach to one that is just so."""
        matrix, ones = sparse.csr_array(matrix), np.ones(matrix.shape[1])
        rows = np.flatnonzero(needs > matrix.minimum(0) @ ones)
        matrix = matrix[rows]
        needs = np.minimum(needs[rows], 2 * (matrix.maximum(0) @ ones) + 1)
        self.program.add_rows(self._on_amounts(matrix), needs, is_whole=is_whole[rows], is_lasting=True)

    def _add_undirected(self, cuts: Cuts) -> bool:
        return len(cuts) > 0 and self.program.add_rows(
            self._on_amounts(cuts.matrix(self._ends)), cuts.demands, is_whole=True
        )

    def _add_directed(self, cuts: Cuts) -> bool:
        if len(cuts) == 0:
            return False
        directions = cuts.directions(self._ends)
        arcs = np.where(directions.data > 0, 1, 2)
        np.abs(directions.data, out=directions.data)
        return self.program.add_rows(self._on_amounts(directions, arcs), cuts.demands, is_whole=False)
