"""Linear rows and the linear programs over them, and the way to the core's convex solver."""

from .grounded import Grounded
from .polytope import Polytope
from .rows import Rows

__all__ = ["Grounded", "Polytope", "Rows"]
