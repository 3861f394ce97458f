"""The small problem that the interior-point method solves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .dense import Floats, gram, row_products
from .items import Items
from .pieces import Dominance, SmoothPiece

#: After the working items come two more variables: the weight of all other items, moved
#: together, and the rise of the level that every piece must reach.
REST, RISE = -2, -1


@dataclass(frozen=True)
class Restricted:
    """Minimise ``costs @ x`` over ``0 <= x <= upper`` subject to rows and pieces.

    The rows are ``sides @ x >= limits``, of which the first `n_equalities` hold with equality.
    Every piece needs ``phi(S) >= unit * (floor + x[RISE])``, where ``S`` is `base`, plus the
    weighted items, plus ``x[REST] * rest``.
    """

    items: Items
    base: Floats
    rest: Floats
    costs: Floats
    upper: Floats
    sides: Floats
    limits: Floats
    n_equalities: int
    smooth: list[SmoothPiece]
    cones: list[Dominance]
    floor: float
    unit: float

    def matrix(self, x: Floats) -> Floats:
        """Return ``S``."""
        matrix: Floats = self.base + self.items.matrix(x[:REST]) + x[REST] * self.rest
        return matrix


@dataclass(frozen=True)
class Multipliers:
    """A dual point: of the sides, of each smooth piece's functions, and a factor for each cone."""

    sides: Floats
    smooth: list[Floats]
    cones: list[Floats]


class Frame:
    """The linear map from ``x`` to ``F.T @ S @ F``, less ``x[RISE] * drain`` if that is given."""

    def __init__(self, problem: Restricted, factor: Floats, drain: Floats | None = None) -> None:
        self._vectors = np.zeros((len(problem.costs), factor.shape[1]))
        self._vectors[:REST] = problem.items.times(factor)
        self._blocks = {REST: factor.T @ problem.rest @ factor}
        if drain is not None:
            self._blocks[RISE] = -drain

    def apply(self, x: Floats) -> Floats:
        """Return the image of `x`."""
        image: Floats = (self._vectors.T * x) @ self._vectors
        for place, block in self._blocks.items():
            image += x[place] * block
        return image

    def adjoint(self, dual: Floats) -> Floats:
        """Return the inner product of a symmetric matrix with the image of each variable."""
        products = row_products(self._vectors @ dual, self._vectors)
        for place, block in self._blocks.items():
            products[place] = np.vdot(block, dual)
        return products

    def squares(self, directions: Floats) -> Floats:
        """Return the adjoint of ``d d^T`` for each direction ``d``, as columns."""
        squares = self._vectors @ directions
        squares *= squares
        for place, block in self._blocks.items():
            squares[place] = row_products(directions.T @ block, directions.T)
        return squares

    def schur(self, dual: Floats | None = None) -> Floats:
        """Return the lower triangle of ``<A_i, A_j Y>``, with ``A_i`` the image of variable i.

        ``Y`` is `dual` or the identity. For items of rank one this is the Hadamard product
        ``(U U^T) * (U Y U^T)``.
        """
        schur = gram(self._vectors)
        schur *= schur if dual is None else (self._vectors @ dual @ self._vectors.T).T
        for place, block in self._blocks.items():
            schur[place] = self.adjoint(block if dual is None else block @ dual)
        return schur
