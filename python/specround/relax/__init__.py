"""Convex relaxations: a fractional solution, and a proven bound on every integer one."""

from ._experiment import experiment

__all__ = ["experiment"]
