"""From the whole program to the small one that the interior-point method solves, and back."""

from __future__ import annotations

import numpy as np

from .._core import convex as kernel
from .dense import Floats
from .program import Estimate, Program
from .working_set import WorkingSet

#: The offsets are a mere trace if they cost less than this share of the path's error, of which each variable that is
#: headed for its bound has an equal part.
_TRACE = 0.02
#: At the start, the constraints times their multipliers are worth at most this many times the cost.
_MOST_WORTH = 4.0


class Restriction:
    """A program on a working set. Beside `path`, the public attributes are those of the core's ``Restricted``.

    Each item outside the set is written as a bound plus an offset, and one more variable scales all the
    offsets at once. It keeps the last point within reach and the matrix definite, and where the solution is spread
    evenly over more items than fit, it finds that solution. A last variable is the rise of the level.
    """

    def __init__(self, program: Program, working: WorkingSet, margin: float) -> None:
        """Restricts the program near the working set's estimate, moved inward by the share `margin`."""
        self._program, self._working = program, working
        x, upper, inside = working.estimate.x, program.polytope.upper, working.items
        self._vertex = working.vertex.copy()
        self._offsets = x - self._vertex + margin / (len(inside) + 2) * (program.centre - x)
        self._vertex[inside] = self._offsets[inside] = 0.0
        reach = (np.abs(self._offsets) / np.maximum(upper, np.finfo(float).tiny)).max()

        self.items = program.items.dense(inside)
        self.base = program.base + program.matrix(self._vertex)
        self.rest = program.matrix(self._offsets)
        self.upper = np.append(upper[inside], [1 / reach if reach else 2.0, 1.0])
        if program.costs is None:
            self.floor, self.costs = 0.0, np.append(np.zeros(len(inside) + 1), -1.0)
        else:
            self.floor, self.costs = 1.0, np.append(program.costs[inside], [program.costs @ self._offsets, 0.0])
        self.smooth = [piece.compiled(listed) for piece, listed in zip(program.smooth, working.functions, strict=True)]
        self.cones = [piece.root for piece in program.cones]
        self.unit = working.unit
        self._state_rows()
        self.path = self._open(margin)

    def _open(self, margin: float) -> kernel.Path:
        working, estimate, costs = self._working, self._working.estimate, self._program.costs
        weights = (1 - margin) * estimate.x[working.items] + margin * working.even_weights()
        x = np.append(weights, [min(1.0, (1 - margin) * self.upper[-2]), margin / 10])
        scalars = np.concatenate([estimate.rows[self._side_rows] * self._side_signs, *estimate.functions])
        if costs is None:
            return kernel.Path(self, x, scalars, estimate.cones, margin, 0.0)
        # Without a strict interior the multipliers are unbounded, and each warm start would push them further out.
        in_hand, n_sides = float(costs @ self._vertex), len(self.limits)
        worth = np.abs(scalars[:n_sides]) @ (np.abs(self.sides) @ x) + scalars[n_sides:].sum()
        shrink = min(1.0, _MOST_WORTH * (in_hand + np.abs(self.costs) @ x) / (worth or 1.0))
        cones = [np.sqrt(shrink) * factor for factor in estimate.cones]
        return kernel.Path(self, x, shrink * scalars, cones, margin, in_hand)

    def lift(self) -> Estimate:
        """Where the path has got to, in terms of the whole program."""
        working, point = self._working, self.path.x
        x = self._vertex + point[-2] * self._offsets
        x[working.items] = point[:-2]
        scalars, cones = self.path.multipliers()
        sides, *functions = np.split(scalars, np.cumsum([len(self.limits), *map(len, working.functions)])[:-1])
        rows = np.zeros(len(working.all_rows))
        np.add.at(rows, self._side_rows, self._side_signs * sides)
        return Estimate(np.clip(x, 0.0, self._program.polytope.upper), rows, functions, cones)

    def without_traces(self, x: Floats) -> Floats:
        """A lifted point, with the items outside at their bounds if the path is taking them there."""
        if abs(self.costs[-2]) * self.path.x[-2] > _TRACE * self.path.error:
            return x
        cleaned = self._vertex.copy()
        cleaned[self._working.items] = x[self._working.items]
        return cleaned

    def _state_rows(self) -> None:
        """Writes the working rows as ``sides @ x >= limits``: equalities, then lower sides, then upper sides."""
        rows = self._working.all_rows.take(self._working.rows)
        equal = rows.lower == rows.upper
        kinds = [np.flatnonzero(k) for k in (equal, ~equal & (rows.lower > -np.inf), ~equal & (rows.upper < np.inf))]
        order = np.concatenate(kinds)
        self.n_equalities = len(kinds[0])
        self._side_rows = self._working.rows[order]
        self._side_signs: Floats = np.repeat([1.0, 1.0, -1.0], [len(kind) for kind in kinds])
        matrix = np.column_stack([rows.columns(self._working.items), rows.matrix @ self._offsets, np.zeros(len(rows))])
        limits = np.where(self._side_signs > 0, rows.lower[order], rows.upper[order])
        self.sides = self._side_signs[:, None] * matrix[order]
        self.limits = self._side_signs * (limits - (rows.matrix @ self._vertex)[order])
