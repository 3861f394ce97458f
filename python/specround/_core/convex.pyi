from collections.abc import Callable, Sequence

from .._base.arguments import Floats, Integers
from .._base.constraints import LinearRows
from .._convex import Polytope
from . import Control, Graph

ROUNDING: float

class Requirement: ...

def trace(weight: Floats, /) -> Requirement: ...
def dominance(of: Floats, /) -> Requirement: ...
def worst_resistance(pairs: Graph, /) -> Requirement: ...

class Solution:
    x: Floats
    value: float
    bound: float
    violation: float
    is_stalled: bool
    is_infeasible: bool
    reduced_costs: Floats
    multipliers: Floats

def solve(
    graph: Graph,
    requirements: Sequence[Requirement],
    polytope: Polytope,
    minimises_cost: bool,
    tol: float,
    hint: Callable[[Floats], Floats] | None,
    separate: Callable[[Floats], LinearRows] | None,
    stop: Callable[[float, float], bool],
    control: Control,
    /,
) -> Solution: ...
def pack(polytope: Polytope, scores: Floats, /) -> Floats: ...
def most_packed(polytope: Polytope, scores: Floats, /) -> float: ...
def largest(keys: Floats, count: int, /) -> Integers: ...
def in_whole_items(polytope: Polytope, /) -> tuple[Floats, float]: ...
