from .._base.arguments import Floats, Integers
from . import Control, Graph

_Result = tuple[Integers, float, float, float, float, int, int]

LARGEST_DENSE_GRAPH: int

class Options:
    def __init__(self, guarantee: int, eps: float, budget: float | None, polish: bool, effort: float, /) -> None: ...

class Tuning:
    def __init__(self, max_pending: int | None = None, sparse: bool | None = None) -> None: ...

def round_vectors(
    vectors: Floats, x: Floats, costs: Floats, options: Options, tuning: Tuning, control: Control, /
) -> _Result: ...
def round_graph(graph: Graph, x: Floats, options: Options, tuning: Tuning, control: Control, /) -> _Result: ...
def count_draws(
    vectors: Floats, x: Floats, start: Integers, eps: float, max_pending: int, n_moves: int, n_draws: int, seed: int, /
) -> tuple[Integers, Integers]: ...
