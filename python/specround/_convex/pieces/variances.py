"""The worst of many variances: the G criterion, and limits on effective resistances."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..._core import convex as kernel
from ..dense import Floats, Indices
from ..items import Items
from .determinant import Determinant
from .piece import SmoothPiece


class Variances(SmoothPiece):
    """``min_j limit_j / (p_j^T S^-1 p_j)``, over probes ``p_j`` that are not all zero. They may be very many."""

    def __init__(self, probes: Items, limits: ArrayLike = 1.0) -> None:
        self.probes = probes
        self._limits = np.broadcast_to(np.asarray(limits, dtype=float), len(probes))
        self._latest: tuple[Floats | None, Floats] = None, np.empty(0)

    def loads(self, whitener: Floats) -> Floats:
        """Each probe's variance over its limit. Asking again about the same array takes no second pass."""
        if self._latest[0] is not whitener:
            self._latest = whitener, self.probes.forms(whitener) / self._limits
        return self._latest[1]

    def value(self, whitener: Floats) -> float:
        return float(1 / self.loads(whitener).max())

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        # By Kiefer and Wolfowitz's theorem the determinant is a good stand-in.
        return Determinant().ascent(whitener)

    def compiled(self, functions: Indices) -> kernel.SmoothPiece:
        return kernel.variances(self.probes.dense(functions) / np.sqrt(self._limits[functions, None]))
