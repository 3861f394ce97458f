"""Value against bound as the budget grows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import as_vector
from .._base.results import Design
from ._style import (
    CHOSEN,
    LIMIT,
    REST,
    axes_for,
    finish,
    percent,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tradeoff(budgets: ArrayLike, designs: Sequence[Design], *, ax: Axes | None = None) -> Axes:
    """Draw the value and the bound as the budget grows. The optimum lies between the two.

    Parameters
    ----------
    budgets : array_like of shape (k,)
    designs : sequence of k Designs
        The answer at each budget.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import numpy as np
    >>> import specround as sr
    >>> pool, budgets = np.random.default_rng(0).normal(size=(50, 3)), [4, 6, 8]
    >>> ax = sr.plot.tradeoff(budgets, [sr.design_experiment(pool, budget, rng=0) for budget in budgets])
    >>> [line.get_label() for line in ax.lines]
    ['value', 'proven bound']
    """
    designs = list(designs)
    if not designs or not all(isinstance(design, Design) for design in designs):
        raise TypeError(f"designs must be one or more Designs, got {[type(design).__name__ for design in designs]}")
    rows = zip(as_vector("budgets", budgets, len(designs)), designs, strict=True)
    sizes, values, bounds = np.array(sorted((budget, design.value, design.bound) for budget, design in rows)).T
    ax = axes_for(ax)
    ax.plot(sizes, values, "o-", color=CHOSEN, markersize=4, label="value", zorder=3)
    ax.plot(sizes, bounds, "--", color=LIMIT, label="proven bound")
    ax.fill_between(sizes, values, bounds, color=REST, alpha=0.35, linewidth=0, label="the optimum lies here")
    ax.set(xlabel="budget", ylabel="objective")
    efficiencies = [design.efficiency for design in designs]
    return finish(ax, f"Efficiency from {percent(min(efficiencies))} to {percent(max(efficiencies))}")
