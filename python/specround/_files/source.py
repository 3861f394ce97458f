"""The one place where a file becomes text: size limits, gzip and encodings."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import IO

FilePath = str | os.PathLike[str]

MAX_BYTES = 2**31
MAX_LINE_LENGTH = 2**22
MAX_NESTING = 100
# Tables of few distinct values pack about 50 to 1, and deflate cannot pass 1032 to 1.
MAX_EXPANSION = 200
_EXPANSION_ALWAYS_ALLOWED = 2**25
_CHUNK = 2**16
_HEAD = 2**16

_GZIP_MARK = b"\x1f\x8b"
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, as its mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY_MARKS = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_WINDOWS_WESTERN = "cp1252"


def quote(text: str) -> str:
    """Return a piece of a file as a message shows it: quoted, and cut if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


class Source:
    """The unpacked content of a file, and errors that point into it."""

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
        self.name = os.fspath(path)
        self._stated_encoding = encoding
        with open(os.path.expanduser(self.name), "rb") as file:
            self._check_size(os.fstat(file.fileno()).st_size)
            self.data = self._read(file)
        if self.data.startswith(_GZIP_MARK):
            self.data = self._unpack(io.BytesIO(self.data))

    def error(self, cause: str, line: int | None = None) -> ValueError:
        """Return the error for a fault of the whole file, or of one line."""
        where = self.name if line is None else f"{self.name}, line {line}"
        return ValueError(f"{where}: {cause}")

    @cached_property
    def encoding(self) -> str:
        """The encoding that the file marks, else the stated one, UTF-8 or Windows-1252."""
        for mark, kind in _BINARY_MARKS.items():
            if self.data.startswith(mark):
                raise self.error(f"the file is {kind}")
        encoding = self._marked_encoding() or self._stated_encoding or self._likely_encoding()
        self._check_text(encoding)
        return encoding

    def warn_if_encoding_is_guessed(self) -> None:
        """Say that a code page was assumed, for callers to whom the spelling of text matters."""
        if self.encoding == _WINDOWS_WESTERN and self._stated_encoding is None:
            warnings.warn(
                f"{self.name} is not UTF-8 and was read as Windows-1252; if its labels look wrong, give its encoding",
                stacklevel=4,
            )

    def text(self, length: int = -1) -> str:
        """Return the text, or its first characters, with line feeds as line ends."""
        return self._stream().read(length)

    def head(self) -> str:
        """Return enough of the text to recognise its format."""
        return self.text(_HEAD)

    def lines(self) -> Iterator[str]:
        """Yield the lines, each with its line feed."""
        read_line = self._stream().readline
        number = 1
        while line := read_line(MAX_LINE_LENGTH + 1):
            if len(line) > MAX_LINE_LENGTH:
                raise self.error(f"a line may have at most {MAX_LINE_LENGTH:,} characters", number)
            yield line
            number += 1

    def _stream(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding)

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(f"the content is larger than the limit of {MAX_BYTES:,} bytes")

    def _read(self, file: io.BufferedIOBase, packed: IO[bytes] | None = None) -> bytes:
        """Read in chunks, to stop as soon as a limit is passed; `packed` is what the file is unpacked from."""
        content = io.BytesIO()
        while content.write(file.read(_CHUNK)):
            self._check_size(content.tell())
            if packed and content.tell() > max(_EXPANSION_ALWAYS_ALLOWED, MAX_EXPANSION * packed.tell()):
                raise self.error(
                    f"the gzip data expand past the limit of {MAX_EXPANSION} times their size; "
                    "if the file is genuine, unpack it first"
                )
        return content.getvalue()

    def _unpack(self, packed: IO[bytes]) -> bytes:
        try:
            with gzip.open(packed) as file:
                return self._read(file, packed)
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(f"the gzip data are damaged or cut short ({error})") from None

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if self.data.startswith(mark):
                return encoding
        # UTF-16 without its mark shows in the zero bytes of its first two characters.
        zeros = tuple(byte == 0 for byte in self.data[:4])
        if zeros == (False, True, False, True):
            return "utf-16-le"
        return "utf-16-be" if zeros == (True, False, True, False) else None

    def _likely_encoding(self) -> str:
        """Text in a code page is seldom valid UTF-8, so a file with mostly valid sequences is UTF-8, if damaged."""
        text = self.data.decode("utf-8", "replace")
        n_invalid = text.count("\ufffd") - self.data.count("\ufffd".encode())
        if n_invalid == 0 or 2 * n_invalid < len(text) - len(text.encode("ascii", "ignore")):
            return "utf-8"
        declared = _XML_ENCODING.match(self.data)
        return declared[1].decode() if declared else _WINDOWS_WESTERN

    def _check_text(self, encoding: str) -> None:
        """Refuse a file that is not text in this encoding."""
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise self.error(
                f"byte 0x{error.object[error.start]:02x} is not {encoding} text; "
                "save the file as UTF-8, or give its encoding",
                line,
            ) from None
        except (LookupError, UnicodeError):
            raise self.error(f"encoding {encoding!r} is unknown, or not the file's") from None
        if (at := text.find("\0")) >= 0:
            raise self.error("a zero byte shows that this is not text", text.count("\n", 0, at) + 1)
