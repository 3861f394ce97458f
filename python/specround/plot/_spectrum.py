"""A rounding's spectrum against its guarantee."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .._base.arguments import Floats, as_choice, as_matrix, as_number, as_vector
from .._base.columns import SURE_END_NAMES
from .._base.graph_inputs import as_graph
from .._base.results import Rounding
from .._core import require_memory
from ._style import (
    CHOSEN,
    LIMIT,
    REST,
    axes_for,
    counts_of,
    finish,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# M(x), scaled to a unit diagonal, has no range along an eigenvalue this small beside its largest.
_NULL = 1e-12


def spectrum(
    items: Any,
    x: ArrayLike,
    rounding: Rounding,
    *,
    guarantee: str = "exact",
    eps: float = 0.1,
    ax: Axes | None = None,
) -> Axes:
    """Draw the eigenvalues of ``M(z)`` relative to ``M(x)``, against what the rounding guarantees.

    Parameters
    ----------
    items : array_like of shape (m, n), or a graph
        The vectors or the graph that was rounded. The eigenvalues take dense matrices of order ``n``.
    x : array_like of shape (m,)
    rounding : Rounding
    guarantee, eps
        As they were passed to `round_vectors` or `round_graph`. ``"budget"`` and ``"two_sided"`` promise no level
        beforehand, so for them the levels that were reached are drawn.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import numpy as np
    >>> import specround as sr
    >>> vectors, x = np.random.default_rng(0).normal(size=(200, 5)), np.full(200, 0.2)
    >>> len(sr.plot.spectrum(vectors, x, sr.round_vectors(vectors, x, rng=0)).lines[0].get_ydata())
    5
    """
    if not isinstance(rounding, Rounding):
        raise TypeError(f"rounding must be the result of round_vectors or round_graph, got {type(rounding).__name__}")
    levels = {
        "exact": ("guarantee", [1.0]),
        "approximate": ("guarantee", [1 - 2 * as_number("eps", eps)]),
        "budget": ("reached", [rounding.lower]),
        "two_sided": ("reached", [rounding.lower, rounding.upper]),
    }
    word, limits = levels[as_choice("guarantee", guarantee, levels)]
    values = _relative_spectrum(items, x, rounding)
    ax = axes_for(ax)
    ax.plot(np.arange(1, len(values) + 1), values, ".", color=CHOSEN, label="eigenvalue", zorder=3)
    for number, limit in enumerate(limits):
        ax.axhline(limit, color=LIMIT, linestyle="--", label=None if number else word)
    if guarantee != "exact":
        ax.axhline(1, color=REST, linewidth=1, label="fractional solution")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="rank", ylabel="eigenvalue of M(z) relative to M(x)")
    return finish(ax, f"Cost {rounding.cost:.4g} against a fractional {rounding.fractional_cost:.4g}")


def _relative_spectrum(items: Any, x: ArrayLike, rounding: Rounding) -> Floats:
    fractional, rounded = _matrices(items, x, rounding)
    scales = np.sqrt(fractional.diagonal())
    scales[scales == 0] = 1
    values, axes = np.linalg.eigh(fractional / scales / scales[:, None])
    in_range = values > _NULL * values.max(initial=0)
    whitening = axes[:, in_range] / np.sqrt(values[in_range]) / scales[:, None]
    return np.linalg.eigvalsh(whitening.T @ rounded @ whitening)


def _matrices(items: Any, x: ArrayLike, rounding: Rounding) -> list[Floats]:
    """Return M(x) and M(z). A DataFrame is taken for vectors unless it names the ends of edges."""
    names = {str(name).strip().lower() for name in getattr(items, "columns", ())}
    is_adjacency = scipy.sparse.issparse(items) and items.shape[0] == items.shape[1] and not (items != items.T).nnz
    if hasattr(items, "nodes") or is_adjacency or any(map(names.issuperset, SURE_END_NAMES)):
        graph = as_graph(items, "items")
        require_memory(48.0 * graph.n_nodes**2, f"the spectrum of a graph of {graph.n_nodes} vertices")
        weights = np.maximum(as_vector("x", x, graph.n_edges, lowest=0, highest=1), graph.fixed)
        return [graph.laplacian(w).toarray() for w in (weights, counts_of("rounding", rounding, graph.n_edges))]
    vectors = as_matrix("items", items)
    vectors = vectors / np.maximum(np.abs(vectors).max(axis=0), np.finfo(float).tiny)  # So that squares stay in range.
    weights = as_vector("x", x, len(vectors), lowest=0, highest=1)
    return [vectors.T * w @ vectors for w in (weights, counts_of("rounding", rounding, len(vectors)))]
