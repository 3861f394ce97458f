"""The argument `dominate`, as a list of matrices."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from ..._base.arguments import Floats, as_matrix
from ..._base.errors import InfeasibleError
from ..._base.graph import Graph
from ..._base.graph_inputs import as_graph
from ..._core import require_memory

# Asymmetry, negative eigenvalues and row sums below this share of the largest entry are put down to rounding.
_ROUNDING = 1e-9


def as_dominated(argument: Any, n_nodes: int, locate: Callable[[Hashable], int]) -> list[Floats]:
    """Semidefinite matrices in node order whose rows sum to zero. Those that are zero are left out."""
    if argument is None:
        return []
    if isinstance(argument, np.ndarray) and argument.ndim == 3:
        argument = list(argument)
    if isinstance(argument, list | tuple) and not _is_list_of_rows(argument):
        named = {f"dominate[{index}]": entry for index, entry in enumerate(argument)}
    else:
        named = {"dominate": argument}
    require_memory(8.0 * len(named) * n_nodes**2, "dominate")
    matrices = (_as_matrix(name, entry, n_nodes, locate) for name, entry in named.items())
    return [matrix for matrix in matrices if matrix.any()]


def _is_list_of_rows(values: Any) -> bool:
    first = values[0] if len(values) else None
    if isinstance(first, list | tuple):
        return len(first) > 0 and isinstance(first[0], numbers.Number)
    return isinstance(first, numbers.Number) or (isinstance(first, np.ndarray) and first.ndim == 1)


def _as_matrix(name: str, entry: Any, n_nodes: int, locate: Callable[[Hashable], int]) -> Floats:
    # A semidefinite matrix with an empty diagonal is zero, so such a sparse matrix is an adjacency matrix.
    if scipy.sparse.issparse(entry) and entry.shape == (n_nodes, n_nodes) and not entry.diagonal().any():
        return np.asarray(as_graph(entry, name).laplacian().toarray())
    is_edge_list = hasattr(entry, "columns") and entry.shape != (n_nodes, n_nodes)
    if isinstance(entry, Graph) or hasattr(entry, "is_directed") or is_edge_list:
        other = as_graph(entry, name)
        positions = np.array([locate(label) for label in other.nodes], dtype=np.intp)
        matrix = np.zeros((n_nodes, n_nodes))
        matrix[np.ix_(positions, positions)] = other.laplacian().toarray()
        return matrix
    return _checked(name, as_matrix(name, entry), n_nodes)


def _checked(name: str, matrix: Floats, n_nodes: int) -> Floats:
    if matrix.shape != (n_nodes, n_nodes):
        raise ValueError(f"{name} must have shape ({n_nodes}, {n_nodes}), in node order, got shape {matrix.shape}")
    error = _ROUNDING * np.abs(matrix).max()
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > error):
        raise ValueError(
            f"{name} must be symmetric, but [{i}, {j}] is {matrix[i, j]:g} and [{j}, {i}] is {matrix[j, i]:g}"
        )
    matrix = (matrix + matrix.T) / 2
    if (least := scipy.linalg.eigvalsh(matrix)[0]) < -error:
        raise ValueError(f"{name} must be positive semidefinite, but has the eigenvalue {least:.6g}")
    sums = matrix.sum(axis=1)
    if np.abs(sums).max() > error:
        raise InfeasibleError(
            f"no Laplacian dominates {name}: the rows of a Laplacian sum to zero, and row {np.abs(sums).argmax()} "
            f"sums to {sums[np.abs(sums).argmax()]:.6g}; to ask for it on the other directions only, pass P M P with "
            "P = I - ones / n"
        )
    return np.asarray(matrix - np.diag(sums))
