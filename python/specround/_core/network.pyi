from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Control, Graph

class OutOfReach(ValueError): ...

def violated_cuts(
    n_nodes: int, ends: ArrayLike, capacities: ArrayLike, demands: object, slack: float, control: Control | None, /
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]: ...
def violated_directed_cuts(
    n_nodes: int, ends: ArrayLike, capacities: ArrayLike, terminals: ArrayLike, slack: float, control: Control, /
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]: ...
def parity_cuts(
    starts: ArrayLike,
    columns: ArrayLike,
    values: ArrayLike,
    needs: ArrayLike,
    x: ArrayLike,
    most: int,
    control: Control,
    /,
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.float64]]: ...
def steiner_tree(
    graph: Graph, terminals: ArrayLike, effort: float, tolerance: float, must_prove: bool, control: Control, /
) -> tuple[NDArray[np.intp], float]: ...
def crossing_prices(
    ends: ArrayLike, offsets: ArrayLike, sides: ArrayLike, prices: ArrayLike, /
) -> NDArray[np.float64]: ...
def design(
    graph: Graph,
    problem: object,
    starts: Sequence[ArrayLike],
    reduced_costs: ArrayLike,
    good_enough: float,
    effort: float,
    control: Control,
    /,
) -> tuple[NDArray[np.intp], bool]: ...
