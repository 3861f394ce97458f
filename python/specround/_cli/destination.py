"""Where the chosen rows go, and in what form."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._files import g2o
from .._files.candidates import is_npy
from .._files.graphs import graph_format
from .._files.output import extension, format_csv, replace_file
from .._files.source import Source
from .._files.table import Table

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
# Names that promise a format. The first two can be written for an input of the same format, and the rest never.
_OTHER_FORMATS = (".g2o", ".npy", ".gml", ".graphml", ".mtx", ".json", ".xls", ".xlsx", ".ods", ".parquet")


class Destination:
    """The value of ``--output``, checked before the search so that no answer is lost to a slip in it."""

    def __init__(self, name: str, source: Source) -> None:
        self.is_stdout = name == "-"
        self._path = Path(name).expanduser()
        self._format = extension(name)
        own_format = ".npy" if is_npy(source) else ".g2o" if graph_format(source) == ".g2o" else None
        if self._format in _OTHER_FORMATS and self._format != own_format:
            raise ValueError(f"--output cannot be {self._format} for this input; give a name that ends in .csv")
        if own_format == ".g2o" and self._format not in _DELIMITERS:
            self._format = own_format
        if not self.is_stdout:
            self._check_path(source)

    def write(self, table: Table, indices: Sequence[int]) -> None:
        """Write the rows as the input had them."""
        content = self._content(table, indices)
        if self.is_stdout:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        else:
            replace_file(self._path, content)

    def _check_path(self, source: Source) -> None:
        exists, folder = self._path.exists(), self._path.resolve().parent
        if self._path.is_dir():
            raise ValueError(f"--output must name a file, but {self._path} is a folder")
        if self._path.is_file() and self._path.samefile(os.path.expanduser(source.name)):
            raise ValueError(f"--output must not be the input, {source.name}, whose other rows would be lost")
        if not folder.is_dir() and not exists:
            raise ValueError(f"--output must be in a folder that exists, which {folder} is not")
        if not os.access(self._path if exists else folder, os.W_OK):
            raise ValueError(f"--output {self._path} may not be written")

    def _content(self, table: Table, indices: Sequence[int]) -> bytes:
        if self._format == ".g2o":
            return "".join(g2o.lines_keeping(table, indices)).encode()
        if self._format == ".npy":
            file = io.BytesIO()
            np.save(file, table.matrix(table.data_columns())[indices])
            return file.getvalue()
        # Where the input has semicolons, its owner's spreadsheet expects them in a CSV file.
        keeps_delimiter = self._format == ".csv" and table.delimiter == ";"
        delimiter = table.delimiter if keeps_delimiter else _DELIMITERS.get(self._format, table.delimiter)
        text = format_csv(([table.names] if any(table.names) else []) + table.rows(indices), delimiter)
        # An input that is not plain UTF-8 comes from Windows, where a spreadsheet needs the mark to see UTF-8.
        needs_mark = not text.isascii() and table.source.encoding != "utf-8"
        return text.encode("utf-8-sig" if needs_mark else "utf-8")
