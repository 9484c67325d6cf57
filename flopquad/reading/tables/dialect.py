"""How a file separates its cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from flopquad.reading.tables.lines import Line
from flopquad.reading.tables.numerals import is_gap, is_in_thousands, is_number
from flopquad.reading.tables.refusal import Refusal
from flopquad.reading.tables.times import is_time

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)  # The first of those that fit equally well is taken.
COMMENT_MARKS = ("#", "%", "!", "//")
ENDS_IN_A_GAP = re.compile(r"[^\d\s][,;]")  # As "0 s,," does, which is no sign that spaces part the cells.
SAMPLED_LINES, SAMPLED_CELLS, SAMPLED_CHARACTERS = 15, 200, 2000
JUDGED_CELLS = 40  # Of a line, for each separator.
THOUSANDS_CREDIT = 0.9  # "400 123" is less surely one number than "400" and "123" are two.
SHOWN_LINES, SHOWN_CELLS, SHOWN_CHARACTERS = 4, 8, 20


def is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell) or is_in_thousands(cell)


def has_values(cells: Sequence[str]) -> bool:
    return any(map(is_value, cells[:SAMPLED_CELLS]))


def numeric_share(cells: Sequence[str]) -> float:
    """Of the cells that are no gaps."""
    filled = [cell for cell in cells[:SAMPLED_CELLS] if not is_gap(cell)]
    credits = (1 if is_number(cell) or is_time(cell) else THOUSANDS_CREDIT * is_in_thousands(cell) for cell in filled)
    return sum(credits) / max(1, len(filled))


def split(line: Line, separator: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if '"' in line.text:
        text = line.text.replace("\t", " ").strip() if separator == SPACES else line.text
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {line.number}: {error}") from None
    else:
        cells = line.text.split(None if separator == SPACES else separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


@dataclass(frozen=True)
class Dialect:
    """`width` is the usual number of cells in a line of data."""

    separator: str
    width: int

    @classmethod
    def of(cls, lines: list[Line]) -> "Dialect":
        """The separator that makes the most cells numbers, judged on the middle and the end, far from any title."""
        body = [line for line in lines if not line.text.lstrip().startswith(COMMENT_MARKS)] or lines
        sample = body[-SAMPLED_LINES:]
        if len(body) >= 4 * SAMPLED_LINES:
            sample = body[len(body) // 2 :][: 2 * SAMPLED_LINES] + sample

        def fitness(separator: str) -> float:
            judged = (line for line in sample if separator != SPACES or not ENDS_IN_A_GAP.fullmatch(line.text[-2:]))
            rows = {line: split(Line(line.number, line.text[:SAMPLED_CHARACTERS]), separator) for line in judged}
            fewest = 2 if any(len(row) == 2 and all(map(is_value, row)) for row in rows.values()) else 3  # With gaps.
            wide = (row for line, row in rows.items() if row[1:] or cls(separator, 0).has_room_for(line, fewest))
            return sum(numeric_share(row[:: 1 + len(row) // JUDGED_CELLS]) for row in wide)

        separator = max(SEPARATORS, key=fitness)
        width = _usual_width(body, sample, separator)
        if separator == SPACES:  # Spaces may win by the numbers in a title, or in names such as 400 nm.
            full = [line for line in sample if len(split(line, SPACES)) == width]
            full = [line for line in full if "\t" not in line.text or numeric_share(split(line, SPACES)) > 0.5]
            if full and all(_tabs_do_as_well(line) for line in full):
                return cls("\t", _usual_width(body, sample, "\t"))
        return cls(separator, width)

    def has_room_for(self, line: Line, count: int) -> bool:
        """Whether the line has the separators of so many cells, empty though they may be."""
        return self.separator != SPACES and line.text.count(self.separator) + 1 >= count

    def padded(self, line: Line) -> list[str]:
        """The cells, with the empty ones that end a full row."""
        cells = split(line, self.separator)
        if len(cells) < self.width and self.has_room_for(line, self.width):
            cells += [""] * (self.width - len(cells))
        return cells

    def cells(self, line: Line) -> list[str]:
        """Padded only if the line has values, since a spreadsheet gives a title empty cells too."""
        cells = split(line, self.separator)
        return self.padded(line) if len(cells) < self.width and has_values(cells) else cells

    def cell(self, line: Line, column: int) -> str:
        """One cell, without the cost of splitting the rest."""
        if '"' in line.text:
            cells = split(line, self.separator)
        else:
            cells = line.text.split(None if self.separator == SPACES else self.separator, column + 1)
        return cells[column].strip() if column < len(cells) else ""

    def is_comment(self, line: Line) -> bool:
        """Not so for a full line of numbers that starts with #N/A, or with a name such as #1."""
        text = line.text.lstrip().removeprefix('"')
        if not text.startswith(COMMENT_MARKS):
            return False
        cells = self.cells(line)
        return text.lstrip("#%!/")[:1] == " " or len(cells) != self.width or numeric_share(cells[1:]) < 1

    @contextmanager
    def showing(self, lines: Sequence[Line], top: Sequence[Line]) -> Iterator[None]:
        """Add to a refusal the lines that it names, and the first of `top`, as they are split."""
        try:
            yield
        except Refusal as refusal:
            named = {int(number) for number in re.findall(r"\bline (\d{1,12})", refusal.problem)}
            shown = dict.fromkeys([*(line for line in lines if line.number in named), *top])
            first = max(0, (refusal.column or 0) + 2 - SHOWN_CELLS)
            by_number = {line.number: line for line in list(shown)[:SHOWN_LINES]}
            refusal.excerpt = "\n".join(self._shown(line, first) for line in sorted(by_number.values()))
            raise

    def _shown(self, line: Line, first: int) -> str:
        cells = [cell.strip()[:SHOWN_CHARACTERS] for cell in self.cells(line)]
        first = first if first < len(cells) else 0
        shown = cells[first : first + SHOWN_CELLS]
        if first:
            shown.insert(0, "...")
        if len(cells) > first + SHOWN_CELLS:
            shown.append("...")
        text = "".join(mark if mark.isprintable() else " " for mark in " | ".join(shown))
        return f"  line {line.number}: {text}".rstrip()


def _tabs_do_as_well(line: Line) -> bool:
    by_tabs = split(line, "\t")
    return len(by_tabs) > 1 and all(by_tabs) and numeric_share(by_tabs) >= numeric_share(split(line, SPACES))


def _usual_width(body: list[Line], sample: list[Line], separator: str) -> int:
    shares = {line: numeric_share(split(line, separator)) for line in sample}
    data = [line for line in sample if shares[line] > 0.5] or [line for line in sample if shares[line]] or sample
    widths = [len(split(line, separator)) for line in data]
    counts = Counter(widths)
    width = max(counts, key=lambda width: (counts[width], width))
    usual = data[widths.index(width)]
    separators, usual_share = usual.text.count(separator), shares[usual]
    if separator == SPACES or separators < width:
        return width
    for line in body:  # Gaps at the end of most rows must not narrow the table.
        if line.text.count(separator) == separators:
            cells = split(line, separator)
            if len(cells) > width and (numeric_share(cells) > 0.5 or numeric_share(cells[:width]) >= usual_share > 0):
                width = len(cells)
    return width
