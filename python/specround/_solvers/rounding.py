"""Spectral rounding of a fractional solution."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .._base.arguments import as_amounts, as_choice, as_flag, as_matrix, as_number, as_vector
from .._base.graph_inputs import as_graph, to_core
from .._base.results import Rounding
from .._base.run import Progress, Run, Seed
from .._core import rounding as kernel

# In the order of the core's enumeration.
_GUARANTEES = ("approximate", "exact", "budget", "two_sided")

# The core's own choices. Tests and benchmarks replace them, to reach each form of update and each back end.
_tuning = kernel.Tuning()


def round_vectors(
    vectors: ArrayLike,
    x: ArrayLike,
    *,
    guarantee: str = "exact",
    eps: float = 0.1,
    costs: ArrayLike | None = None,
    budget: float | None = None,
    polish: bool = False,
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Rounding:
    """Turn a fractional choice of rows into a 0/1 choice whose matrix compares with that of the fractional one.

    The matrix of a choice is ``M(x) = sum(x[i] * outer(vectors[i], vectors[i]))``. It need not have full rank.

    Parameters
    ----------
    vectors : array_like of shape (m, n)
    x : array_like of shape (m,)
        The fractional solution, in [0, 1].
    guarantee : {"exact", "approximate", "budget", "two_sided"}
        ``"exact"`` gives ``M(z) >= M(x)``, and ``"approximate"`` gives ``M(z) >= (1 - 2 eps) M(x)``. ``"budget"``
        keeps the cost within `budget` and makes `lower` as large as it can. ``"two_sided"`` makes
        ``max(1 - lower, upper - 1, abs(cost / fractional_cost - 1))`` as small as it can.
    eps : float
        The step of the swap process, from 1e-6 to below 0.5.
    costs : array_like of shape (m,), optional
        Non-negative, and 1 by default.
    budget : float, optional
        For ``guarantee="budget"``; by default the cost of `x`.
    polish : bool
        Lower the cost of an exact or approximate rounding by exchanges that keep its guarantee. Without it the
        process never looks at the costs, so the paper's cost bounds hold for every non-negative cost vector.
    effort : float
        Scales the work of `polish`, ``"budget"`` and ``"two_sided"``, which are searches.
    rng : int or numpy.random.Generator, optional
    time_limit : float, optional
        Seconds after which the best valid answer so far is returned.
    progress : bool or callable
        True draws a bar on stderr. A callable is told the stage, value and bound, and stops the call by returning True.

    Returns
    -------
    Rounding

    Examples
    --------
    >>> import numpy as np, specround as sr
    >>> vectors = np.random.default_rng(0).normal(size=(1000, 10))
    >>> rounding = sr.round_vectors(vectors, np.full(1000, 0.1), rng=0)
    >>> rounding.lower >= 1
    True
    """
    vectors = as_matrix("vectors", vectors)
    m = len(vectors)
    x = as_vector("x", x, m, lowest=0.0, highest=1.0)
    costs = as_amounts("costs", costs, m)
    options = _options(guarantee, eps, budget, polish, effort)
    with Run(rng, time_limit, progress) as run, run.control() as control:
        return Rounding(*kernel.round_vectors(vectors, x, costs, options, _tuning, control))


def round_graph(
    graph: Any,
    x: ArrayLike,
    *,
    guarantee: str = "exact",
    eps: float = 0.1,
    budget: float | None = None,
    polish: bool = False,
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Rounding:
    """Turn a fractional choice of edges into a 0/1 choice whose Laplacian compares with that of the fractional one.

    This is `round_vectors` for the vectors ``sqrt(w) * (e_u - e_v)``, with the graph's own costs. A fixed edge counts
    as ``x = 1`` and costs nothing, and a self-loop is never chosen.

    Parameters
    ----------
    graph : Graph, NetworkX graph, sparse adjacency matrix or DataFrame edge list
    x : array_like of shape (m,)
        The fractional solution, in [0, 1], in the order of the edges.
    guarantee, eps, budget, polish, effort, rng, time_limit, progress
        As in `round_vectors`.

    Returns
    -------
    Rounding

    Examples
    --------
    >>> import itertools, numpy as np, specround as sr
    >>> graph = sr.Graph(itertools.combinations(range(30), 2))
    >>> rounding = sr.round_graph(graph, np.full(graph.n_edges, 0.2), guarantee="approximate", rng=0)
    >>> rounding.lower >= 0.8
    True
    """
    graph = as_graph(graph)
    x = as_vector("x", x, graph.n_edges, lowest=0.0, highest=1.0)
    options = _options(guarantee, eps, budget, polish, effort)
    # The dense back end has threads of its own. The sparse one has none, and its factors may end in a dense block.
    threaded = graph.n_nodes > kernel.LARGEST_DENSE_GRAPH
    with Run(rng, time_limit, progress, threaded_blas=threaded) as run, run.control() as control:
        return Rounding(*kernel.round_graph(to_core(graph), x, options, _tuning, control))


def _options(guarantee: str, eps: float, budget: float | None, polish: bool, effort: float) -> kernel.Options:
    """Checks the types. The core checks the ranges, and which options go together."""
    return kernel.Options(
        _GUARANTEES.index(as_choice("guarantee", guarantee, _GUARANTEES)),
        as_number("eps", eps, strict=True),
        None if budget is None else as_number("budget", budget, finite=False),
        as_flag("polish", polish),
        as_number("effort", effort),
    )
