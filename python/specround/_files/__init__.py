"""Reading the files that users bring, and writing their chosen rows back."""

from .candidates import read_candidates
from .graphs import read_graph

__all__ = ["read_candidates", "read_graph"]
