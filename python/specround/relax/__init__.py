"""Convex relaxations: a fractional solution, and a proven bound on every integer one."""

from ._edges import edges
from ._experiment import experiment
from ._network import network

__all__ = ["edges", "experiment", "network"]
