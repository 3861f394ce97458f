"""Experimental design on a Dask array: solve on a working set of rows, and price all others in passes over the pool."""

from .pool import is_dask_array
from .solvers import design, evaluate, relax
from .statement import as_statement

__all__ = ["as_statement", "design", "evaluate", "is_dask_array", "relax"]
