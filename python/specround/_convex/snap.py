"""From an interior point to a sparse one."""

from __future__ import annotations

import numpy as np

from .dense import Floats, Indices
from .rows import Rows

#: A row whose slack is below this share of its terms keeps its value; the others have room to spare.
_TIGHT = 0.01


def snap(x: Floats, upper: Floats, free: Indices, rows: Rows) -> Floats:
    """Moves all but the `free` items to their nearer bounds, and the free ones so that tight rows keep their values.

    Each free item moves in proportion to its room. Callers check the result, which may miss a row.
    """
    snapped = np.where(x > upper / 2, upper, 0.0)
    snapped[free] = x[free]
    tight = rows.take(np.flatnonzero(rows.excess(x) > -_TIGHT))
    if len(tight) and len(free):
        roots, scales = np.sqrt(np.minimum(x, upper - x)[free]), tight.scales(x)
        drift = tight.matrix @ (x - snapped) / scales
        snapped[free] += roots * np.linalg.lstsq(tight.columns(free) * roots / scales[:, None], drift, rcond=None)[0]
    return np.clip(snapped, 0.0, upper)
