"""Linear programs over rows, and the way to the core's convex solver."""

from .grounded import Grounded
from .polytope import Polytope

__all__ = ["Grounded", "Polytope"]
