"""The items, rows and probes that the interior-point method sees, and how they change between rounds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .dense import Floats, Indices, largest
from .interior import Path
from .pieces import SmoothPiece, Variances
from .program import Estimate, Program
from .restricted import REST, RISE, Multipliers, Restricted
from .rows import Rows
from .selection import choose
from .start import first_guess

#: A step on this many items takes about half a second and 200 MB.
_MOST_ITEMS = 3000
#: Below this many items, the time of a step does not depend on their number.
_FEW = 40
#: A row stays while its slack is below this share of its terms.
_NEARLY_TIGHT = 0.05
#: When a round fails to halve the gap, later rounds take in this many times as much.
_GROWTH = 1.5


class WorkingSet:
    """The part of a program that is in doubt.

    Each item outside is near one of its bounds. One more variable scales all their distances from those bounds at
    once. It keeps the last point within reach and the matrix definite, and where the solution is spread evenly over
    more items than fit, it finds that solution.
    """

    def __init__(self, program: Program, hint: Floats | None) -> None:
        self._program, self.rows = program, program.polytope.all_rows
        self._appetite = 1.0
        dimension, upper = program.items.dimension, program.polytope.upper
        size = min(int(4 * dimension) + _FEW, _MOST_ITEMS)
        self.items = np.flatnonzero(upper > 0)
        x = program.centre
        if len(self.items) > 1.5 * size:
            x, claims = first_guess(program, hint, size)
            claims = np.where(upper > 0, claims, -np.inf)
            if 1:
                self.items = choose(program.items, claims, size, self.items[:0], program.whitener(program.centre))
            else:
                self.items = largest(claims, size)
            outside = np.where(x < upper, 0.0, upper)
            outside[self.items] = x[self.items]
            x = outside
        self._rows = largest(self.rows.excess(x), 2 * size)
        factor = program.whitener(0.9 * x + 0.1 * program.centre)
        functions = [self._worst_functions(piece, factor, self.items[:0], size) for piece in program.smooth]
        #: Levels are measured in this unit, which brings the objective near 1.
        self.unit = program.level(factor) if program.costs is None else 1.0
        cones = [np.zeros((dimension, 1)) for _ in program.cones]
        self.estimate = Estimate(x, np.zeros(len(self.rows)), functions, [np.zeros(len(f)) for f in functions], cones)
        if program.costs is None and 1:
            for y in self.estimate.smooth:
                y[:] = 1 / len(y)
            if len(self.rows) > len(program.polytope.rows):
                self.estimate.rows[-1] = -1 / program.polytope.budget
            for i, c in enumerate(program.cones):
                F = c.ascent(factor)[0]
                cones[i] = F / np.linalg.norm(F.T @ c.root) / np.sqrt(self.unit)

    def open(self, margin: float) -> Path:
        """Starts a path near the estimate, moved inward by the share `margin`."""
        program, estimate = self._program, self.estimate
        self._split(margin)
        problem = self._restricted()
        inner = self._inner_point(problem.upper[:REST])
        x = np.append((1 - margin) * estimate.x[self.items] + margin * inner, [1.0, margin / 10])
        if program.costs is None:
            from .dense import whitener

            factor = whitener(problem.matrix(x))
            level = min(piece.value(factor) for piece in [*problem.smooth, *problem.cones]) / self.unit
            x[RISE], problem.upper[RISE], objective = (1 - margin / 2) * level, 1e12 * max(level, 1.0), level
        else:
            objective = float(program.costs @ self._vertex + np.abs(problem.costs) @ x) or 1.0
        guess = estimate.rows[self._side_rows] * self._side_signs
        guess[problem.n_equalities :] = np.maximum(guess[problem.n_equalities :], 0.0)
        return Path(problem, x, Multipliers(guess, estimate.smooth, estimate.cones), margin, 1 * margin * objective)

    def read(self, path: Path) -> None:
        """Takes the estimate from where a path has got to."""
        x = self._vertex + path.x[REST] * self._offsets
        x[self.items] = path.x[:REST]
        np.clip(x, 0.0, self._program.polytope.upper, out=x)
        duals = path.multipliers()
        rows = np.bincount(self._side_rows, self._side_signs * duals.sides, len(self.rows)).astype(float)
        self.estimate = Estimate(x, rows, self.estimate.functions, duals.smooth, duals.cones)

    def cost(self, path: Path) -> float:
        """Returns the cost of the path's point, with the items outside."""
        return float(self._program.prices @ self._vertex + path.problem.costs @ path.x)

    def add_rows(self, rows: Rows) -> None:
        """Adds rows to the program; `revise` takes them in."""
        self.rows += rows
        self.estimate = replace(self.estimate, rows=np.append(self.estimate.rows, np.zeros(len(rows))))

    def widen(self) -> None:
        """Takes in more, and lets go of less, from now on."""
        self._appetite *= _GROWTH

    def revise(self, gains: Floats, whitener: Floats, error: float) -> bool:
        """Lets go of what is settled and takes in what is wrong or nearly so. Returns whether anything was wrong.

        `gains` are the items' reduced costs, negated and relative to their terms, and `error` is the relative error
        of the estimate on the working set. Along the central path, a variable's relative distance from its bound
        times its relative multiplier is about that error, so it is settled when the distance is the smaller.
        """
        were_wrong = [self._revise_items(gains, whitener), self._revise_rows(), self._revise_functions(whitener)]
        return any(were_wrong)

    def unsettled(self, gains: Floats) -> Indices:
        """Returns the working items that are farther from their bounds than their reduced costs are from 0."""
        x, upper = self.estimate.x[self.items], self._program.polytope.upper[self.items]
        distances = np.where(gains[self.items] > 0, upper - x, x) / self._inner_point(upper)
        return self.items[distances * self._appetite * 1 > np.abs(gains[self.items])]

    def _revise_items(self, gains: Floats, whitener: Floats) -> bool:
        x, upper = self.estimate.x, self._program.polytope.upper
        merits = np.where(upper > 0, np.where(x > upper / 2, -gains, gains), -np.inf)
        outside = merits.copy()
        outside[self.items] = -np.inf
        if len(self.items) == np.count_nonzero(upper):
            return False
        kept = self.unsettled(gains)
        kept = kept[largest(np.minimum(x, upper - x)[kept], _MOST_ITEMS * 3 // 4)]
        merits[kept] = -np.inf
        room = min(self._room(len(kept)), _MOST_ITEMS - len(kept))
        self.items = np.concatenate([kept, choose(self._program.items, merits, room, kept, whitener)])
        return bool(outside.max() > 0)

    def _revise_rows(self) -> bool:
        if len(self._rows) == len(self.rows) <= _FEW:
            return False
        excess = self.rows.excess(self.estimate.x)
        kept = self._rows[excess[self._rows] > -_NEARLY_TIGHT * self._appetite**2]
        excess[self._rows] = -np.inf
        added = largest(excess, 2 * self._room(len(kept)))
        added = added[excess[added] > -_NEARLY_TIGHT]
        self._rows = np.concatenate([kept, added])
        return bool(excess.max() > 0)

    def _revise_functions(self, whitener: Floats) -> bool:
        estimate, were_wrong = self.estimate, False
        for i, piece in enumerate(self._program.smooth):
            if isinstance(piece, Variances) and len(estimate.functions[i]) < len(piece.probes):
                old, multipliers = estimate.functions[i], estimate.smooth[i]
                loads = piece.loads(whitener)
                worst = loads[old].max() if self._program.costs is None else 1.0
                stays = multipliers * self._appetite * 1 > multipliers.mean() * (1 - loads[old] / worst)
                were_wrong |= bool(loads.max() > max(worst, loads[old].max()))
                merits = np.where(loads > 0, loads / worst - 1, -np.inf)
                merits[old[stays]] = -np.inf
                added = choose(piece.probes, merits, self._room(int(stays.sum())), old[stays], whitener)
                estimate.functions[i] = np.concatenate([old[stays], added])
                estimate.smooth[i] = np.append(multipliers[stays], np.zeros(len(added)))
        return were_wrong

    def _worst_functions(self, piece: SmoothPiece, whitener: Floats, anchors: Indices, count: int) -> Indices:
        if not isinstance(piece, Variances):
            return np.zeros(1, dtype=np.intp)
        loads = piece.loads(whitener)
        return choose(piece.probes, np.where(loads > 0, loads, -np.inf), count, anchors, whitener)

    def _room(self, n_kept: int) -> int:
        return int(self._appetite * max(2 * self._program.items.dimension, n_kept * 0.5, _FEW))

    def _inner_point(self, upper: Floats) -> Floats:
        """Returns weights of the working items that share the estimate's cost evenly."""
        prices = self._program.prices
        share = (prices @ self.estimate.x or prices @ self._program.centre) / max(len(upper), 1)
        return np.minimum(
            upper / 2, np.divide(share, prices[self.items], out=upper.copy(), where=prices[self.items] > 0)
        )

    def _split(self, margin: float) -> None:
        """Writes the items outside as a vertex of their box plus offsets, none of which is 0."""
        x, upper = self.estimate.x, self._program.polytope.upper
        self._vertex = np.where(x > upper / 2, upper, 0.0)
        self._offsets = x - self._vertex + margin / (len(self.items) + 2) * (self._program.centre - x)
        self._vertex[self.items] = self._offsets[self.items] = 0.0

    def _restricted(self) -> Restricted:
        program, upper = self._program, self._program.polytope.upper
        reach = (np.abs(self._offsets) / np.where(upper > 0, upper, 1.0)).max(initial=0.0)
        costs = np.zeros(len(self.items) + 2)
        if program.costs is None:
            costs[RISE] = -1.0
        else:
            costs[:REST], costs[REST] = program.costs[self.items], program.costs @ self._offsets
        sides, limits, n_equalities = self._sides()
        functions = zip(program.smooth, self.estimate.functions, strict=True)
        full = np.flatnonzero(self._vertex)
        return Restricted(
            items=program.items.take(self.items),
            base=program.base + program.items.take(full).matrix(upper[full]),
            rest=program.matrix(self._offsets),
            costs=costs,
            upper=np.append(upper[self.items], [1 / reach if reach else 2.0, 1.0]),
            sides=sides,
            limits=limits,
            n_equalities=n_equalities,
            smooth=[piece.take(indices) for piece, indices in functions],
            cones=program.cones,
            floor=0.0 if program.costs is None else 1.0,
            unit=self.unit,
        )

    def _sides(self) -> tuple[Floats, Floats, int]:
        """Returns the working rows as ``sides @ x >= limits``, and the number of equalities, which come first."""
        rows = self.rows.take(self._rows)
        equal = rows.lower == rows.upper
        groups = [np.flatnonzero(g) for g in (equal, ~equal & (rows.lower > -np.inf), ~equal & (rows.upper < np.inf))]
        order = np.concatenate(groups)
        self._side_rows = self._rows[order]
        self._side_signs = np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])
        matrix = np.column_stack([rows.columns(self.items), rows.matrix @ self._offsets, np.zeros(len(rows))])
        limits = (
            np.where(self._side_signs > 0, rows.lower[order], rows.upper[order]) - (rows.matrix @ self._vertex)[order]
        )
        return matrix[order] * self._side_signs[:, None], limits * self._side_signs, len(groups[0])
