"""The design criteria, in plain NumPy for the certificate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from .._base.arguments import Floats, as_choice
from .information import inverse_root, squared_norms


@dataclass(frozen=True)
class Criterion:
    """What a design minimises. `formula` takes the triangular ``R`` with ``S^-1 = R R^T``, and the candidates."""

    name: str
    formula: Callable[[Floats, Floats], Any]

    def value(self, candidates: Floats, z: Floats, prior_root: Floats) -> float:
        """The criterion at the weights `z`; infinite if the information matrix is singular."""
        root = inverse_root(candidates, z, prior_root)
        with np.errstate(over="ignore"):
            return np.inf if root is None else float(self.formula(root, candidates))


_TABLE = (
    Criterion("A", lambda root, _: np.square(root).sum() / len(root)),
    Criterion("D", lambda root, _: np.exp(2 * np.log(np.abs(root.diagonal())).mean())),
    Criterion("E", lambda root, _: np.square(scipy.linalg.svdvals(root)[0])),
    Criterion("G", lambda root, candidates: squared_norms(candidates, root).max()),
    Criterion("V", lambda root, candidates: squared_norms(candidates, root).mean()),
)
#: By every name that users may give.
CRITERIA = {criterion.name: criterion for criterion in _TABLE}
CRITERIA["I"] = CRITERIA["V"]


def as_criterion(name: Any) -> Criterion:
    """The criterion of that name."""
    return CRITERIA[as_choice("criterion", name, CRITERIA)]
