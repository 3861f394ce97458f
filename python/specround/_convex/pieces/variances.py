"""The worst of many variances: the G criterion, and limits on effective resistances."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..dense import Floats, Indices, row_products
from ..items import Items
from .piece import SmoothPiece, Tangent


class Variances(SmoothPiece):
    """``min_j limit_j / (p_j^T S^-1 p_j)`` over probes ``p_j``, of which there may be very many."""

    curvature = 2.0

    def __init__(self, probes: Items, limits: ArrayLike = 1.0) -> None:
        self.probes = probes
        self._limits = np.broadcast_to(np.asarray(limits, dtype=float), len(probes))

    def take(self, indices: Indices) -> Variances:
        return Variances(self.probes.take(indices), self._limits[indices])

    def loads(self, whitener: Floats) -> Floats:
        """Return each probe's variance over its limit."""
        return self.probes.forms(whitener) / self._limits

    def value(self, whitener: Floats) -> float:
        return float(1 / self.loads(whitener).max())

    def tangent(self, whitener: Floats) -> Tangent:
        images = self.probes.times(whitener) / np.sqrt(self._limits)[:, None]
        values = 1 / row_products(images, images)
        return Tangent(values, images.T * values)

    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        # By Kiefer and Wolfowitz's theorem the determinant is a good stand-in.
        return whitener, 1.0
