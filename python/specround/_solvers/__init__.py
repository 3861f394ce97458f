"""The solvers, each of which relaxes, rounds, improves and certifies."""
