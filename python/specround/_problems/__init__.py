"""The validated statement of each problem, and the value of an answer computed from scratch."""
