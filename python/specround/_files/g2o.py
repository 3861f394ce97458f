"""Pose graphs in the g2o format, in two or three dimensions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .edges import EdgeTable
from .source import Source, quote
from .table import Row, Table

SIGNATURE = re.compile(r"^[ \t]*(VERTEX|EDGE)_SE[23]", re.I | re.M)

# An edge is its tag, two poses, a measurement and the upper triangle of an information matrix,
# which ends with the rotational block. Each tag has its count of fields and that block's entries.
_EDGE_LAYOUTS = {
    "EDGE_SE2": (3 + 3 + 6, ["I33"]),
    "EDGE_SE3:QUAT": (3 + 7 + 21, ["I44", "I45", "I46", "I55", "I56", "I66"]),
}
_POSE_TAGS = ("VERTEX_SE2", "VERTEX_SE3:QUAT")
_PASSIVE_TAGS = ("FIX", "PARAMS_")


def read_g2o(source: Source) -> EdgeTable:
    """Read a pose graph: rotational precision as weight, and odometry as fixed edges."""
    tags = (fields[0].upper() for _, fields in _records(source))
    tag = next((tag for tag in tags if tag.startswith("EDGE")), "EDGE_SE2")
    n_fields, block = _EDGE_LAYOUTS.get(tag, _EDGE_LAYOUTS["EDGE_SE2"])
    poses: set[int] = set()
    ends: list[tuple[int, int]] = []

    def information() -> Iterator[Row]:
        for line, fields in _records(source):
            kind = fields[0].upper()
            if kind in _POSE_TAGS and len(fields) > 1:
                poses.add(_pose(source, fields[1], line))
            elif kind != tag or kind not in _EDGE_LAYOUTS:
                raise source.error(
                    f"found {quote(fields[0])}, where a pose graph has only {' or '.join(_POSE_TAGS)}"
                    f" with an id, and edges that are all {' or all '.join(_EDGE_LAYOUTS)}",
                    line,
                )
            elif len(fields) != n_fields:
                raise source.error(f"{tag} has {n_fields - 1} numbers, not {len(fields) - 1}", line)
            else:
                ends.append((_pose(source, fields[1], line), _pose(source, fields[2], line)))
                yield line, fields[-len(block) :]

    blocks = Table(source, block, information(), " ")
    weights = blocks.amounts(0) if len(block) == 1 else _rotational_precision(blocks)
    rows = (
        (line, (str(u), str(v), repr(weight), str(int(abs(u - v) == 1))))
        for line, (u, v), weight in zip(blocks.lines, ends, weights.tolist(), strict=True)
    )
    table = Table(source, ["source", "target", "weight", "fixed"], rows)
    return EdgeTable(table, ends, sorted(poses.union(*zip(*ends, strict=True))))


def lines_keeping(table: Table, edges: Iterable[int]) -> Iterator[str]:
    """Yield the lines of the g2o file that `table` came from, without the other edges."""
    dropped = set(table.lines).difference(table.lines[edge] for edge in edges)
    return (line for number, line in enumerate(table.source.lines(), 1) if number not in dropped)


def _records(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(source.lines(), 1):
        fields = line.partition("#")[0].split()
        if fields and not fields[0].upper().startswith(_PASSIVE_TAGS):
            yield number, fields


def _pose(source: Source, field: str, line: int) -> int:
    if not (field.isdecimal() and len(field) <= 20):
        raise source.error(f"the id of a pose is a whole number, not {quote(field)}", line)
    return int(field)


def _rotational_precision(blocks: Table) -> NDArray[np.float64]:
    """Return ``3 / (2 tr(B^-1))`` for each symmetric 3 by 3 block ``B``."""
    upper = blocks.matrix(range(6))
    spectra = np.linalg.eigvalsh(upper[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]])
    definite = (spectra[:, 0] >= np.finfo(float).tiny) & np.isfinite(spectra[:, 2])
    blocks.check(0, definite, "begins a rotational block that is not positive definite")
    precision: NDArray[np.float64] = 1.5 / (1 / spectra).sum(axis=1)
    return precision
