"""The items, rows and probes that the interior-point method sees, and how they change between rounds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .certificate import Certificate
from .dense import EPSILON, Floats, Indices, largest
from .knapsack import pack
from .pieces import SmoothPiece, Variances
from .program import Estimate, Program
from .rows import Rows
from .selection import choose
from .start import first_guess

#: A step on this many items takes about half a second and 100 MB. Only a high dimension brings more.
_MOST_ITEMS, _MOST_PER_DIMENSION = 3000, 6
#: On this many items, a step costs less than the interpreter's part of a round.
_FEW = 64
#: A round on this multiple of the cube root of the work of pricing all items costs about as much as that pricing.
_PRICING_BALANCE = 0.3
#: A round takes in at least this share of what it keeps, so that a large support is reached in few rounds.
_INTAKE = 0.4
#: A variable stays while this multiple of its relative distance from its bound exceeds its relative multiplier.
_DOUBT = 0.2
#: Up to this many given rows are there throughout, since a row that comes late may undo a round.
_LASTING_ROWS = 500
#: A row stays while its slack is below this share of its terms.
_NEARLY_TIGHT = 0.05
#: Each call of `widen` takes in this many times as much from then on.
_GROWTH = 1.4


class WorkingSet:
    """The part of a program that is in doubt, and the latest estimate of the solution.

    `items` and `rows` are positions, the latter in `all_rows`. `functions` has positions for each smooth piece.
    `vertex` gives each item outside the bound for which it is headed.
    """

    def __init__(self, program: Program, hint: Floats | None) -> None:
        self._program, self.all_rows = program, program.polytope.all_rows
        self._appetite = 1.0
        dimension, upper = program.items.dimension, program.polytope.upper
        self._has_served, self._has_returned = np.zeros((2, len(upper)), dtype=bool)
        self._most = max(_MOST_ITEMS, _MOST_PER_DIMENSION * dimension)
        self._batch = max(_FEW, 2 * dimension, int(_PRICING_BALANCE * program.items.pass_work() ** (1 / 3)))
        size = min(2 * self._batch, self._most)
        x, self.items = program.centre, np.flatnonzero(upper > 0)
        if len(self.items) > 2 * size:
            x, self.items = first_guess(program, hint, size)
        self.rows = largest(self.all_rows.excess(x), max(2 * size, _LASTING_ROWS))
        whitener = program.whitener_near(x)
        self.functions = [_worst_functions(piece, whitener, size) for piece in program.smooth]
        #: Levels are measured in this unit, which brings the objective near 1.
        self.unit = program.level(whitener) if program.costs is None else 1.0
        self.estimate = self._first_estimate(x, whitener)
        self.vertex = _nearest_vertex(x, upper)

    def add_rows(self, rows: Rows) -> None:
        """Adds rows to the program. `revise` takes them in."""
        self.all_rows += rows
        self.estimate = replace(self.estimate, rows=np.append(self.estimate.rows, np.zeros(len(rows))))

    def widen(self) -> None:
        """Takes in more, and lets go of less, from now on."""
        self._appetite = min(_GROWTH * self._appetite, _MOST_ITEMS / _FEW)

    @property
    def is_everything(self) -> bool:
        """Whether nothing is left to take in."""
        pieces = zip(self._program.smooth, self.functions, strict=True)
        return (
            len(self.items) == np.count_nonzero(self._program.polytope.upper)
            and len(self.rows) == len(self.all_rows)
            and all(len(listed) == len(piece.probes) for piece, listed in pieces if isinstance(piece, Variances))
        )

    def revise(self, certificate: Certificate, whitener: Floats) -> None:
        """Lets go of what is settled, and takes in what is wrong or nearly so.

        `whitener` is that of the estimate.
        """
        kept = self.unsettled(certificate.gains)
        room = self._room(len(kept))
        if self._program.costs is not None and self._appetite > 1:
            kept = self.items  # Multipliers that wander are held in check by the very items that look settled.
        kept = np.union1d(kept, self.items[self._has_returned[self.items]])  # Letting these go again would cycle.
        self._has_served[self.items] = True
        self._revise_rows()
        self._aim(certificate.scores, room)
        self._take_in(kept, certificate.gains, whitener, room)
        for place, piece in enumerate(self._program.smooth):
            if isinstance(piece, Variances):
                self._revise_probes(place, piece, whitener)

    def retreat(self, x: Floats, gains: Floats, whitener: Floats) -> None:
        """Starts afresh from `x`, with more items, after a round whose restricted problem had no solution.

        Its multipliers grew along a proof of that, so `gains` now tell which items would undo the proof.
        """
        self._revise_rows()
        self._take_in(self.items, gains, whitener, self._room(2 * len(self.items)))
        self.estimate = self._first_estimate(x, whitener)
        self.vertex = _nearest_vertex(x, self._program.polytope.upper)

    def unsettled(self, gains: Floats, leniency: float = 1.0) -> Indices:
        """The working items that are farther from their bounds than their reduced costs are from 0.

        On the central path the product of the two is the same small number for all items, so the larger one tells.
        `leniency` multiplies the distances.
        """
        x, upper = self.estimate.x[self.items], self._program.polytope.upper[self.items]
        distances = np.where(gains[self.items] > 0, upper - x, x) / self.even_weights()
        return self.items[_DOUBT * self._appetite * leniency * distances > np.abs(gains[self.items])]

    def even_weights(self) -> Floats:
        """Weights of the working items, well within their bounds, that share the cost of the estimate evenly."""
        program = self._program
        share = (program.prices @ self.estimate.x or program.prices @ program.centre) / max(len(self.items), 1)
        prices, half = program.prices[self.items], program.polytope.upper[self.items] / 2
        return np.minimum(half, np.divide(share, prices, out=half.copy(), where=prices > 0))

    def _first_estimate(self, x: Floats, whitener: Floats) -> Estimate:
        program, rows = self._program, np.zeros(len(self.all_rows))
        if program.costs is not None:
            cones = [np.zeros((program.items.dimension, 1)) for _ in program.cones]
            return Estimate(x, rows, [np.zeros(len(listed)) for listed in self.functions], cones)
        # When the level is maximised, the multipliers of the pieces sum to 1, and the budget is worth about the level.
        if program.polytope.binds:
            rows[-1] = -1 / program.polytope.budget
        guides = [(piece.ascent(whitener)[0], piece.root) for piece in program.cones]
        cones = [guide / np.linalg.norm(guide.T @ root) / np.sqrt(self.unit) for guide, root in guides]
        pieces = zip(program.smooth, self.functions, strict=True)
        loads = [piece.loads(whitener)[listed] for piece, listed in pieces]
        return Estimate(x, rows, [load / load.sum() for load in loads], cones)

    def _aim(self, scores: Floats, room: int) -> None:
        """Sends the items outside to their nearer bounds.

        But where far more are at the wrong bound than there is room for, they head for the optimum of the linear model
        together, which is a step of Frank and Wolfe's method.
        """
        polytope = self._program.polytope
        self.vertex = _nearest_vertex(self.estimate.x, polytope.upper)
        if self._program.costs is None and np.count_nonzero(self.vertex) > room:
            best = _nearest_vertex(pack(scores, polytope.costs, polytope.budget, polytope.upper), polytope.upper)
            if np.count_nonzero(best != self.vertex) > 2 * room:
                self.vertex = best

    def _take_in(self, kept: Indices, gains: Floats, whitener: Floats, room: int) -> None:
        x, upper = self.estimate.x, self._program.polytope.upper
        kept = kept[largest(np.minimum(x[kept], upper[kept] - x[kept]), self._most * 3 // 4)]
        is_full = self.vertex > 0
        merits = np.where(upper > 0, np.where(is_full, -gains, gains), -np.inf)
        merits[kept] = -np.inf
        added = choose(self._program.items, merits, min(room, self._most - len(kept)), kept, whitener)
        if len(self.rows) > 1:
            # A tight row gets its best item at each bound. Without them nothing would hold its multiplier in check.
            rows = self.all_rows.take(self.rows)
            tight = rows.take(np.flatnonzero(rows.excess(x) > -_NEARLY_TIGHT))
            leaders = [tight.leaders(np.where(side, merits, -np.inf)) for side in (is_full, ~is_full)]
            added = np.union1d(added, np.concatenate(leaders))
        self._has_returned[added] |= self._has_served[added] & (merits[added] > 0) & ~np.isin(added, self.items)
        self.items = np.concatenate([kept, added])

    def _revise_rows(self) -> None:
        if len(self.rows) == len(self.all_rows) <= _FEW:
            return
        n_lasting = len(self._program.polytope.all_rows) if len(self._program.polytope.rows) < _LASTING_ROWS else 0
        excess = self.all_rows.excess(self.estimate.x)
        kept = self.rows[(self.rows < n_lasting) | (excess[self.rows] > -_NEARLY_TIGHT * self._appetite**2)]
        excess[self.rows] = -np.inf
        added = largest(excess, 2 * self._room(len(kept)))
        self.rows = np.concatenate([kept, added[excess[added] > -_NEARLY_TIGHT]])

    def _revise_probes(self, place: int, piece: Variances, whitener: Floats) -> None:
        old, multipliers, loads = self.functions[place], self.estimate.functions[place], piece.loads(whitener)
        loads = loads / (loads[old].max() if self._program.costs is None else 1.0)
        slacks = 1 - loads[old]
        n_unsettled = int(np.sum(_DOUBT * self._appetite * multipliers > multipliers.mean() * slacks))
        n_missed = np.count_nonzero(loads > 1) - np.count_nonzero(slacks < 0)
        room = min(self._room(n_unsettled), self._batch // 2 + 2 * int(n_missed))
        # Some probes that are slack stay too: where the optimum is not unique, they are slack because they are here.
        n_slack = int(max(room * self._appetite**2, self._batch) / 2)
        stays = largest(multipliers / np.maximum(slacks, EPSILON), min(n_unsettled + n_slack, self._most))
        merits = np.where(loads > 0, loads - 1, -np.inf)
        merits[old[stays]] = -np.inf
        added = choose(piece.probes, merits, room, old[stays], whitener)
        self.functions[place] = np.concatenate([old[stays], added])
        self.estimate.functions[place] = np.append(multipliers[stays], np.zeros(len(added)))

    def _room(self, n_kept: int) -> int:
        return min(int(max(self._appetite * self._batch, _INTAKE * n_kept)), self._most // 2)


def _nearest_vertex(x: Floats, upper: Floats) -> Floats:
    return np.where(x > upper / 2, upper, 0.0)


def _worst_functions(piece: SmoothPiece, whitener: Floats, count: int) -> Indices:
    if not isinstance(piece, Variances):
        return np.zeros(1, dtype=np.intp)
    loads = piece.loads(whitener)
    count = len(loads) if len(loads) <= 2 * count else count
    return choose(piece.probes, np.where(loads > 0, loads, -np.inf), count, np.empty(0, dtype=np.intp), whitener)
