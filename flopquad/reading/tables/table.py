"""A table of numbers in a text file or a workbook."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np

from flopquad.reading.tables.dialect import Dialect, is_value, split
from flopquad.reading.tables.lines import Line, read_lines
from flopquad.reading.tables.numerals import NumberReader, decimal_mark, is_gap, is_number
from flopquad.reading.tables.outline import outline
from flopquad.reading.tables.refusal import Refusal, Way, listed, quoted, ranges, read_with_tried_advice, spans
from flopquad.reading.tables.selection import Conditions, TableOptions, by_number, conditions, find_or_stop
from flopquad.reading.tables.workbook import is_workbook, sheet_lines
from integrands.arrays import Array
from integrands.files import StrPath

MAX_VALUES = 10**8
CELLS_AT_ONCE = 2**12
TYPED_FRACTION = re.compile(r"(^|\t)-?\d+\.")
WAYS_OFFERED = 12  # Of one kind, such as blocks or stations.


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_VALUES:
        raise ValueError(f"{rows:,} by {columns:,} values are too many: the limit is {MAX_VALUES:,}")


@dataclass(frozen=True, repr=False)
class Table:
    """The rows of data in a file, with each column's name and unit. Columns count from 0 here, and from 1 in messages.

    names, units: "" where the file has none.
    rows:         the lines of data, each with its `number` and `text`.
    lines:        all that were read. Those `above` the rows include the `header`; `breaks` stand among the rows.
    left_out:     words for the sheets, lines and rows that the options left out.
    notes:        what a user should know of how cells were read.
    """

    names: list[str]
    units: list[str]
    rows: list[Line]
    header: Line | None
    above: list[Line]
    breaks: list[Line]
    lines: list[Line]
    dialect: Dialect
    decimal: str | None = None
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"Table({len(self.rows)} rows of {listed(self.names)})"

    def column(self, wanted: str | int, flag: str = "column") -> int:
        """The index of the column with this name, or with this number counted from 1."""
        return find_or_stop(flag, wanted, self.names, range(1, len(self.names) + 1))[0]

    def title(self, column: int) -> str:
        """Words for a column."""
        return f"column {column + 1} ({quoted(self.names[column])})" if self.names[column] else f"column {column + 1}"

    def selector(self, column: int) -> str:
        """What picks this column alone in a flag: its name if that is a plain word, and else its number."""
        name = self.names[column]
        is_plain = name.isidentifier() and name.isascii() and name != "none" and self._name_counts[name] == 1
        return name if is_plain else by_number(column + 1, self._name_counts)

    def place(self, row: int, column: int) -> str:
        """Words for where a cell stands in the file."""
        return f"line {self.rows[row].number}, column {column + 1}"

    def cells(self, line: Line) -> list[str]:
        """One for each column."""
        if self.header is not None and line.number == self.header.number:
            return self.names
        cells = self.dialect.padded(line)
        if len(cells) != len(self.names):
            raise self._ragged(line, len(cells))
        return cells

    def texts(self, column: int) -> list[str]:
        """The cells of a column."""
        return [self.dialect.cell(line, column) for line in self.rows]

    def numbers(self, columns: Sequence[int], missing: Sequence[str] = ()) -> Array:
        """The values (rows, columns), with NaN for each gap. `missing` are further words for a gap."""
        check_size(len(self.rows), len(columns))
        values = np.empty((len(self.rows), len(columns)))
        count, is_all = max(1, CELLS_AT_ONCE // len(self.names)), list(columns) == list(range(len(self.names)))
        with self.showing():
            decimal = self.decimal or self._decimal_mark(columns)
            # Where commas part the cells and points mark decimals, one in quotes can only separate thousands.
            is_sure = self.decimal is not None or (self.dialect.separator == "," and decimal == "point")
            reader = NumberReader(decimal, is_sure, missing)
            for start in range(0, len(self.rows), count):
                block: list[str] = []
                for cells in map(self.cells, self.rows[start : start + count]):
                    block += cells if is_all else [cells[column] for column in columns]

                def place(index: int, start: int = start) -> str:
                    return self.place(start + index // len(columns), columns[index % len(columns)])

                if block:
                    values[start : start + count] = reader.read(block, place).reshape(-1, len(columns))
        if reader.note:
            self.notes.append(reader.note)
        return values

    def text_columns(self, missing: Sequence[str] = ()) -> list[int]:
        """Those with words, and with no number or time at all."""
        without_values = list(range(len(self.names)))
        with_words: set[int] = set()
        for line in self.rows:
            cells = self.cells(line)
            without_values = [column for column in without_values if not is_value(cells[column])]
            with_words.update(column for column in without_values if not is_gap(cells[column], missing))
            if not without_values:
                break
        return [column for column in without_values if column in with_words]

    def where(self, wanted: Conditions) -> "Table":
        """The rows that have, in each column named, one of the values given for it."""
        table = self
        for column, values in self.wanted_values(conditions(wanted)).items():
            texts = table.texts(column)
            present = list(dict.fromkeys(texts))
            for value in values:
                if not any(_is_same(text, value) for text in present):
                    raise Refusal(f"no row has {quoted(value)} in {self.title(column)}, which holds {listed(present)}")
            matching = {text for text in present if any(_is_same(text, value) for value in values)}
            rows = [line for line, text in zip(table.rows, texts, strict=True) if text in matching]
            note = f"{len(texts) - len(rows)} of {len(texts)} rows, where {self.title(column)} is not {listed(values)}"
            gone = set(table.rows).difference(rows)
            lines = [line for line in table.lines if line not in gone]
            table = replace(table, rows=rows, lines=lines, left_out=[*table.left_out, note])
        return table

    def wanted_values(self, where: Sequence[str]) -> dict[int, list[str]]:
        """The conditions, by column."""
        wanted: dict[int, list[str]] = {}
        for name, _, value in (condition.partition("=") for condition in where):
            wanted.setdefault(self.column(name, "--where"), []).append(value.strip())
        return wanted

    def way_to_keep(self, column: int, value: str, **other_flags: object) -> Way:
        """The flag that keeps the rows with this value."""
        where = (f"{self.selector(column)}={value}",)
        return Way(f"for those rows alone {self.share(len(self.where(where).rows))}", where=where, **other_flags)

    def share(self, kept: int) -> str:
        """Words for how many rows a flag would keep."""
        return f"(keeps {kept} of {len(self.rows)} rows)"

    def ways_to_blocks(self, breaks: Sequence[Line], starts: Sequence[Line] = ()) -> list[Way]:
        """A flag for each run of rows. One ends at any of the `breaks`, and before any of the `starts`."""
        between, new = {line.number for line in breaks}, {line.number for line in starts}
        blocks: list[list[Line]] = [[]]
        for is_break, run in groupby(sorted({*self.rows, *breaks}), key=lambda line: line.number in between):
            if is_break and blocks[-1]:
                blocks.append([])
            for line in run:
                if line.number in new:
                    blocks.append([])
                blocks[-1].append(line)
        ways: list[Way] = []
        first = self.lines[0].number
        for block in filter(None, blocks[: WAYS_OFFERED + 1]):
            titles = [line for line in block if line.number in between]
            span = f"{first}-{block[-1].number}"
            has_header = any(len(self.dialect.cells(line)) >= max(2, len(self.names) - 1) for line in titles)
            if self.header is not None and self.header.number < first and not has_header:
                span = ",".join([*spans([line.number for line in self.above]), span])  # With any units.
            ways.append(Way(f"for one of the {len(blocks)} blocks {self.share(len(block) - len(titles))}", lines=span))
            first = block[-1].number + 1
        return ways

    def several_blocks(self, *other_ways: Way) -> Refusal:
        """For a table that has `breaks`."""
        problem = f"line {self.breaks[0].number}: {quoted(self.breaks[0].text)} stands among the numbers"
        ways = self.ways_to_blocks(self.breaks)
        if len(ways) > WAYS_OFFERED:  # One block of so many is hardly what is wanted.
            return Refusal(f"{problem}. The option 'lines' reads just one of the file's many blocks", *other_ways)
        return Refusal(problem, *ways, *other_ways, mendable=True)

    def unused(self, used: Sequence[Line | None]) -> list[str]:
        """Words for all that is left out, if these lines are used."""
        is_used = bytearray(self.lines[-1].number + 1)
        for line in filter(None, used):
            is_used[line.number] = True
        others = [line for line in self.lines if not is_used[line.number]]
        if not others:
            return list(self.left_out)
        first = quoted(others[0].text) + (", ..." if len(others) > 1 else "")
        return [*self.left_out, f"{ranges('line', [line.number for line in others])} ({first})"]

    def showing(self) -> AbstractContextManager[None]:
        """A context in which a refusal gains the lines concerned, as they are split."""
        top = [self.header] if self.header else []
        return self.dialect.showing(self.lines, top + self.rows[:2])

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(self.names)

    def _decimal_mark(self, columns: Sequence[int]) -> str:
        separator = self.dialect.separator
        signs = {",": '"', ";": ",."}.get(separator, ",")  # Without one of these, a line holds no cell in doubt.
        if not any(sign in line.text for line in self.rows for sign in signs):
            return "point"

        def marked_cells(among: Sequence[int]) -> Iterator[tuple[str, int, int]]:
            for line in self.rows:
                cells = self.cells(line)
                yield from ((cells[c], line.number, c + 1) for c in among if "." in cells[c] or "," in cells[c])

        doubted = ",." if separator == ";" else ","
        try:
            return decimal_mark(marked_cells(columns), doubted)
        except Refusal:  # The other columns may settle it.
            return decimal_mark(marked_cells(range(len(self.names))), doubted)

    def _ragged(self, line: Line, count: int) -> Refusal:
        """If all such rows stand ahead of the others or behind them, they may be no part of the table."""
        width = len(self.names)
        full = [row.number for row in self.rows if len(self.dialect.padded(row)) == width]
        ragged = {row.number for row in self.rows}.difference(full)
        ways = []
        if full and ragged and not any(full[0] < number < full[-1] for number in ragged):
            kept = [number for number in range(self.lines[0].number, full[-1] + 1) if number not in ragged]
            when = f"if {ranges('line', sorted(ragged))} should be left out {self.share(len(full))}"
            ways.append(Way(when, lines=",".join(spans(kept))))
        problem = f"the row is ragged, with {count} cells where others have {width}"
        return Refusal(f"line {line.number}, column {min(count, width) + 1}: {problem}", *ways, mendable=True)


def read_table(
    path: StrPath,
    *,
    skip: int = 0,
    lines: str | None = None,
    where: Conditions = (),
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Find the table of numbers in a text file or a workbook, past any titles, with its names and units.

    skip:     lines to pass over at the top.
    lines:    those to read, such as "7-11" or "1,7-".
    where:    the rows to keep, as "COLUMN=VALUE", a list of such, or a dict.
    sheet:    of a workbook.
    decimal:  "point" or "comma". The other mark then separates thousands.
    encoding: where the file is neither Unicode nor Windows-1252.
    """

    def one_block(file: Path, options: TableOptions) -> Table:
        table = load_table(file, options)
        with table.showing():
            if table.breaks:
                raise table.several_blocks()
            return table.where(options.where)

    where = conditions(where)
    return read_with_tried_advice(one_block, path, TableOptions.among(locals()))


