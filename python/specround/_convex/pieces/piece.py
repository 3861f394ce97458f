"""What the solver asks of an objective or a requirement."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..dense import Floats, Indices, row_products


class Piece(ABC):
    """A function ``phi(S)`` of a definite matrix: concave, rising and homogeneous of degree 1.

    Methods take ``S`` as a whitener ``F``, with ``F.T @ S @ F = I``. Concavity and homogeneity
    give ``phi(S') <= <Y, S'>`` for every ``S'`` whenever ``Y`` is a gradient, and every bound of
    the solver comes from that inequality.
    """

    @abstractmethod
    def value(self, whitener: Floats) -> float:
        """Return ``phi(S)``."""

    @abstractmethod
    def ascent(self, whitener: Floats) -> tuple[Floats, float]:
        """Guide the start: return a factor of a smoothed gradient, and a power of it.

        Multiplying each weight by its item's derivative to that power improves the weights.
        """


@dataclass(frozen=True)
class Tangent:
    """The values and gradients of some smooth functions, in coordinates where ``S = I``.

    The gradient of a single function is ``D @ D.T`` with ``D = directions``. Where there are
    several, that of function ``j`` is ``d_j d_j^T`` with ``d_j`` the ``j``-th column.
    """

    values: Floats
    directions: Floats

    def fold(self, terms: Floats) -> Floats:
        """Turn terms of each direction, along the last axis, into terms of each function."""
        folded: Floats = terms.sum(axis=-1, keepdims=True) if len(self.values) == 1 else terms
        return folded

    def bend(self, change: Floats) -> Floats:
        """Return ``<Y, E^2> - <Y, E>^2 / phi`` for each function, where ``E`` changes ``S``."""
        images = (change @ self.directions).T
        slopes = self.fold(row_products(images, self.directions.T))
        return self.fold(row_products(images, images)) - slopes**2 / self.values


class SmoothPiece(Piece):
    """A power mean of the eigenvalues of ``S``, or the least of several.

    The second derivative of each along ``E`` is ``-curvature * Tangent.bend(E)``.
    """

    curvature: float

    @abstractmethod
    def tangent(self, whitener: Floats) -> Tangent:
        """Return the values and gradients of the functions."""

    def take(self, indices: Indices) -> SmoothPiece:
        """Return the least of some of the functions."""
        return self

    def value(self, whitener: Floats) -> float:
        return float(self.tangent(whitener).values.min())
