"""Thin wrappers of LAPACK, without the checks that dominate SciPy's on small matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)


def cholesky(matrix: Floats) -> Floats:
    """Return the lower Cholesky factor, reading only the lower triangle."""
    factor: Floats
    factor, info = lapack.dpotrf(matrix, lower=1)
    if info != 0 or not np.isfinite(factor.trace()):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factor


def shifted_cholesky(matrix: Floats) -> Floats:
    """Factor a matrix that is definite but for rounding, raising its diagonal as need be."""
    diagonal = matrix.diagonal().copy()
    for shift in (1e-13, 1e-10, 1e-7):
        try:
            return cholesky(matrix)
        except np.linalg.LinAlgError:
            np.fill_diagonal(matrix, diagonal * (1 + shift))
    return cholesky(matrix)


def solve_lower(factor: Floats, right: Floats, *, transposed: bool = False) -> Floats:
    """Solve ``L y = right``, or ``L.T y = right``."""
    solution: Floats = lapack.dtrtrs(factor, right, lower=1, trans=int(transposed))[0]
    return solution


def whitener(matrix: Floats) -> Floats:
    """Return ``F`` with ``F.T @ matrix @ F = I``, so that the inverse is ``F @ F.T``."""
    inverse: Floats = lapack.dtrtri(cholesky(matrix), lower=1, overwrite_c=1)[0]
    return inverse.T


def eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues of a symmetric matrix in rising order, and its eigenvectors."""
    values, vectors, info = lapack.dsyevd(matrix, lower=1)
    if info != 0:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values, vectors


def least_eigenvalue(matrix: Floats) -> float:
    """Return the least eigenvalue of a symmetric matrix."""
    values, _, info = lapack.dsyevd(matrix, compute_v=0, lower=1)
    if info != 0:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return float(values[0])


def root(matrix: Floats) -> Floats:
    """Return ``K`` of full column rank with ``K @ K.T`` equal to a semidefinite matrix."""
    values, vectors = eigenpairs(matrix)
    kept = values > len(values) * EPSILON * values[-1]
    factor: Floats = vectors[:, kept] * np.sqrt(values[kept])
    return factor


def compressed(factor: Floats) -> Floats:
    """Return a factor of ``factor @ factor.T`` with no more columns than rows."""
    if factor.shape[1] <= factor.shape[0]:
        return factor
    return np.asarray(np.linalg.qr(factor.T, mode="r").T, dtype=float)


def gram(rows: Floats) -> Floats:
    """Return the lower triangle of ``rows @ rows.T``, in Fortran order."""
    product: Floats = blas.dsyrk(1.0, rows.T, trans=1, lower=1)
    return product


def subtract_gram(matrix: Floats, columns: Floats) -> None:
    """Subtract ``columns.T @ columns`` from the lower triangle of a Fortran-ordered matrix."""
    blas.dsyrk(-1.0, columns.T, beta=1.0, c=matrix, lower=1, overwrite_c=1)


def row_products(left: Floats, right: Floats) -> Floats:
    """Return the inner product of each row of one matrix with the same row of another."""
    products: Floats = np.einsum("ij,ij->i", left, right)
    return products


def largest(keys: NDArray[Any], count: int) -> Indices:
    """Return the positions of the `count` largest keys, largest first, in linear time."""
    if count >= len(keys):
        return np.argsort(-keys, kind="stable")
    top = np.argpartition(-keys, count)[:count]
    return top[np.argsort(-keys[top], kind="stable")]
