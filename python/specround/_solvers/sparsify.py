"""Unweighted additive spectral sparsifiers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.arguments import as_choice, as_count, as_number
from .._base.errors import InfeasibleError
from .._base.graph import Graph
from .._base.graph_inputs import as_graph, self_loops, to_core
from .._base.results import Sparsifier
from .._base.run import Progress, Run, Seed
from .._core import sparsify as kernel

# A quotient this little above a whole number is that number: 49 / 0.7**2 is 100.00000000000001.
_ROUNDING = 1e-12


def sparsify(
    graph: Any,
    n_edges: int | None = None,
    *,
    eps: float | None = None,
    method: str = "exchange",
    effort: float = 1.0,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> Sparsifier:
    """Keep a subset of the edges whose Laplacian, times one common scale, is close to that of the graph.

    Parameters
    ----------
    graph : Graph, NetworkX graph, sparse adjacency matrix or DataFrame edge list
        Its fixed edges are kept, and count towards `n_edges`. Costs play no part.
    n_edges : int, optional
        How many distinct edges to keep. If the graph has no more, all are kept. Self-loops are neither kept nor
        counted.
    eps : float, optional
        In place of `n_edges`: keep ``ceil(n / eps**2)`` edges, where ``n`` is the number of vertices.
    method : {"exchange", "greedy"}
        ``"exchange"`` is a local search for graphs of any size. If `n_edges` is at least ``2 * n``, it keeps a
        connected graph connected. ``"greedy"`` is the deterministic algorithm of Lau and Zhou, for at most 500
        vertices.
    effort : float
        Scales the work of the exchange method. With 0 it only balances the degrees.
    rng : int or numpy.random.Generator, optional
    time_limit : float, optional
        Seconds after which the best subset so far is measured and returned.
    progress : bool or callable
        True draws a bar. A callable is told the stage, the error and NaN, and stops the search by returning True.

    Returns
    -------
    Sparsifier
        Its `error` is the operator norm of ``scale * L_z - L`` over the largest weighted degree.

    Examples
    --------
    >>> import itertools
    >>> import specround as sr
    >>> complete = sr.Graph(itertools.combinations(range(40), 2))
    >>> sparse = sr.sparsify(complete, 260, rng=0)
    >>> len(sparse.indices), sparse.scale, sparse.error < 0.35
    (260, 3.0, True)
    """
    graph = as_graph(graph)
    is_greedy = as_choice("method", method, ("exchange", "greedy")) == "greedy"
    count = _count_to_keep(graph, n_edges, eps)
    n_fixed = np.count_nonzero(graph.fixed & ~self_loops(graph))
    if n_fixed > count:
        raise InfeasibleError(f"n_edges must be at least the {n_fixed} fixed edges, which are always kept, got {count}")
    with Run(rng, time_limit, progress, effort) as run, run.control() as control:
        z, scale, error = kernel.sparsify(to_core(graph), count, is_greedy, run.effort, control)
        run.report("done", error)
    return Sparsifier(z, scale, error)


def _count_to_keep(graph: Graph, n_edges: int | None, eps: float | None) -> int:
    if (n_edges is None) == (eps is None):
        given = "neither" if eps is None else f"both n_edges={n_edges!r} and eps={eps!r}"
        raise ValueError(f"give exactly one of n_edges and eps, got {given}")
    if eps is None:
        wanted = float(as_count("n_edges", n_edges, lowest=1))
    else:
        accuracy = as_number("eps", eps, strict=True)
        wanted = graph.n_nodes / accuracy / accuracy * (1 - _ROUNDING)
    return max(math.ceil(min(wanted, graph.n_edges)), 1)
