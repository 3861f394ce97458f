"""The design criteria of an information matrix ``S = prior + M(z)``, computed from the rows and never from ``S``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg

from .._base.arguments import Floats, as_choice, as_floats, as_matrix, as_number

# Passes over the pool go in blocks of this many rows, so that they need no second copy of it.
_BLOCK = 4096
# Once the columns are balanced, a singular value below this share of the largest, for each column, is rounding.
_SINGULAR = 4 * np.finfo(float).eps
# Variances or singular values this close, relatively, are equal but for rounding.
_TIE = 1e-11
# A prior may miss symmetry, or have a negative eigenvalue, by this share of its diagonal: it was likely computed.
_PRIOR_ERROR = 1e-8


def as_criterion(criterion: Any) -> str:
    """One of A, D, E, G and V, which is also called I."""
    return as_choice("criterion", criterion, ("A", "D", "E", "G", "V", "I")).replace("I", "V")


def as_candidates(candidates: Any) -> Floats:
    """A finite matrix with at least one row and one column."""
    matrix = as_matrix("candidates", candidates)
    if len(matrix) == 0:
        raise ValueError(f"candidates must have at least one row, got shape {matrix.shape}")
    return matrix


def as_prior_root(prior: Any, n: int) -> Floats:
    """The matrix ``R`` of full row rank with ``prior = R.T @ R``, from nothing, a ridge or a semidefinite matrix."""
    if prior is None:
        return np.empty((0, n))
    matrix = as_floats("prior", prior)
    if matrix.ndim == 0:
        ridge = as_number("prior", prior)
        return math.sqrt(ridge) * np.eye(n if ridge else 0, n)
    if matrix.shape != (n, n):
        raise ValueError(f"prior must be a number or a matrix of shape ({n}, {n}), got shape {matrix.shape}")
    scales = np.sqrt(np.abs(as_matrix("prior", matrix).diagonal()))
    divisors = np.where(scales > 0, scales, scales.max() or 1.0)
    unit = matrix / divisors / divisors[:, None]
    for i, j in np.argwhere(np.abs(unit - unit.T) > _PRIOR_ERROR):
        raise ValueError(f"prior must be symmetric, but [{i}, {j}] is {matrix[i, j]:g} and [{j}, {i}] {matrix[j, i]:g}")
    values, vectors = np.linalg.eigh((unit + unit.T) / 2)
    if values[0] < -_PRIOR_ERROR:
        least = np.linalg.eigvalsh(matrix)[0]
        raise ValueError(f"prior must be positive semidefinite, but its least eigenvalue is {least:g}")
    kept = values > n * _SINGULAR * values[-1]
    return np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept])).T * scales)


def criterion_value(criterion: str, candidates: Floats, z: Floats, prior_root: Floats) -> float:
    """The criterion at the weights `z`; infinite if the information matrix is singular."""
    root = _inverse_root(candidates, z, prior_root)
    if root is None:
        return math.inf
    with np.errstate(over="ignore"):
        if criterion == "D":
            return float(np.exp(2 * np.mean(np.log(np.abs(root.diagonal())))))
        if criterion == "A":
            return float(np.square(root).sum() / len(root))
        if criterion == "E":
            return float(np.square(scipy.linalg.svdvals(root)[0]))
        variances = _squared_norms(candidates, root)
    return float(variances.max() if criterion == "G" else variances.mean())


def tangent(criterion: str, candidates: Floats, z: Floats, prior_root: Floats) -> tuple[Floats, float]:
    """`slopes` and `constant` with ``value(y) >= value(z) / (constant + slopes @ y)`` for every design ``y``.

    One over a criterion is concave and homogeneous in ``S``, so it lies below its tangent ``<Y, S>``. Where E or G
    has a kink, ``Y`` weighs the worst directions evenly. `z` is not singular.
    """
    root = _inverse_root(candidates, z, prior_root)
    assert root is not None
    if criterion == "D":
        directions = np.eye(len(root))
    elif criterion == "A":
        directions = root / np.abs(root).max()
    elif criterion == "E":
        _, singular_values, vectors = np.linalg.svd(root)
        directions = vectors[singular_values >= (1 - _TIE) * singular_values[0]]
    else:
        variances = _squared_norms(candidates, root)
        counted = variances >= (1 - _TIE) * variances.max() * (criterion == "G")
        directions = _triangular_factor(candidates, counted.astype(float), np.empty((0, len(root)))) @ root
    factor = root @ directions.T * ((1 + 2 * _TIE) / np.linalg.norm(directions))
    return _squared_norms(candidates, factor), float(np.square(prior_root @ factor).sum())


def dependent_columns(candidates: Floats, z: Floats, prior_root: Floats, rank: int) -> list[int]:
    """The columns that take part in a linear dependence, when the information matrix at `z` has the given rank."""
    null_space = np.linalg.svd(_balanced(_triangular_factor(candidates, z, prior_root))[0])[2][rank:]
    shares = np.linalg.norm(null_space, axis=0)
    return [int(column) for column in np.flatnonzero(shares > math.sqrt(_SINGULAR))]


def _inverse_root(candidates: Floats, z: Floats, prior_root: Floats) -> Floats | None:
    """The triangular `root` with ``S^-1 = root @ root.T``, or None if ``S`` is singular."""
    factor, scales = _balanced(_triangular_factor(candidates, z, prior_root))
    singular_values = scipy.linalg.svdvals(factor)
    if singular_values[-1] <= len(factor) * _SINGULAR * singular_values[0]:
        return None
    root: Floats = scipy.linalg.solve_triangular(factor, np.eye(len(factor))) / scales[:, None]
    return root


def _triangular_factor(candidates: Floats, z: Floats, prior_root: Floats) -> Floats:
    """The square, upper triangular ``R`` with ``S = R.T @ R``. Forming ``S`` would square the condition number."""
    n = candidates.shape[1]
    factor: Any = np.linalg.qr(np.vstack([prior_root, np.zeros((n, n))]), mode="r")
    for rows in _blocks(np.flatnonzero(z)):
        factor = np.linalg.qr(np.vstack([factor, np.sqrt(z[rows, None]) * candidates[rows]]), mode="r")
    return factor


def _balanced(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix with the largest entry of each column scaled to 1, unless it is 0, and the scales."""
    scales = np.abs(matrix).max(axis=0)
    return matrix / np.where(scales > 0, scales, 1.0), scales


def _squared_norms(candidates: Floats, factor: Floats) -> Floats:
    return np.concatenate([np.square(block @ factor).sum(axis=1) for block in _blocks(candidates)])


def _blocks(array: Any) -> Iterator[Any]:
    return (array[first : first + _BLOCK] for first in range(0, len(array), _BLOCK))
