"""Adjacency matrices in the Matrix Market format.

SciPy's reader is not used: it reads ``2,5`` and ``2x`` as 2, allocates whatever the header claims,
and cannot say on which line an entry stood.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .delimited import of_width
from .edges import EdgeTable
from .source import Source
from .table import Row, Table

SIGNATURE = re.compile(r"\A\s*%%?MatrixMarket", re.I)
MAX_VERTICES = 10**7

_BANNER = re.compile(
    r"\s*%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)"
    r"\s+(general|symmetric)\b"
)
_Indices = NDArray[np.int64]


def read_matrix_market(source: Source) -> EdgeTable:
    """Read a symmetric matrix as a graph on the vertices 1 to n, with an edge for each nonzero."""
    banner = _BANNER.match(source.head().lower())
    if banner is None:
        raise source.error(
            "expected '%%MatrixMarket matrix', then coordinate or array, "
            "then real, integer or pattern, then general or symmetric",
            1,
        )
    dense, pattern = banner[1] == "array", banner[2] == "pattern" and banner[1] != "array"
    symmetric = banner[3] == "symmetric"

    rows = _rows(source)
    size_line = next(rows, (1, []))
    n, claimed = _read_size(source, size_line, dense, symmetric)
    names = ["value"] if dense else ["row", "column"] if pattern else ["row", "column", "value"]
    entries = Table(source, names, of_width(source, rows, len(names)), " ")
    if len(entries) != claimed:
        raise source.error(f"the header claims {claimed:,} entries, but the file holds {len(entries):,}", size_line[0])

    i, j = _dense_positions(n, symmetric) if dense else (_indices(entries, k, n) for k in (0, 1))
    values = np.ones(claimed) if pattern else entries.numbers(len(names) - 1)
    entries.check(len(names) - 1, values >= 0, "is negative; give adjacencies, not a Laplacian")
    kept = values > 0
    if symmetric:
        mirrored = (i < j) & np.isin(j * (n + 1) + i, i * (n + 1) + j)
        entries.check(0, ~mirrored, "begins an entry whose mirror image is listed too; write 'general' in line 1")
    else:
        _check_symmetry(entries, i, j, values)
        kept &= i >= j

    ends = list(zip(i[kept].tolist(), j[kept].tolist(), strict=True))
    lines = np.asarray(entries.lines)[kept].tolist()
    cells = ((str(u), str(v), repr(w)) for (u, v), w in zip(ends, values[kept].tolist(), strict=True))
    table = Table(source, ["source", "target", "weight"], zip(lines, cells, strict=True))
    return EdgeTable(table, ends, range(1, n + 1))


def _rows(source: Source) -> Iterator[Row]:
    for number, line in enumerate(source.lines(), 1):
        if (cells := line.split()) and not cells[0].startswith("%"):
            yield number, cells


def _read_size(source: Source, row: Row, dense: bool, symmetric: bool) -> tuple[int, int]:
    """Return the numbers of vertices and of entries that the file announces."""
    line, cells = row
    if len(cells) != (2 if dense else 3) or not all(c.isdecimal() and len(c) < 30 for c in cells):
        counts = "rows and columns" if dense else "rows, columns and entries"
        raise source.error(f"expected the numbers of {counts}", line)
    n, n_columns = int(cells[0]), int(cells[1])
    if n != n_columns:
        raise source.error(f"an adjacency matrix is square, not {n} by {n_columns}", line)
    if n > MAX_VERTICES:
        raise source.error(f"{n:,} vertices are past the limit of {MAX_VERTICES:,}", line)
    if dense:
        return n, n * (n + 1) // 2 if symmetric else n * n
    return n, int(cells[2])


def _dense_positions(n: int, symmetric: bool) -> tuple[_Indices, _Indices]:
    """Return the row and column of each entry, column by column, of the matrix or its lower half."""
    j, i = np.triu_indices(n) if symmetric else np.divmod(np.arange(n * n), max(n, 1))
    return i + 1, j + 1


def _indices(entries: Table, column: int, n: int) -> _Indices:
    values = entries.numbers(column)
    valid = (values >= 1) & (values <= n) & (values == np.floor(values))
    entries.check(column, valid, f"is not a whole number from 1 to {n}")
    return values.astype(np.int64)


def _check_symmetry(entries: Table, i: _Indices, j: _Indices, values: NDArray[np.float64]) -> None:
    triples = list(zip(i.tolist(), j.tolist(), values.tolist(), strict=True))
    counts = Counter(triples)
    for line, (u, v, value) in zip(entries.lines, triples, strict=True):
        if value and counts[u, v, value] != counts[v, u, value]:
            raise entries.source.error(
                f"the matrix is asymmetric, as of a directed graph: entry ({u}, {v}) has no equal "
                f"at ({v}, {u}); if each edge is listed once, write 'symmetric' in line 1",
                line,
            )
