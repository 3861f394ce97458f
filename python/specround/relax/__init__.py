"""Convex relaxations: a fractional solution, and a proven bound on every integer one."""
