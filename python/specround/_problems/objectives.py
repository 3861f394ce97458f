"""The objectives of edge selection, in plain NumPy for the certificate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import Floats


@dataclass(frozen=True)
class Objective:
    """What a selection optimises. It scales with the weights if it is maximised, and otherwise with their reciprocal.

    `formula` takes the Laplacian's positive eigenvalues in ascending order, and for each pair a row that holds how
    much their eigenvectors differ across it.
    """

    name: str
    formula: Callable[[Floats, Floats], Any]
    maximises: bool = False
    takes_pairs: bool = False


def _trees(spectrum: Floats, _: Floats) -> Any:
    return np.exp((np.log(spectrum).sum() - np.log(len(spectrum) + 1)) / len(spectrum))


_TABLE = (
    Objective("algebraic_connectivity", lambda spectrum, _: spectrum[0], maximises=True),
    Objective("total_resistance", lambda spectrum, _: (len(spectrum) + 1) * np.sum(1 / spectrum)),
    Objective("pair_resistance", lambda spectrum, drops: np.sum(drops**2 / spectrum), takes_pairs=True),
    Objective("spanning_trees", _trees, maximises=True),
)
#: By name. The first is the default.
OBJECTIVES = {objective.name: objective for objective in _TABLE}
#: For messages.
PAIR_OBJECTIVES = [objective.name for objective in _TABLE if objective.takes_pairs]
