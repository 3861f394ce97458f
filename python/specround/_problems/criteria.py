"""The design criteria, in plain NumPy for the certificate and for pools that are not in memory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from .._base.arguments import Floats, as_choice
from .._core.convex import ROUNDING
from .information import inverse_root, squared_norms

# E has a kink wherever eigenvalues meet, so its slope weighs each direction by this power of its standard error.
_SHARPNESS = 4


@dataclass(frozen=True)
class Dual:
    """What bounds a criterion by a sum over the rows. Both functions take the candidates last, as `formula` does.

    For every triangular ``F`` and every ``S``, the criterion is at least ``polar(F) / tr(F^T S F)``. That is tight for
    ``F = R @ slope(R)`` where the criterion is smooth, since ``F F^T`` is then along its gradient.
    """

    slope: Callable[[Floats, Floats], Floats]
    polar: Callable[[Floats, Floats], Any]


@dataclass(frozen=True)
class Criterion:
    """What a design minimises. `formula` takes the triangular ``R`` with ``S^-1 = R R^T``, and the candidates.

    `predicts` tells whether it reads them. Only one with a `dual` serves a pool that is not in memory, and it may read
    no more of the candidates than their mean ``v v^T``.
    """

    name: str
    formula: Callable[[Floats, Floats], Any]
    dual: Dual | None = None
    predicts: bool = False

    def value(self, candidates: Floats, z: Floats, prior_root: Floats) -> float:
        """The criterion at the weights `z`; infinite if the information matrix is singular."""
        return self.at(inverse_root(candidates, z, prior_root), candidates)

    def at(self, root: Floats | None, candidates: Floats) -> float:
        """The criterion for what `inverse_root` returns."""
        with np.errstate(over="ignore"):
            return np.inf if root is None else float(self.formula(root, candidates))


def _geometric_mean_square(diagonal: Floats) -> Any:
    with np.errstate(divide="ignore"):
        return np.exp(2 * np.log(np.abs(diagonal)).mean())


def _trace_polar(factor: Floats, probes: Floats) -> Any:
    """The polar of the mean variance of the probes, by Cauchy and Schwarz, less what cancellation may have added."""
    error = (ROUNDING + len(factor) * np.finfo(float).eps) * np.abs(probes).sum(axis=0) @ np.abs(factor).sum(axis=1)
    return np.square(max(scipy.linalg.svdvals(probes @ factor).sum() - error, 0.0)) / len(probes)


def _weakest_directions(root: Floats) -> Floats:
    _, errors, axes = np.linalg.svd(root)
    return axes.T * (errors / errors[0]) ** _SHARPNESS


_TABLE = (
    Criterion(
        "A",
        lambda root, _: np.square(root).sum() / len(root),
        Dual(lambda root, _: root.T, lambda factor, _: _trace_polar(factor, np.eye(len(factor)))),
    ),
    Criterion(
        "D",
        lambda root, _: _geometric_mean_square(root.diagonal()),
        Dual(
            lambda root, _: np.eye(len(root)), lambda factor, _: len(factor) * _geometric_mean_square(factor.diagonal())
        ),
    ),
    Criterion(
        "E",
        lambda root, _: np.square(scipy.linalg.svdvals(root)[0]),
        Dual(lambda root, _: _weakest_directions(root), lambda factor, _: np.square(factor).sum()),
    ),
    Criterion("G", lambda root, candidates: squared_norms(candidates, root).max(), predicts=True),
    Criterion(
        "V",
        lambda root, candidates: squared_norms(candidates, root).mean(),
        Dual(lambda root, candidates: (candidates @ root).T, _trace_polar),
        predicts=True,
    ),
)
#: By every name that users may give.
CRITERIA = {criterion.name: criterion for criterion in _TABLE}
CRITERIA["I"] = CRITERIA["V"]


def as_criterion(name: Any) -> Criterion:
    """The criterion of that name."""
    return CRITERIA[as_choice("criterion", name, CRITERIA)]
