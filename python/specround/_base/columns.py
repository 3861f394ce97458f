"""Which columns of a table hold the ends of its edges."""

from __future__ import annotations

import itertools
import re
from typing import Any

import numpy as np

#: Names for the two ends, as `plain_name` spells them.
END_NAMES = (
    ("source", "target"),
    ("u", "v"),
    ("i", "j"),
    ("from", "to"),
    ("src", "dst"),
    ("tail", "head"),
    ("origin", "destination"),
    ("start", "end"),
    ("node1", "node2"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("frombus", "tobus"),
)
#: In a DataFrame, these need no further evidence.
SURE_END_NAMES = ("u", "v"), ("source", "target"), ("from", "to")
_TWIN_NAMES = re.compile(r"(.+)1 \1[2]|(.+)a \2b|source(.*) target\3|from(.*) to\4")
# What pandas calls an index that was saved with the table, and what people call a column that names the rows.
_SAVED_INDEX = re.compile(r"(unnamed:\d+)?")
_ROW_NAME = re.compile(r"(edge|line|link|branch|row)?(id|index|idx|name|key|label|no|number)?|level0")
_REMEDY = "name the columns of the ends 'source' and 'target'"


def plain_name(name: str) -> str:
    """A column's name without the case, spaces and marks in which spellings differ."""
    return re.sub(r"[\s_.#%-]", "", name).casefold()


def are_twin_names(first: str, second: str) -> bool:
    """Whether two plain names are those of the two ends of something, like ``bus1`` and ``bus2``."""
    return (first, second) in END_NAMES or bool(_TWIN_NAMES.fullmatch(f"{first} {second}"))


def end_columns(frame: Any, name: str, attributes: list[int]) -> tuple[int, int]:
    """The positions of the ends among a DataFrame's columns, apart from `attributes`.

    They are the first two, unless names or values show otherwise: the ends of edges draw on one set of labels.
    """
    names = {k: plain_name(str(label)) for k, label in enumerate(frame.columns) if k not in attributes}
    columns, position = list(names), {text: k for k, text in names.items()}
    if _is_adjacency(frame):
        raise ValueError(
            f"{name} looks like an adjacency matrix, but a DataFrame is read as a list of edges; pass "
            f"scipy.sparse.csr_array(frame), or if it is such a list, {_REMEDY}"
        )
    for first, second in SURE_END_NAMES:
        if first in position and second in position:
            return position[first], position[second]
    if len(columns) < 2:
        raise ValueError(f"{name} must have two columns for the ends of its edges, got {list(frame.columns)}")

    def overlap(a: int, b: int) -> float:
        these, those = (set(map(_hashable, frame.iloc[:, k].tolist())) for k in (a, b))
        return len(these & those) / max(len(these | those), 1)

    while len(columns) > 2 and not are_twin_names(names[columns[0]], names[columns[1]]):
        a, b, c = columns[:3]
        shared, shared_next, is_unique = overlap(a, b), overlap(b, c), frame.iloc[:, a].astype(str).is_unique
        is_row_name = _SAVED_INDEX.fullmatch(names[a]) or (_ROW_NAME.fullmatch(names[a]) and shared <= shared_next)
        if is_unique and is_row_name:
            del columns[0]
            continue
        for u, v in itertools.combinations(columns, 2):
            if are_twin_names(names[u], names[v]) and (u in (a, b) or shared == 0 < overlap(u, v)):
                return u, v
        if is_unique and shared == 0 < shared_next and frame.iloc[:, b].astype(str).nunique() > 1:
            titles = ", ".join(repr(frame.columns[k]) for k in (a, b, c))
            raise ValueError(f"{name} may have the ends of its edges in any two of {titles}; {_REMEDY}")
        break
    return columns[0], columns[1]


def _hashable(cell: Any) -> Any:
    return cell if getattr(cell, "__hash__", None) else id(cell)


def _is_adjacency(frame: Any) -> bool:
    """Whether the frame is a square of numbers that is symmetric, or has the same names down its side as on top."""
    side = frame.index
    if frame.shape[1] == len(frame) + 1 and _SAVED_INDEX.fullmatch(plain_name(str(frame.columns[0]))):
        side, frame = frame.iloc[:, 0], frame.iloc[:, 1:]
    n = len(frame)
    if n < 2 or frame.shape[1] != n or any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    top = list(map(str, frame.columns))
    if top != list(map(str, range(n))):
        return top == list(map(str, side))
    # Columns that are only numbered may be those of a short list of edges, which has at most five.
    return n > 5 or (n > 2 and np.array_equal(frame, frame.T))
