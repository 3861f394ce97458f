"""The design criteria of an information matrix ``S = prior + M(z)``, computed from the rows and never from ``S``."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy.linalg

from .._base.arguments import Floats, as_choice, as_floats, as_matrix, as_number

# Passes over the pool go in blocks of this many rows, so that they need no second copy of it.
_BLOCK = 4096
# Once each column has unit length, a singular value below this share of the largest, for each column, is rounding.
_SINGULAR = 4 * np.finfo(float).eps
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
    n = candidates.shape[1]
    factor, lengths = _unit_factor(candidates, z, prior_root)
    singular_values = scipy.linalg.svdvals(factor)
    if singular_values[-1] <= n * _SINGULAR * singular_values[0]:
        return math.inf
    with np.errstate(over="ignore"):
        if criterion == "D":
            return float(np.exp(-2 * np.mean(np.log(np.abs(factor.diagonal())) + np.log(lengths))))
        root = scipy.linalg.solve_triangular(factor, np.eye(n)) / lengths[:, None]  # S^-1 = root @ root.T
        if criterion == "A":
            return float(np.square(root).sum() / n)
        if criterion == "E":
            return float(np.square(scipy.linalg.svdvals(root)[0]))
        variances = np.concatenate([np.einsum("ij,ij->i", *[block @ root] * 2) for block in _blocks(candidates)])
    return float(variances.max() if criterion == "G" else variances.mean())


def dependent_columns(candidates: Floats, z: Floats, prior_root: Floats, rank: int) -> list[int]:
    """The columns that take part in a linear dependence, when the information matrix at `z` has the given rank."""
    null_space = np.linalg.svd(_unit_factor(candidates, z, prior_root)[0])[2][rank:]
    shares = np.linalg.norm(null_space, axis=0)
    return [int(column) for column in np.flatnonzero(shares > math.sqrt(_SINGULAR))]


def _unit_factor(candidates: Floats, z: Floats, prior_root: Floats) -> tuple[Floats, Floats]:
    """The triangular ``R`` with ``S = R.T @ R``, as columns whose largest entry is 1 or 0, and their scales."""
    support = np.flatnonzero(z)
    weighted = (np.sqrt(z[block, None]) * candidates[block] for block in _blocks(support))
    factor = _triangular_factor(np.vstack([np.zeros((candidates.shape[1],) * 2), prior_root]), weighted)
    lengths = np.abs(factor).max(axis=0)
    return factor / np.where(lengths > 0, lengths, 1.0), lengths


def _triangular_factor(first: Floats, blocks: Iterable[Floats]) -> Floats:
    factor = np.linalg.qr(first, mode="r")
    for block in blocks:
        factor = np.linalg.qr(np.vstack([factor, block]), mode="r")
    return factor


def _blocks(array: Any) -> Iterator[Any]:
    return (array[first : first + _BLOCK] for first in range(0, len(array), _BLOCK))
