"""Delimited text as people save it: finding the delimiter, the header and the first row of data.

All three are decided from the first lines. A line is passed over only if it cannot be data, so a
faulty first row is reported like any other.
"""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from .source import Source
from .table import Row, Table, is_missing, is_number

_SAMPLE_ROWS = 200
# A mark that runs into its text, as in #N/A or #7, may begin a cell, so it makes no comment.
_COMMENT = re.compile(r"\s*([#%]+(\s|$)|```|\"?sep=.\"?\s*$)")
_ROW_NAMES_HEADING = re.compile(r"|unnamed: 0|\.\.\.1|row\.names", re.I)

HeaderTest = Callable[[Sequence[str]], bool]


def read_table(source: Source, is_header: HeaderTest | None = None) -> Table:
    """Read delimited text; `is_header` recognises a header by its names, where they are known."""
    delimiter = _find_delimiter(source)
    top = islice(_split_rows(source, delimiter), _SAMPLE_ROWS)
    sample = [(line, [cell.strip() for cell in cells]) for line, cells in top]
    if not sample:
        raise source.error("the file has no data")
    header, first = _find_header(sample, delimiter, is_header)
    body = sample[first:]
    if not body:
        raise source.error("there are no rows below the header", sample[-1][0])

    width = _width(body)
    if header is None:
        names = _names_in_comment(source, delimiter, body, is_header)
    elif len(header[1]) == width - 1:
        names = _complete_short_header(source, delimiter, header, body, is_header is None)
    else:
        names = _trimmed(header[1])
    names += [""] * (width - len(names))

    _check_comments(source, delimiter, (header or body[0])[0], len(names))
    rows = (row for row in _split_rows(source, delimiter) if row[0] >= body[0][0])
    table = Table(source, names, of_width(source, rows, len(names)), delimiter)
    table.row_names = any(names[1:]) and _ROW_NAMES_HEADING.fullmatch(names[0]) is not None
    return table


