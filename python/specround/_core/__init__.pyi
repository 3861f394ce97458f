from collections.abc import Callable

from numpy.typing import ArrayLike

BUDGET_TOLERANCE: float
ROW_TOLERANCE: float

class Graph:
    def __init__(
        self, n_nodes: int, edges: ArrayLike, weights: ArrayLike, costs: ArrayLike, fixed: ArrayLike, /
    ) -> None: ...

class Control:
    def __init__(self, seed: int, time_limit: float, callback: Callable[[str, float, float], bool], /) -> None: ...

def require_memory(n_bytes: float, what: str, /) -> None: ...
