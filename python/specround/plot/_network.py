"""The chosen network over its candidates."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse.csgraph
import scipy.spatial.distance
from numpy.typing import ArrayLike

from .._base.arguments import Floats, as_matrix
from .._base.graph import Graph
from .._base.graph_inputs import as_graph
from .._base.results import Design, Rounding, Sparsifier
from ._style import (
    CHOSEN,
    FIXED,
    MOST_VECTOR_SHAPES,
    REST,
    VERBATIM,
    axes_for,
    counts_of,
    finish,
    verdict,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 40
_MOST_PIVOTS = 300
_STRESS_STEPS = 60
_PIVOTS_OF_LARGE_GRAPHS = 30


def network(
    graph: Any,
    result: Design | Rounding | Sparsifier,
    *,
    positions: Mapping[Hashable, ArrayLike] | ArrayLike | None = None,
    labels: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the chosen edges over the candidates.

    Parameters
    ----------
    graph : Graph, NetworkX graph, sparse adjacency matrix or DataFrame edge list
    result : Design, Rounding or Sparsifier
        An answer for that graph.
    positions : mapping from nodes to points, or array_like of shape (n, 2), optional
        By default the vertices are placed so that distances follow shortest paths, with costs as lengths.
    labels : bool, optional
        Whether to name the vertices. By default they are named if there are at most 40.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import specround as sr
    >>> graph = sr.Graph([("a", "b"), ("b", "c"), ("a", "c")], costs=[3, 4, 5])
    >>> sr.plot.network(graph, sr.design_network(graph, connectivity=1)).get_title()
    '2 of 3 edges, efficiency 100.0%'
    """
    graph = as_graph(graph)
    chosen = counts_of("result", result, graph.n_edges) > 0
    points = _lay_out(graph) if positions is None else _points(graph, positions)
    ax = axes_for(ax)
    from matplotlib.collections import LineCollection

    fineness = min(1.0, (100 / max(graph.n_nodes, 1)) ** 0.25)
    faintness = float(np.clip(4 * graph.n_nodes / max(graph.n_edges, 1), 0.1, 1))
    for name, mask, colour, width, alpha in [
        ("not chosen", ~chosen, REST, 0.6, faintness),
        ("fixed", chosen & graph.fixed, FIXED, 1.2, 1),
        ("chosen", chosen & ~graph.fixed, CHOSEN, 2.0, 1),
    ]:
        if mask.any():
            lines = LineCollection(list(points[graph.edges[mask]]), color=colour, linewidth=width * fineness)
            lines.set(label=name, alpha=alpha, rasterized=mask.sum() > MOST_VECTOR_SHAPES)
            ax.add_collection(lines)
    ax.scatter(points[:, 0], points[:, 1], s=16 * fineness**6, color=FIXED, linewidths=0, zorder=3)
    if graph.n_nodes <= _MOST_LABELS if labels is None else labels:
        for node, (x, y) in zip(graph.nodes, points, strict=True):
            ax.annotate(str(node), (x, y), xytext=(4, 4), textcoords="offset points", fontsize="small", **VERBATIM)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return finish(ax, f"{chosen.sum():,} of {graph.n_edges:,} edges{verdict(result)}")


def _points(graph: Graph, positions: Mapping[Hashable, ArrayLike] | ArrayLike) -> Floats:
    listed: Any = positions
    if isinstance(positions, Mapping):
        for node in graph.nodes:
            if node not in positions:
                raise ValueError(f"positions must place every node, but lacks {node!r}")
        listed = [positions[node] for node in graph.nodes]
    points = as_matrix("positions", listed)
    if points.shape != (graph.n_nodes, 2):
        raise ValueError(f"positions must have shape ({graph.n_nodes}, 2), a point a node, got shape {points.shape}")
    return points


def _lay_out(graph: Graph) -> Floats:
    """Place the vertices by multidimensional scaling of their distances: to a few pivots, if the graph is large."""
    n = graph.n_nodes
    if n < 3:
        return np.eye(n, 2)
    is_small = n <= _MOST_PIVOTS
    distances = _distances(graph, np.linspace(0, n - 1, n if is_small else _PIVOTS_OF_LARGE_GRAPHS).astype(int))
    squares = distances**2 - np.mean(distances**2, axis=0)
    _, sizes, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points: Floats = axes[:2].T * np.sqrt(sizes[:2] / sizes[0])
    if is_small:
        # Guttman's steps on the stress, weighted towards near pairs, part vertices that the projection put together.
        points = points + np.random.default_rng(0).normal(scale=1e-3, size=(n, 2))
        weights = np.divide(1, distances**2, out=np.zeros((n, n)), where=distances > 0)
        inverse = np.linalg.pinv(scipy.sparse.csgraph.laplacian(weights), hermitian=True)
        for _ in range(_STRESS_STEPS):
            pulls = weights * distances / (scipy.spatial.distance.cdist(points, points) + np.eye(n) + 1e-12)
            points = inverse @ scipy.sparse.csgraph.laplacian(pulls) @ points
    return points


def _distances(graph: Graph, pivots: ArrayLike) -> Floats:
    """Return the lengths of the shortest paths from the pivots, and between components a little over the longest."""
    costs = graph.costs / (graph.costs.max(initial=0) or 1)
    lengths = costs + (0.05 * costs.mean() if costs.any() else 1)  # A free edge still takes room.
    by_length = np.argsort(lengths)
    ends, shortest = np.unique(graph.edges[by_length].astype(np.int32), axis=0, return_index=True)
    matrix = scipy.sparse.csr_array((lengths[by_length[shortest]], tuple(ends.T)), shape=(graph.n_nodes,) * 2)
    distances = scipy.sparse.csgraph.dijkstra(matrix, directed=False, indices=pivots)
    return np.minimum(distances, 1.2 * distances[np.isfinite(distances)].max() or 1)
