"""Edge lists: delimited text with a row for each edge."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain

from .._base.columns import END_NAMES, are_twin_names, plain_name
from .delimited import read_table
from .edges import DEFAULTS, EdgeTable, directed_error, integer_labels
from .output import unescape
from .source import Source
from .table import Row, Table, is_missing, is_number

_REMEDY = "give it a header that names the ends 'source' and 'target'"
_POSITIONAL_NAMES = ["source", "target", *DEFAULTS]

# NetworkX's write_edgelist ends each line with a dictionary: 0 1 {'weight': 2.5}
_NETWORKX_LINE = re.compile(r"(\S+) (\S+) \{(.*)\}\s*")
_NETWORKX_VALUE = r"'{}': (?:np\.\w+\(|np\.)?([^,)_]*)"


def read_edge_list(source: Source) -> EdgeTable:
    """Read an edge list, by the names of its columns or else by their order."""
    if _NETWORKX_LINE.fullmatch(next(source.lines(), "")):
        table = Table(source, _POSITIONAL_NAMES, _networkx_rows(source))
    else:
        table = read_table(source, _names_the_ends)
    tails, heads = _end_columns(table)
    _check_undirected(table)
    return EdgeTable(table, _labelled_ends(table, tails, heads))


def _networkx_rows(source: Source) -> Iterator[Row]:
    patterns = {re.compile(_NETWORKX_VALUE.format(key)): DEFAULTS[key] for key in DEFAULTS}
    for number, line in enumerate(source.lines(), 1):
        if parts := _NETWORKX_LINE.fullmatch(line):
            found = ((pattern.search(parts[3]), default) for pattern, default in patterns.items())
            yield number, [parts[1], parts[2], *(hit[1] if hit else value for hit, value in found)]
        elif line.strip():
            raise source.error("expected two labels and {attributes}, as on line 1", number)


def _check_undirected(table: Table) -> None:
    """Refuse the edges that Gephi's column ``Type`` marks as directed."""
    column = table.find("type")
    kinds = [] if column is None else [cell.lower() for cell in table.texts(column)]
    if "directed" in kinds:
        raise directed_error(table.source, table.lines[kinds.index("directed")], "remove the column 'Type'")


def _names_the_ends(cells: Sequence[str]) -> bool:
    names = set(map(plain_name, cells))
    return any(names.issuperset(pair) for pair in END_NAMES)


def _end_columns(table: Table) -> tuple[int, int]:
    """Return the columns of the ends of the edges, and name those of a table without a header."""
    for first, second in END_NAMES:
        tails, heads = table.find(first), table.find(second)
        if tails is not None and heads is not None:
            return tails, heads

    columns = [j for j in table.data_columns() if plain_name(table.names[j]) not in DEFAULTS]
    if len(columns) < 2:
        raise table.source.error("an edge needs two columns for its ends", table.lines[0])
    if not any(table.names):
        if len(columns) > len(_POSITIONAL_NAMES):
            raise table.source.error(f"the list has {len(columns)} columns; {_REMEDY}", table.lines[0])
        for column, name in zip(columns, _POSITIONAL_NAMES, strict=False):
            table.names[column] = name
    elif len(columns) > 2 and not _are_twins(table, *columns[:2]):
        titles = ", ".join(map(table.title, columns[:10]))
        raise table.source.error(f"any two of {titles} may be the ends of the edges; {_REMEDY}")
    elif len(columns) == 2 and not any(map(table.is_numeric, table.data_columns())):
        titles = " and ".join(map(table.title, columns))
        raise table.source.error(f"{titles} above this line may be a header or an edge; {_REMEDY}", table.lines[0])
    return columns[0], columns[1]


def _are_twins(table: Table, first: int, second: int) -> bool:
    """Tell whether two columns are evidently of one kind: named like ``bus1`` and ``bus2``, or sharing words."""
    if are_twin_names(plain_name(table.names[first]), plain_name(table.names[second])):
        return True
    return not table.is_numeric(first) and not set(table.texts(first)).isdisjoint(table.texts(second))


def _labelled_ends(table: Table, *columns: int) -> list[tuple[Hashable, Hashable]]:
    """Return the ends of the edges: as integers if all labels are, and otherwise as text."""
    tails, heads = map(table.texts, columns)
    distinct = list(dict.fromkeys(chain(tails, heads)))
    integers = integer_labels(distinct)
    if len(integers) == len(distinct):
        return list(zip(map(integers.get, tails), map(integers.get, heads), strict=True))

    header = [table.names[column] for column in columns]
    if len(table.names) == 2 and any(len(name) == 1 and name in distinct for name in header):
        cause = f"{' and '.join(map(table.title, columns))} above this line may be a header or an edge"
        raise table.source.error(f"{cause}; {_REMEDY}", table.lines[0])

    # NA may be the name of a place, but among numbers it is a gap.
    numbered = all(is_number(label) or _is_gap(label) for label in distinct)
    for column, labels in zip(columns, (tails, heads), strict=True):
        for row, label in enumerate(labels):
            if not label or (numbered and integers and _is_gap(label)):
                raise table.error(row, column, "is not a vertex number like the others")
    # So is a row of units, or a repeated header: the only row with words.
    worded = [row for row, ends in enumerate(zip(tails, heads, strict=True)) if not all(map(is_number, ends))]
    if integers and len(worded) == 1 and not (is_number(tails[worded[0]]) or is_number(heads[worded[0]])):
        raise table.error(worded[0], columns[0], "is not a vertex number like the others")
    return list(zip(map(unescape, tails), map(unescape, heads), strict=True))


def _is_gap(label: str) -> bool:
    return is_missing(label) or label.startswith("#")
