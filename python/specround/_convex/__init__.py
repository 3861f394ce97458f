"""Convex machinery that knows no problem."""

from .items import Edges, Items, Vectors
from .pieces import Determinant, Dominance, Piece, Trace, Variances
from .polytope import Contradiction, LinearOptimum, Polytope
from .rows import Rows
from .solve import Solution, maximise, minimise_cost

__all__ = [
    "Contradiction",
    "Determinant",
    "Dominance",
    "Edges",
    "Items",
    "LinearOptimum",
    "Piece",
    "Polytope",
    "Rows",
    "Solution",
    "Trace",
    "Variances",
    "Vectors",
    "maximise",
    "minimise_cost",
]
