from numpy.typing import ArrayLike

from .._base.arguments import Floats, Integers
from .._convex import Polytope
from .._convex.reciprocal import Allocator
from .._problems.edges import EdgeSelection
from . import Control

class Tuning:
    def __init__(self, dense: bool | None = None, trusts_tree: bool = False) -> None: ...

def cheapest_skeleton(problem: EdgeSelection, control: Control, /) -> Integers: ...
def relax(
    problem: EdgeSelection,
    polytope: Polytope,
    allocate: Allocator | None,
    tolerance: float,
    max_steps: float,
    control: Control,
    /,
) -> tuple[Floats, float, float]: ...
def select(
    problem: EdgeSelection,
    polytope: Polytope | None,
    allocate: Allocator | None,
    skeleton: ArrayLike,
    effort: float,
    gap: float | None,
    tuning: Tuning,
    control: Control,
    /,
) -> tuple[Integers, float, float, bool, Floats, bool] | None: ...
