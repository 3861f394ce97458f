"""Graphs from files: choosing the format, and taking weights, costs and fixed edges."""

from __future__ import annotations

import warnings
from collections.abc import Callable

from .._base.graph import Graph
from . import g2o, gml, graphml, matrix_market
from .edge_list import read_edge_list
from .edges import EdgeTable
from .output import extension
from .source import FilePath, Source
from .table import Table

_READERS: dict[str, Callable[[Source], EdgeTable]] = {
    ".mtx": matrix_market.read_matrix_market,
    ".graphml": graphml.read_graphml,
    ".gml": gml.read_gml,
    ".g2o": g2o.read_g2o,
}
_SIGNATURES = {
    ".mtx": matrix_market.SIGNATURE,
    ".graphml": graphml.SIGNATURE,
    ".gml": gml.SIGNATURE,
    ".g2o": g2o.SIGNATURE,
}
# Columns that are probably meant as weights or costs, though only the user can say as which.
_MEASURES = ("length", "distance", "dist", "value", "capacity", "price", "km")


def read_graph(
    path: FilePath,
    *,
    weight: str | None = None,
    cost: str | None = None,
    fixed: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a graph from an edge list, or a g2o, Matrix Market, GML or GraphML file.

    The format and gzip are recognised from the content. Edges keep the order of the file.

    Parameters
    ----------
    path : str or path
        The file.
    weight, cost, fixed : str, optional
        The columns or edge attributes that hold the weights, the costs and the marks of fixed
        edges. By default those named ``weight``, ``cost`` and ``fixed``, if there are any.
    encoding : str, optional
        The encoding of a file without a byte-order mark. By default UTF-8, else Windows-1252
        with a warning.

    Returns
    -------
    Graph
        Its labels are integers if all those in the file are, and otherwise strings. In a g2o
        file the weight is the rotational precision, and edges between consecutive poses are fixed.

    Raises
    ------
    ValueError
        If the file is malformed, ambiguous or past a limit, or the graph is directed. The message
        names the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import specround as sr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roads.csv")
    ...     _ = path.write_text("from,to,km\\nBonn,Mainz,143\\nMainz,Trier,152\\n")
    ...     graph = sr.read_graph(path, cost="km")
    >>> list(graph.nodes), graph.costs.tolist()
    (['Bonn', 'Mainz', 'Trier'], [143.0, 152.0])
    """
    return to_graph(read_edges(Source(path, encoding)), weight, cost, fixed)


def graph_format(source: Source) -> str:
    """Return the usual extension of a file's format, from its content or else from its name."""
    head = source.head()
    found = (name for name, signature in _SIGNATURES.items() if signature.search(head))
    return next(found, extension(source.name))


def read_edges(source: Source) -> EdgeTable:
    """Read the edges of a file in any format."""
    edges = _READERS.get(graph_format(source), read_edge_list)(source)
    if not edges.ends and not edges.nodes:
        raise source.error("the graph has no vertices")
    source.warn_if_encoding_is_guessed()
    return edges


def to_graph(edges: EdgeTable, weight: str | None, cost: str | None, fixed: str | None) -> Graph:
    """Build the graph, with the named columns or else those of the standard names."""
    table = edges.table
    weights, costs, marks = (
        table.find(*usual) if name is None else table.require(name)
        for name, usual in [(weight, ["weight", "weights", "w"]), (cost, ["cost", "costs"]), (fixed, ["fixed"])]
    )
    if weights is None and costs is None:
        _warn_of_unused_measure(table)
    return Graph(
        edges.ends,
        weights=None if weights is None else table.amounts(weights),
        costs=None if costs is None else table.amounts(costs),
        fixed=None if marks is None else table.flags(marks),
        nodes=edges.nodes,
    )


def _warn_of_unused_measure(table: Table) -> None:
    for name in table.names:
        if name.lower().startswith(("weight", "cost")) or name.lower() in _MEASURES:
            warnings.warn(
                f"{table.source.name}: {name!r} is not used, so all weights and costs are 1; "
                "name it as the weight or the cost to use it",
                stacklevel=4,
            )
            return
