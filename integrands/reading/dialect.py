"""How a file separates its cells and writes its numbers."""

import csv
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from integrands.reading.gaps import is_gap
from integrands.reading.lines import Line
from integrands.reading.times import is_time

SPACES = " "
DELIMITERS = ("\t", ";", "|", ",", SPACES)  # The first of those that fit equally well is taken.
COMMENT_MARKS = ("#", "%", "!", "//")
NUMBER = re.compile(r"[-+−]?([0-9]+(\.[0-9]*|,[0-9]+)?|[.,][0-9]+)([eEdD][-+−]?[0-9]+)?")
GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a thousand and more, or just over 1?
IN_THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2}([.,'’\s][0-9]{3})+([.,][0-9]+)?")
SAMPLE = 15  # Lines.
MARK_NAMES = {",": "comma", ".": "point"}


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell.strip()) is not None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def numeric_share(cells: Sequence[str]) -> float:
    filled = [cell for cell in cells[:200] if not is_gap(cell)]
    return sum(map(is_value, filled)) / max(1, len(filled))


def split(line: Line, delimiter: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if '"' in line.text:
        text = line.text.replace("\t", " ").strip() if delimiter == SPACES else line.text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {line.number}: {error}") from None
    else:
        cells = line.text.split(None if delimiter == SPACES else delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


@dataclass(frozen=True)
class Dialect:
    """`width` is the usual number of cells in a line of data."""

    delimiter: str
    width: int

    @classmethod
    def of(cls, lines: list[Line]) -> "Dialect":
        """The delimiter that makes the most cells numbers, judged on the middle and the end, far from any title."""
        body = [line for line in lines if not line.text.lstrip().startswith(COMMENT_MARKS)] or lines
        sample = body[-SAMPLE:] if len(body) < 4 * SAMPLE else body[len(body) // 2 :][: 2 * SAMPLE] + body[-SAMPLE:]

        def fitness(delimiter: str) -> float:
            rows = (split(Line(line.number, line.text[:2000]), delimiter) for line in sample)
            return sum(numeric_share(cells) for cells in rows if len(cells) > 1)

        delimiter = max(DELIMITERS, key=fitness)
        rows = [split(line, delimiter) for line in sample]
        data = [cells for cells in rows if numeric_share(cells) > 0.5] or [c for c in rows if numeric_share(c)] or rows
        counts = Counter(map(len, data))
        width = max(counts, key=lambda width: (counts[width], width))
        if delimiter == SPACES:
            return cls(delimiter, width)
        # Gaps at the end of most rows must not narrow the table.
        usual = next(line for line, cells in zip(sample, rows, strict=True) if len(cells) == width and cells in data)
        if (marks := usual.text.count(delimiter)) >= width:
            alike = (split(line, delimiter) for line in body if line.text.count(delimiter) == marks)
            width = max(width, *(len(cells) if numeric_share(cells) > 0.5 else 0 for cells in alike))
        return cls(delimiter, width)

    def cells(self, line: Line) -> list[str]:
        """A row that ends in gaps has them as empty cells."""
        cells = split(line, self.delimiter)
        padded = self._padded(line, cells)
        return padded if padded is not cells and any(map(is_value, cells[:50])) else cells

    def _padded(self, line: Line, cells: list[str]) -> list[str]:
        if len(cells) < self.width <= line.text.count(self.delimiter) + 1 and self.delimiter != SPACES:
            return cells + [""] * (self.width - len(cells))
        return cells

    def is_comment(self, line: Line) -> bool:
        """Not so for a full line of numbers that starts with #N/A, or with a name such as #1."""
        text = line.text.lstrip().removeprefix('"')
        if not text.startswith(COMMENT_MARKS):
            return False
        cells = self.cells(line)
        return text.lstrip("#%!/")[:1] == " " or len(cells) != self.width or numeric_share(cells[1:]) < 1

    def full_cells(self, line: Line) -> list[str]:
        """The cells of a line of data, of which there must be `width`."""
        cells = self._padded(line, split(line, self.delimiter))
        if len(cells) != self.width:
            raise ValueError(
                f"line {line.number}, column {min(len(cells), self.width) + 1}: the row is ragged, with {len(cells)} "
                f"cells where others have {self.width}. Mend it, or pick the table's lines with --lines"
            )
        return cells


class NumberReader:
    """Turns cells into floats, and watches that the whole file means one thing by its points and commas."""

    def __init__(self, delimiter: str, decimal: str | None, missing: Sequence[str] = ()) -> None:
        if decimal not in (None, *MARK_NAMES.values()):
            raise ValueError(f"decimal must be 'point' or 'comma', got {decimal!r}")
        self.decimal, self.seen, self.missing = decimal, "", [word for word in missing if not is_number(word)]
        # A mark is in doubt until a cell shows that it cannot be separating thousands.
        self.doubted = "" if decimal else ",." if delimiter == ";" else ","
        self.first_doubt = ""

    def read(self, cells: list[str], line: int, columns: Sequence[int]) -> Array:
        """`columns` are those of the cells, counted from 0. A gap is NaN."""

        def place(index: int) -> str:
            return f"line {line}, column {columns[index] + 1}"

        text = "\0".join(cells)
        plain = text.replace(",", ".").replace("D", "e").replace("d", "e").replace("−", "-")
        try:
            values = np.array(plain.split("\0"), float)
        except ValueError:
            values = np.full(len(cells), np.nan)
        if "_" in text or not np.isfinite(values).all():
            if any(gaps := [is_gap(cell, self.missing) for cell in cells]):
                known, values = [i for i, gap in enumerate(gaps) if not gap], np.full(len(cells), np.nan)
                if known:
                    values[known] = self.read([cells[i] for i in known], line, [columns[i] for i in known])
                return values
            index = next((i for i, c in enumerate(cells) if not is_number(c)), int(np.argmax(~np.isfinite(values))))
            cell = cells[index].strip()
            if IN_THOUSANDS.fullmatch(cell):
                raise ValueError(f"{place(index)}: {cell!r} has a thousands separator. Save the file without them")
            raise ValueError(
                f"{place(index)}: {cell[:40]!r} is not a finite number. Give --missing={shlex.quote(cell[:40])} if it "
                "marks a gap, or pick the table's lines with --lines"
            )

        for mark, name in MARK_NAMES.items():
            if mark not in text or (mark == self.seen and mark not in self.doubted):
                continue
            marked = [i for i, cell in enumerate(cells) if mark in cell]
            where = f"{place(marked[0])}: {cells[marked[0]].strip()!r}"
            if (expected := self.decimal or MARK_NAMES.get(self.seen, name)) != name:
                raise ValueError(f"{where} has a {name}, but the file's decimal mark is the {expected}. Keep to one")
            self.seen, self.first_doubt = mark, self.first_doubt or where
            if not all(GROUPED.fullmatch(cells[i].strip()) for i in marked):
                self.doubted = ""
        return values

    def finish(self) -> None:
        if self.seen and self.seen in self.doubted:
            name = MARK_NAMES[self.seen]
            raise ValueError(
                f"{self.first_doubt} is ambiguous. Give --decimal {name} if the {name} marks decimals, "
                "or save the file without thousands separators"
            )
