import numpy as np
from numpy.typing import NDArray

from . import Control, Graph

def sparsify(
    graph: Graph, n_edges: int, greedy: bool, effort: float, control: Control, /
) -> tuple[NDArray[np.intp], float, float]: ...
