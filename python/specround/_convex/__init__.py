"""Convex machinery that knows no problem.

`maximise` and `minimise_cost` optimise pieces of ``S = base + sum x_i v_i v_i^T`` over a `Polytope`. Each round
restricts the `Program` to a `WorkingSet`, follows the central path of that `Restriction` in the core, and prices every
item for a `Certificate`, which holds a proved bound and tells the working set what to take in.
"""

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