def _split_rows(source: Source, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are neither empty nor comments, with the lines on which they begin."""
    first_line = 0  # Of the row being read, which a quoted cell can spread over several lines.

    def content() -> Iterator[str]:
        nonlocal first_line
        for number, line in enumerate(source.lines(), 1):
            if first_line or not _COMMENT.match(line):
                first_line = first_line or number
                yield _spaced(line) if delimiter == " " else line

    try:
        for cells in csv.reader(content(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if "".join(cells).strip():
                yield first_line, cells
            first_line = 0
    except csv.Error as error:
        raise source.error(f"a quote is left open or a cell is too long ({error})", first_line) from None


def of_width(source: Source, rows: Iterable[Row], width: int) -> Iterator[Row]:
    """Yield rows of exactly `width` cells, less any empty ones after those."""
    for line, cells in rows:
        if len(cells) == width:
            yield line, cells
        elif len(cells) > width and not "".join(cells[width:]).strip():
            yield line, cells[:width]
        else:
            cause = "a cell is missing" if len(cells) < width else "a cell is extra, or needs quotes"
            raise source.error(f"expected {width} cells and found {len(cells)}; {cause}", line)


def _spaced(line: str) -> str:
    return line.replace("\t", " ").strip()


def _split(line: str, delimiter: str) -> list[str]:
    """Split one line, whatever the state of its quotes."""
    text = _spaced(line) if delimiter == " " else line
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [text]


def _usual(counts: Iterable[int]) -> int:
    """Return the most common count, and of equally common ones the last, as titles come first."""
    return Counter(reversed(list(counts))).most_common(1)[0][0]


def _trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)])


def _width(rows: Sequence[Row]) -> int:
    return _usual(len(_trimmed(cells)) for _, cells in rows)


def _line(source: Source, number: int) -> str:
    return next(islice(source.lines(), number - 1, None)) if number > 0 else ""


def _find_delimiter(source: Source) -> str:
    """Return the first delimiter that splits most lines, unless they are better split by spaces."""
    content = (line for line in source.lines() if line.strip() and not _COMMENT.match(line))
    lines = list(islice(content, _SAMPLE_ROWS))
    lines = lines[len(lines) // 2 :]  # Titles have no vote.
    if not lines:
        return ","
    words = [_split(line, " ") for line in lines]
    n_words = _usual(map(len, words))
    for delimiter in "\t;|,":
        width = _usual(len(_split(line, delimiter)) for line in lines)
        if width == 1:
            continue
        if delimiter == "\t" and n_words > width:  # Numbers between both tabs and spaces.
            spaced = all(map(is_number, words[-1]))
        elif delimiter == "," and n_words > 1:  # Decimal commas between spaces.
            spaced = all(is_number(word) and word[-1] != "," for row in words for word in row if "," in word)
        else:
            spaced = False
        return " " if spaced else delimiter
    return " " if n_words > 1 else ","


def _numeric_columns(sample: Sequence[Row]) -> list[int]:
    """Return the columns that mostly hold numbers in the later half of the sample."""
    tail = [cells for _, cells in sample[len(sample) // 2 :]]
    votes = Counter(j for cells in tail for j, cell in enumerate(cells) if is_number(cell))
    return [j for j, count in votes.items() if 2 * count >= len(tail)]


def _recurs(cells: Sequence[str], rows: Sequence[Row]) -> bool:
    """Tell whether any of the cells comes again in the rows, as values do and names do not."""
    return not set(filter(None, cells)).isdisjoint(cell for _, row in rows for cell in row)


def _is_value(cell: str) -> bool:
    """Tell whether a cell is a number, a gap, or a number with signs such as ``<1``: anything but a name."""
    return is_number(cell) or is_missing(cell) or (any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell)))


def _first_data_row(sample: Sequence[Row]) -> int:
    """Return the position of the first sound row, or of the rows just above it that may be faulty data."""
    width, numeric = _width(sample), _numeric_columns(sample)

    def is_sound(cells: Sequence[str]) -> bool:
        return len(_trimmed(cells)) >= width and all(j < len(cells) and is_number(cells[j]) for j in numeric)

    def may_be_data(cells: Sequence[str]) -> bool:
        has_value = any(_is_value(cells[j]) for j in numeric if j < len(cells) and cells[j])
        others = [row for row in sample[first:] if row[1] != cells]  # A header that is repeated is still one.
        return has_value or all(map(is_missing, cells)) or _recurs(cells, others)

    first = next((i for i, (_, cells) in enumerate(sample) if is_sound(cells)), len(sample) - 1)
    while first > 0 and may_be_data(sample[first - 1][1]):
        first -= 1
    if not numeric and first + 1 < len(sample) and not _recurs(sample[first][1], sample[first + 1 :]):
        return first + 1
    return first


def _find_header(sample: Sequence[Row], delimiter: str, is_header: HeaderTest | None) -> tuple[Row | None, int]:
    """Return the header, if there is one, and the position in the sample of the first row of data."""
    first = _first_data_row(sample)
    for i, (line, cells) in enumerate(sample):
        if (is_header and is_header(cells)) or (i <= first and _is_pandas_default(cells)):
            follows_gap = i > 0 and sample[i - 1][0] < line - 1
            if i <= first or (follows_gap and not _recurs(cells, sample[i + 1 :])):
                return sample[i], i + 1

    width = _width(sample[first:])
    is_adjacent = first > 0 and sample[first - 1][0] == sample[first][0] - 1
    is_one_short = is_adjacent and len(sample[first - 1][1]) == width - 1
    # Between spaces, a line of more words than there are columns is a title. Elsewhere it shows missing cells.
    widest = math.inf if is_adjacent and delimiter != " " else len(sample[first][1])
    fitting = [i for i in range(first) if width <= len(_trimmed(sample[i][1])) <= max(width, widest)]
    if is_one_short and (width > 2 or not fitting):
        return sample[first - 1], first
    if not fitting:
        return None, first
    # A last line that cannot be names is left to be reported as faulty data.
    i = fitting[-1]
    if i - 1 in fitting and sample[i - 1][0] == sample[i][0] - 1 and not _may_be_names(sample[i][1]):
        i -= 1
    return sample[i], i + 1


def _may_be_names(cells: Sequence[str]) -> bool:
    names = _trimmed(cells)
    return len(set(names)) == len(names) > 1 and not any(is_missing(name) or name[0] in "([" for name in names[1:])


def _is_pandas_default(cells: Sequence[str]) -> bool:
    """Tell whether a row is the header of an unnamed DataFrame with its index: ``,0,1,2``."""
    return len(cells) > 1 and list(cells) == ["", *map(str, range(len(cells) - 1))]


def _complete_short_header(
    source: Source, delimiter: str, header: Row, body: Sequence[Row], may_be_one_column: bool
) -> list[str]:
    """Return the names for a line that is one cell short: R's header above row names, or else a title."""
    line, names = header
    labels = [cells[0] for _, cells in body]
    quoted = all(_line(source, number).lstrip().startswith('"') for number in (line, body[0][0]))
    if len(set(labels)) == len(labels) and (quoted or (delimiter not in ", " and len(names) > 1)):
        return ["", *names]
    decimal_commas = may_be_one_column and all(is_number(delimiter.join(cells)) for _, cells in body)
    if len(names) == 1 and not decimal_commas:
        return []
    raise source.error(
        f"the line has one cell fewer than the {len(names) + 1} columns; if it is a header, name every column and "
        "write decimals with a point, and if it is a title, begin it with '# '",
        line,
    )


def _check_comments(source: Source, delimiter: str, top: int, width: int) -> None:
    """Refuse a comment below line `top` that may be a row whose first cell is a label such as ``# 3``."""
    if delimiter == " " or not (b"#" in source.data or b"%" in source.data):
        return
    for number, line in islice(enumerate(source.lines(), 1), top, None):
        cells = _split(line, delimiter) if _COMMENT.match(line) else []
        if len(cells) == width and any(is_number(cell.strip()) for cell in cells):
            raise source.error("the line may be a comment or a row; remove it, or put its first cell in quotes", number)


def _names_in_comment(source: Source, delimiter: str, body: Sequence[Row], is_header: HeaderTest | None) -> list[str]:
    """Return the names in a comment just above the data, as ``numpy.savetxt`` writes them."""
    above = _line(source, body[0][0] - 1)
    if not _COMMENT.match(above):
        return []
    names = [name.strip() for name in _split(above.lstrip("#% "), delimiter)]
    return names if len(names) == _width(body) and (is_header is None or is_header(names)) else []
