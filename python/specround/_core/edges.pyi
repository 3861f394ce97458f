from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Control, Graph

class Objective:
    __members__: ClassVar[dict[str, Objective]]

class Problem:
    def __init__(self, graph: Graph, objective: Objective, pairs: list[list[int]], /) -> None: ...
    @property
    def work(self) -> float: ...
    def value(self, x: ArrayLike, /) -> float: ...
    def linearise(self, x: ArrayLike, /) -> tuple[float, NDArray[np.float64]]: ...
    def cheapest_skeleton(self) -> NDArray[np.intp]: ...

class LoadIteration:
    def __init__(self, problem: Problem, seed: int, /) -> None: ...
    def step(self, x: ArrayLike, /) -> NDArray[np.float64]: ...
    def value(self, x: ArrayLike, /) -> float: ...

def select(
    problem: Problem,
    budget: float,
    rows: object,
    x: ArrayLike,
    skeleton: ArrayLike,
    goal: float | None,
    effort: float,
    dense: bool | None,
    control: Control,
    /,
) -> tuple[NDArray[np.intp], float, bool] | None: ...
