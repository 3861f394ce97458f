"""Convex relaxations: a fractional solution, and a proven bound on every integer one."""

from ._experiment import experiment
from ._network import network

__all__ = ["experiment", "network"]
