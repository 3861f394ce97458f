"""What the pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import Floats, as_vector
from .._base.results import Design, Rounding, Sparsifier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which holds up in colour blindness.
CHOSEN, LIMIT, FIXED, REST = "#0072b2", "#d55e00", "#333333", "#b4b4b4"
# The user's words are shown as they are: dollar signs do not open a formula.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_VECTOR_SHAPES = 20_000


def axes_for(ax: Axes | None) -> Axes:
    """Return the given axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("specround.plot needs Matplotlib: pip install matplotlib") from error
    return pyplot.figure(layout="constrained").add_subplot()


def finish(ax: Axes, title: str) -> Axes:
    """Add the title, and a legend below the axes, where it hides nothing."""
    from matplotlib.transforms import ScaledTranslation

    ax.set_title(title, **VERBATIM)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        below = ax.transAxes + ScaledTranslation(0, -0.45 if ax.axison else 0, ax.figure.dpi_scale_trans)
        legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=3, frameon=False)
        for line in legend.get_lines():
            line.set_alpha(1)
    return ax


def counts_of(name: str, result: Any, size: int) -> Floats:
    """Return how often a result chooses each of `size` items."""
    if not isinstance(result, Design | Rounding | Sparsifier):
        raise TypeError(f"{name} must be a Design, a Rounding or a Sparsifier, got {type(result).__name__}")
    return as_vector(f"{name}.z", result.z, size)


def verdict(result: Design | Rounding | Sparsifier) -> str:
    """Return the end of a title: how good the result is."""
    if isinstance(result, Design):
        return ", limits missed" if result.violations else f", efficiency {percent(result.efficiency)}"
    return f", error {result.error:.3g}" if isinstance(result, Sparsifier) else ""


def percent(efficiency: float) -> str:
    """Rounded down, as a proven figure must be, but not for the sake of rounding error."""
    return f"{np.floor(1000 * efficiency + 1e-6) / 10:.1f}%"
