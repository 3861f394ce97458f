"""The pass that finds the cheapest rows that give full rank, if the first working set cannot buy it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .._base.arguments import Floats
from .._problems.information import blocks
from .pool import Chunk
from .rows import Rows
from .statement import Reader

# A row that leaves the span of others at a smaller angle than this does so by rounding error.
_LEAST_ANGLE = 1e-10


@dataclass(frozen=True)
class Basis:
    """Independent sets form a matroid, so the cheapest basis of the pool lies in the cheapest bases of its parts.

    `whitener` makes the pool orthonormal, and `base` holds independent rows that cost nothing.
    """

    reader: Reader
    whitener: Floats
    base: Floats

    def of_chunk(self, chunk: Chunk) -> Rows:
        """Of one chunk."""
        return self._cheapest(self.reader.read(chunk))

    def merge(self, parts: list[Rows]) -> Rows:
        """Of the parts together."""
        return self._cheapest(Rows.join(parts))

    def _cheapest(self, rows: Rows) -> Rows:
        covered = self.base @ self.whitener
        covered = covered[np.linalg.norm(covered, axis=1) > _LEAST_ANGLE]  # The rest is lost beside the pool's rows.
        lacking = np.linalg.qr(covered.T, mode="complete")[0][:, len(covered) :]
        is_open, taken = np.flatnonzero(rows.room), []
        for block in blocks(is_open[np.argsort(rows.costs[is_open], kind="stable")]):
            if lacking.size == 0:
                break
            white = rows.vectors[block] @ self.whitener
            least = _LEAST_ANGLE * np.linalg.norm(white, axis=1)
            while len(new := np.flatnonzero((distances := np.linalg.norm(white @ lacking, axis=1)) > least)):
                cheapest = new[rows.costs[block[new]] == rows.costs[block[new[0]]]]
                farthest = cheapest[distances[cheapest].argmax()]
                taken.append(block[farthest])
                lacking = lacking @ scipy.linalg.null_space(white[[farthest]] @ lacking)
        return rows.take(np.array(taken, dtype=np.intp))