def load_lines(file: Path, options: TableOptions) -> tuple[list[Line], list[str]]:
    """The lines that the options pick, and words for the rest."""
    lines, left_out = (
        sheet_lines(file, options.sheet) if is_workbook(file) else (read_lines(file, options.encoding), [])
    )
    if not options.skip and options.lines is None:
        return lines, left_out
    last = lines[-1].number
    picked = options.picked_lines(last)
    lines = [line for line in lines if line.number in picked]
    if not lines:
        raise ValueError(f"--skip or --lines leaves nothing: the file has {last} lines")
    skipped = [number for number in range(1, last + 1) if number not in picked]
    return lines, [*left_out, f"{ranges('line', skipped)} (skipped)"] if skipped else left_out


def load_table(file: Path, options: TableOptions) -> Table:
    """With all its rows, whatever `options.where` says, and whatever stands among them."""
    lines, left_out = load_lines(file, options)
    decimal = options.decimal
    if decimal == "comma" and is_workbook(file) and any(TYPED_FRACTION.search(line.text) for line in lines):
        decimal = None  # A workbook's numbers come with points, however it shows them.
    return table_in(lines, decimal, left_out)


def table_in(lines: list[Line], decimal: str | None, left_out: list[str]) -> Table:
    dialect = Dialect.of(lines)
    with dialect.showing(lines, lines[:3]):
        table = Table(**outline(lines, dialect), lines=lines, decimal=decimal, left_out=left_out)
    if (top := table.header) and not table.names[0] and len(split(top, dialect.separator)) == len(table.names) - 1:
        table.notes.append(f"line {top.number} is one name short, and is taken to start over column 2, as in R")
    return table


def _is_same(cell: str, value: str) -> bool:
    """1 and 1.0 are, and 0.5 and 0,5. The labels 1.1 and 1.10, or 1 and 01, are not."""
    if is_number(cell) and is_number(value):
        return re.sub(r"[.,]0*$", "", cell).replace(",", ".") == re.sub(r"[.,]0*$", "", value).replace(",", ".")
    return cell == value
