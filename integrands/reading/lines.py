"""From the bytes of a text file to its numbered lines."""

import codecs
import re
import warnings
from pathlib import Path
from typing import NamedTuple

MAX_BYTES = 2**31
MAX_LINE = 2**24  # Characters: about a million numbers.
LONGEST_TITLE = 4096
LINE_OVERHEAD = 200  # What keeping a line costs beyond its characters.
NOT_OF_A_NUMBER, DIGIT = re.compile(r"[^-+0-9.,;:|eE\s]"), re.compile("[0-9]")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CONTAINERS = {
    b"PK\x03\x04": "a zip file",
    b"\xd0\xcf\x11\xe0": "an old workbook",
    b"\x1f\x8b": "compressed",
    b"\x89HDF": "HDF5",
}
FILLER = ' \t,;|"\xa0\x1a\x0c'  # A line of these alone is an empty row.


class Line(NamedTuple):
    number: int
    text: str


def first_bytes(path: Path) -> bytes:
    """The start of a file that is within the limit."""
    if path.exists() and not path.is_file():
        raise ValueError("this is not a regular file")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(f"the file has {size / 2**30:.1f} GiB, and the limit is {MAX_BYTES >> 30} GiB")
    with open(path, "rb") as file:
        return file.read(4096)


def read_lines(path: Path, encoding: str | None) -> list[Line]:
    """The lines that are not empty. Without an `encoding` or a mark of one: UTF-8, or else Windows-1252."""
    start = first_bytes(path)
    for signature, kind in CONTAINERS.items():
        if start.startswith(signature):
            raise ValueError(f"the file is {kind}: save it as CSV")
    marked = encoding or _marked_encoding(start)
    try:
        lines = _decode(path, marked or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        if marked:
            raise ValueError(f"the file is not valid {marked} text") from None
        lines = _decode(path, "cp1252", errors="replace")
        warnings.warn(
            f"{path} is not UTF-8 and is read as Windows-1252; if names look wrong, give --encoding", stacklevel=2
        )
    if not lines:
        raise ValueError("the file is empty")
    return lines


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _decode(path: Path, encoding: str, errors: str = "strict") -> list[Line]:
    """It stops at the first sign that the file is no table, so that a huge one costs neither time nor memory."""
    lines, before_numbers = [], 0
    with open(path, encoding=encoding, errors=errors) as file:
        for number, raw in enumerate(iter(lambda: file.readline(MAX_LINE), ""), 1):
            if "\0" in raw:  # Programs in C leave one after a title.
                if len(raw) > LONGEST_TITLE or _is_mostly_numbers(raw.replace("\0", "")) and "\0" in raw.rstrip("\0\n"):
                    raise ValueError(f"line {number}: the file is not text: it holds zero bytes. Export it as CSV")
                raw = raw.replace("\0", "")
            if len(raw) == MAX_LINE:
                raise ValueError(f"line {number} is longer than the limit of {MAX_LINE:,} characters")
            if before_numbers >= 0:
                before_numbers = -1 if _is_mostly_numbers(raw) else before_numbers + len(raw) + LINE_OVERHEAD
            if before_numbers > MAX_LINE:
                raise ValueError(f"the file is not a table: its first {number:,} lines have no row of numbers")
            if (text := raw.rstrip("\n\x1a").lstrip("\ufeff")).strip(FILLER):
                lines.append(Line(number, text))
    return lines


def _is_mostly_numbers(text: str) -> bool:
    end = text[-200:]
    return DIGIT.search(end) is not None and 2 * len(NOT_OF_A_NUMBER.findall(end)) < len(end)
