"""Writing files whole or not at all, and CSV that a spreadsheet will not execute."""

from __future__ import annotations

import csv
import gzip
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path

from .source import FilePath
from .table import is_number

# A sign alone, the usual level of a two-level factor, is no formula.
_FORMULA = re.compile(r"'*([=@\t\r]|[+-].)", re.S)


def extension(path: FilePath) -> str:
    """Return a file's extension in lower case, looking through ``.gz``."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def escape(cell: str) -> str:
    """Put an apostrophe, the spreadsheets' mark of text, before what they would evaluate."""
    return "'" + cell if _FORMULA.match(cell) and not is_number(cell) else cell


def unescape(cell: str) -> str:
    """Undo `escape`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def format_csv(rows: Iterable[Sequence[str]], delimiter: str) -> str:
    """Return rows as delimited text in which every cell is a number or stays text."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([escape(unescape(cell)) for cell in row] for row in rows)
    return text.getvalue()


def replace_file(path: FilePath, content: bytes) -> None:
    """Write a file, packed if its name ends in ``.gz``, so that a failure leaves the old one whole."""
    if Path(path).suffix.lower() == ".gz":
        content = gzip.compress(content, mtime=0)
    if Path(path).exists() and not Path(path).is_file():  # A pipe or a device cannot be replaced.
        Path(path).write_bytes(content)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".specround-{uuid.uuid4().hex}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
