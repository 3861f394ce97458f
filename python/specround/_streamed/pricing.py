"""The later passes, which score every row by a tangent of the criterion and return those that would help."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.arguments import Floats, Integers
from .._core.convex import ROUNDING
from .._problems.information import blocks
from .pool import Chunk
from .rows import Rows
from .statement import Reader

# Scores are raised at random by up to this share: above their rounding error, and below what a bound would notice.
_JITTER = 1e-10
# A swap that leaves less than this share of the determinant is singular, and its price is rounding error.
_SINGULAR_SWAP = 1e-12


def ceilings(vectors: Floats, factor: Floats) -> Floats:
    """Upper bounds on the squared length of each row of ``vectors @ factor``, however much cancels in it."""
    errors = (ROUNDING + len(factor) * np.finfo(float).eps) * np.abs(factor).sum(axis=1)
    lengths = []
    for block in blocks(vectors):
        block = np.asarray(block, dtype=float)
        images = block @ factor
        lengths.append(np.sqrt(np.einsum("ij,ij->i", images, images)) + np.abs(block) @ errors)
    return np.square(np.concatenate(lengths))


def jittered(scores: Floats, rows: Rows) -> Floats:
    """The scores with their ties broken, which by position would favour one corner of a grid."""
    return scores * (1 + _JITTER * rows.luck)


@dataclass(frozen=True)
class Swaps:
    """Runs that might leave a design with ``S^-1 = root @ root.T``, and the most that a row in their place may cost."""

    root: Floats
    vectors: Floats
    allowances: Floats

    def partners(self, rows: Rows, factor: Floats, count: int) -> Integers:
        """About `count` rows, shared evenly among the runs that they would best replace.

        A swap is priced by what it takes off ``tr(C S^-1)``, for the ``C`` that has the gradient ``factor @ factor.T``.
        That is convex, so only a row that scores more than a run can gain by replacing it.
        """
        u_out, p_out = self.vectors @ self.root, self.vectors @ factor
        slack_out, scores_out = np.maximum(1 - np.square(u_out).sum(axis=1), 0.0), np.square(p_out).sum(axis=1)
        hopeful = np.flatnonzero((rows.upper > 0) & (rows.scores > scores_out.min()))
        runs, gains = [], []
        for block in blocks(hopeful):
            vectors = rows.vectors[block]
            u, p = vectors @ self.root, vectors @ factor
            overlap, growth = u @ u_out.T, 1 + np.square(u).sum(axis=1)
            # Woodbury's identity for the change of rank two, whose denominator is the ratio of the determinants.
            gain = np.column_stack([rows.scores[block], -growth]) @ np.array([slack_out, scores_out])
            gain += overlap * (p @ (2 * p_out.T))
            gain /= np.square(overlap) + np.outer(growth, slack_out + _SINGULAR_SWAP)
            gain[rows.costs[block, None] > self.allowances] = -np.inf
            runs.append(gain.argmax(axis=1))
            gains.append(gain[np.arange(len(block)), runs[-1]])
        run = np.concatenate(runs)
        order = np.lexsort((-np.concatenate(gains), run))
        ranks = np.arange(len(order)) - np.searchsorted(run[order], run[order])
        return hopeful[order[ranks <= count // len(self.vectors)]]


@dataclass(frozen=True)
class Pricing:
    """One pass, in which row ``v`` scores ``|v @ factor|^2``. The working set's knapsack ends at the ratio `price`."""

    reader: Reader
    factor: Floats
    price: float
    swaps: Swaps | None

    def of_chunk(self, chunk: Chunk) -> Rows:
        """The rows that one chunk offers."""
        rows = self.reader.read(chunk)
        scores = jittered(ceilings(rows.vectors, self.factor), rows)
        return self._sift(replace(rows, scores=scores), self.reader.quota(rows))

    def merge(self, parts: list[Rows]) -> Rows:
        """The rows that the parts offer together."""
        return self._sift(Rows.join(parts), self.reader.length)

    def _sift(self, rows: Rows, count: int) -> Rows:
        """The best rows prove the bound, but may all be alike. So those that beat the price are also sampled."""
        ratios = rows.ratios(rows.scores)
        best = rows.best(ratios, count, self.reader.budget)
        if self.swaps:
            return rows.take(best, self.swaps.partners(rows, self.factor, count))
        margins = 1 - np.divide(self.price, ratios, out=np.ones(len(rows)), where=ratios > self.price)
        return rows.take(best, rows.sample(margins, count))
