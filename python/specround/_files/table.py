"""A table of text cells that knows the line of each row, and the reading of its cells."""

from __future__ import annotations

import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .._base.columns import plain_name
from .source import Source, quote

Row = tuple[int, Sequence[str]]
"""The number of a line and the cells on it."""

_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_MISSING = re.compile(r"|-|\.|\?|n/?a|<na>|nan|null|[-+]?inf(inity)?|#[a-z/0]+[!?]|#n/a", re.I)
_TRUTH = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n"], False),
}
# A column is kept as one string, its cells joined by a character that no text file holds.
# That takes the memory of the file, where a string for each cell would take ten times more.
_JOINT = "\0"
_THOUSANDS = r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}(?![^\0])"
_CELL_WITH_MARK = r"(?<![^\0]){}[-+\u2212]?\d*[{}]\d+([eE][-+]?\d+)?(?![^\0])"
_BLOCK_ROWS = 512


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or holds what programs write for a value that they lack."""
    return _MISSING.fullmatch(cell) is not None


class Table:
    """Rows of equal length. Cells stay text, so that they can be written back as they came.

    Attributes
    ----------
    names : list of str
        The names of the columns; empty strings where the file gives none.
    lines : array of int
        The line of each row.
    delimiter : str
        What separated the cells; a space stands for any white space.
    row_names : bool
        Whether the first column only names the rows, as R and pandas write it.
    """

    def __init__(self, source: Source, names: Sequence[str], rows: Iterable[Row], delimiter: str = ",") -> None:
        self.source = source
        self.names = list(map(_unified, names))
        self.delimiter = delimiter
        self.row_names = False
        self.lines = array("q")
        pieces: list[list[str]] = [[] for _ in names]
        remaining = iter(rows)
        while block := list(islice(remaining, _BLOCK_ROWS)):
            lines, cells = zip(*block, strict=True)
            self.lines.extend(lines)
            for column, piece in zip(pieces, zip(*cells, strict=True), strict=True):
                column.append(_JOINT.join(map(str.strip, piece)))
        self._columns = [_unified(_JOINT.join(column)) for column in pieces]

    def __len__(self) -> int:
        return len(self.lines)

    def data_columns(self) -> list[int]:
        """Return the columns other than row names and those with neither name nor content."""
        columns = range(int(self.row_names), len(self.names))
        return [j for j in columns if self.names[j] or self._columns[j].strip(_JOINT)]

    def find(self, *names: str) -> int | None:
        """Return the column with the first of these names that occurs, in any spelling."""
        for name in names:
            found = [j for j, own in enumerate(self.names) if own == name] or [
                j for j, own in enumerate(self.names) if own and plain_name(own) == plain_name(name)
            ]
            if len(found) > 1:
                raise self.source.error(f"{len(found)} columns are named {quote(name)}")
            if found:
                return found[0]
        return None

    def require(self, name: str) -> int:
        """Return the column that the user asks for, by its name or its position from 1."""
        column = self.find(name)
        if column is not None:
            return column
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        known = ", ".join(self.title(j) for j in self.data_columns()[:20])
        raise self.source.error(f"there is no column {quote(name)}; the columns are {known}")

    def title(self, column: int) -> str:
        """Return what messages call a column."""
        return quote(self.names[column]) if self.names[column] else str(column + 1)

    def error(self, row: int, column: int, cause: str) -> ValueError:
        """Return the error for one cell, where `cause` ends a sentence about its content."""
        cell = self.texts(column)[row]
        fault = f"holds {quote(cell)}, which {cause}" if cell else "has no value"
        return self.source.error(f"column {self.title(column)} {fault}", self.lines[row])

    def texts(self, column: int) -> list[str]:
        """Return the cells of a column."""
        return self._columns[column].split(_JOINT) if self.lines else []

    def rows(self, indices: Sequence[int]) -> list[Sequence[str]]:
        """Return the cells of some rows."""
        columns = ([cells[i] for i in indices] for cells in map(self.texts, range(len(self.names))))
        return list(zip(*columns, strict=True))

    def is_numeric(self, column: int) -> bool:
        """Tell whether most values of a column begin as numbers, so that the rest are faults."""
        values = {cell for cell in self.texts(column) if not is_missing(cell)}
        return 2 * sum(is_number(value.split()[0]) for value in values) >= len(values)

    def numbers(self, column: int) -> NDArray[np.float64]:
        """Return a column as finite numbers."""
        # The underscore is spoilt, as float() would read 1_2 as 12.
        cells = self._with_decimal_points(column).replace("_", "?").split(_JOINT)
        try:
            values = np.fromiter(map(float, cells), np.float64, len(self))
        except ValueError:
            values = np.fromiter(map(_float_or_nan, cells), np.float64, len(self))
        self.check(column, np.isfinite(values), "is not a finite number")
        return values

    def matrix(self, columns: Sequence[int]) -> NDArray[np.float64]:
        """Return some columns as finite numbers."""
        return np.column_stack([self.numbers(column) for column in columns])

    def amounts(self, column: int) -> NDArray[np.float64]:
        """Return a column of weights or costs."""
        values = self.numbers(column)
        self.check(column, values >= 0, "is negative")
        return values

    def flags(self, column: int) -> NDArray[np.bool_]:
        """Return a column of truth values."""
        values = [_TRUTH.get(cell.lower()) for cell in self.texts(column)]
        if None in values:
            raise self.error(values.index(None), column, "is not 1, 0, true, false, yes or no")
        return np.array(values, dtype=bool)

    def check(self, column: int, valid: NDArray[np.bool_], cause: str) -> None:
        """Raise the error for the first cell of a column that is not valid."""
        if not valid.all():
            raise self.error(int(valid.argmin()), column, cause)

    def _line_with_decimal(self, mark: str) -> int | None:
        """Return a line with a number in which the mark stands for decimals, and not perhaps for thousands."""
        is_usual = mark == ("," if self.delimiter == ";" else ".")
        pattern = re.compile(_CELL_WITH_MARK.format("" if is_usual else f"(?!{_THOUSANDS})", mark))
        for packed in self._columns:
            if mark in packed and (match := pattern.search(packed)):
                return self.lines[packed.count(_JOINT, 0, match.start())]
        return None

    @cached_property
    def _faulty_marks(self) -> dict[str, str]:
        """Why a number of this table may not hold a point, or a comma."""
        if line := self._line_with_decimal(","):
            return {".": f"has a point, while line {line} has a decimal comma"}
        faults = {",": "has a comma that may mark decimals or thousands; write 1.234 or 1234"}
        if self.delimiter == ";" and not self._line_with_decimal("."):
            faults["."] = "has a point that may mark decimals or thousands; write 1,234 or 1234"
        return faults

    def _with_decimal_points(self, column: int) -> str:
        """Return a column in Python's notation, unless its marks can be read in two ways."""
        packed = self._columns[column].replace("\u2212", "-")
        for mark, cause in self._faulty_marks.items():
            if mark in packed:
                raise self.error(packed.count(_JOINT, 0, packed.index(mark)), column, cause)
        return packed.replace(",", ".")


def _unified(text: str) -> str:
    """Give one spelling to what looks alike: accents composed or not, and spaces that do or do not break."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
