from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Control, Graph

class Objective:
    __members__: ClassVar[dict[str, Objective]]

class Problem:
    def __init__(self, graph: Graph, objective: Objective, pairs: list[list[int]], /) -> None: ...
    def value(self, x: ArrayLike, control: Control, /) -> float: ...
    def cheapest_skeleton(self) -> NDArray[np.intp]: ...

_Floats = NDArray[np.float64]

def plan_relaxation(effort: float, /) -> tuple[float, float]: ...
def relax(
    problem: Problem,
    free: ArrayLike,
    costs: ArrayLike,
    budget: float,
    allocate: Callable[[_Floats, _Floats], tuple[_Floats, float]] | None,
    tolerance: float,
    max_steps: float,
    control: Control,
    /,
) -> tuple[_Floats, float]: ...
def select(
    problem: Problem,
    budget: float,
    rows: object,
    relaxed: tuple[_Floats, float] | None,
    skeleton: ArrayLike,
    effort: float,
    dense: bool | None,
    control: Control,
    /,
) -> tuple[NDArray[np.intp], float, float, bool, _Floats, bool] | None: ...
