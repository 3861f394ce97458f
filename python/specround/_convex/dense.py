"""Small dense helpers. LAPACK is called directly, since SciPy's checks dominate on small matrices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from .._base.arguments import Floats

Indices = NDArray[np.intp]

EPSILON = float(np.finfo(float).eps)


def whitener_of(matrix: Floats) -> Floats:
    """The triangular ``F`` with ``F.T @ matrix @ F = I``. Raises `LinAlgError` unless the matrix is definite."""
    factor, info = lapack.dpotrf(matrix, lower=1)
    if info != 0 or not np.isfinite(factor.trace()):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    inverse: Floats = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
    return inverse.T


def root(matrix: Floats) -> Floats:
    """A ``K`` of full column rank with ``K @ K.T`` equal to a semidefinite matrix, less what is lost in rounding."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > len(values) * EPSILON * values[-1]
    factor: Floats = vectors[:, kept] * np.sqrt(values[kept])
    return factor


def compressed(factor: Floats) -> Floats:
    """A factor of ``factor @ factor.T`` with no more columns than rows."""
    if factor.shape[1] <= factor.shape[0]:
        return factor
    return np.asarray(np.linalg.qr(factor.T, mode="r")).T


def squared_norms(rows: Floats) -> Floats:
    """The squared length of each row."""
    squares: Floats = np.einsum("ij,ij->i", rows, rows)
    return squares


def largest(keys: Floats, count: int) -> Indices:
    """The positions of the `count` largest keys, largest first, in linear time."""
    if 2 * count >= len(keys):
        return np.argsort(-keys, kind="stable")[:count]
    top = np.argpartition(-keys, count)[:count]
    return top[np.argsort(-keys[top], kind="stable")]
