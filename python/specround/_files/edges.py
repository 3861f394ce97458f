"""What every graph format is read into: a table with a row for each edge."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from .._base.columns import plain_name
from .source import Source, quote
from .table import Table

DEFAULTS = {"weight": "1", "cost": "1", "fixed": "0"}
"""The attributes that a graph takes from a file, and their values on edges that lack them."""

# Every edge gets a cell for every kind of attribute, which a small file could make quadratic.
MAX_ATTRIBUTES = 1000
MAX_CELLS = 10**8

# Leading zeros are part of a label: 007 and 7 are two vertices.
_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"-?[0-9]\.[0-9]+e\+0[0-9]")  # As numpy.savetxt writes every number.


@dataclass(frozen=True)
class EdgeTable:
    """The edges of a file with all their attributes, and its vertices if it lists them."""

    table: Table
    ends: Sequence[tuple[Hashable, Hashable]]
    nodes: Sequence[Hashable] | None = None


@dataclass(frozen=True)
class Element:
    """A vertex or an edge of a format that gives attributes by name."""

    line: int
    attributes: dict[str, str]


def integer_labels(labels: Sequence[str]) -> dict[str, int]:
    """Return the value of each label that is an integer."""
    return {label: value for label in labels if (value := _integer(label)) is not None}


def _integer(label: str) -> int | None:
    if match := _INTEGER.fullmatch(label):
        return int(match[1])
    return int(float(label)) if _SCIENTIFIC.fullmatch(label) and float(label).is_integer() else None


def typed_labels(labels: Sequence[str]) -> Sequence[Hashable]:
    """Return distinct labels as integers if they all are, and otherwise as they stand."""
    integers = integer_labels(labels)
    return list(integers.values()) if len(set(integers.values())) == len(labels) else labels


def directed_error(source: Source, line: int, remedy: str) -> ValueError:
    """Return the refusal of a directed graph."""
    return source.error(f"the graph is directed; if direction does not matter, {remedy}", line)


def vertex_ids(source: Source, vertices: Sequence[Element]) -> list[str]:
    """Return the ids of the vertices, which must be present and distinct."""
    lines: dict[str, int] = {}
    for vertex in vertices:
        name = vertex.attributes.get("id")
        if name is None:
            raise source.error("the node has no id", vertex.line)
        if name in lines:
            raise source.error(f"id {quote(name)} is taken by line {lines[name]}", vertex.line)
        lines[name] = vertex.line
    return list(lines)


def tabulate(source: Source, labels: Mapping[str, Hashable], edges: Sequence[Element]) -> EdgeTable:
    """Lay out edges whose attributes ``source`` and ``target`` are keys of `labels`."""

    def end(edge: Element, key: str) -> Hashable:
        if key not in edge.attributes:
            raise source.error(f"the edge has no {key}", edge.line)
        if edge.attributes[key] not in labels:
            raise source.error(f"{key} {quote(edge.attributes[key])} is no node's id", edge.line)
        return labels[edge.attributes[key]]

    ends = [(end(edge, "source"), end(edge, "target")) for edge in edges]
    keys = dict.fromkeys(key for edge in edges for key in edge.attributes)
    others = {key: DEFAULTS.get(plain_name(key), "") for key in keys if key not in ("source", "target")}
    if len(others) > MAX_ATTRIBUTES or len(others) * len(edges) > MAX_CELLS:
        raise source.error(f"edges may have at most {MAX_ATTRIBUTES} kinds of attribute, and {MAX_CELLS:,} cells")
    rows = (
        (edge.line, [str(u), str(v), *map(edge.attributes.get, others, others.values())])
        for edge, (u, v) in zip(edges, ends, strict=True)
    )
    return EdgeTable(Table(source, ["source", "target", *others], rows), ends, list(labels.values()))
