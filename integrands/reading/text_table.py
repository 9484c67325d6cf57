"""Finding the titles, the header and the numbers in lines of text."""

import re
from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array
from integrands.reading.dialect import SPACES, Dialect, NumberReader, is_number, numeric_share
from integrands.reading.lines import Line

MAX_VALUES = 10**8
# No name for x: a word for a missing value, or text in which a number stands by itself.
DAMAGED_NUMBER = re.compile(r"(?i)n/?a|nan|null|#.*|[-+]?(inf|[.,].*)?|(.*[^\w^])?\d.*")


@dataclass(frozen=True)
class Table:
    """x (n,), signals (m, n), their names if the file has any, and where in the file each x stands."""

    x: Array
    signals: Array
    names: list[str] | None
    places: list[str]


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_VALUES:
        raise ValueError(f"{rows:,} by {columns:,} values are too many: the limit is {MAX_VALUES:,}")


def by_columns(lines: list[Line], decimal: str | None) -> Table:
    """x in the first column, and a signal in each other."""
    dialect = _dialect(lines)
    start = _first_data_line(lines, dialect)
    body = [line for line in lines[start:] if not dialect.is_comment(line)]
    numbers, _ = _numbers(body, dialect, decimal, named=False)
    header = _header(lines[:start], dialect)
    counting = np.arange(max(numbers.shape))
    if header is None and dialect.width > 4 and np.array_equal(numbers[0], counting[: dialect.width]):
        raise ValueError(f"line {body[0].number}, column 1: this may be data or column numbers. Put a name over x")
    if header and not header[0] and len(numbers) > 2:
        counts_rows = any(np.array_equal(numbers[:, 0], first + counting[: len(numbers)]) for first in (0, 1))
        if counts_rows and abs(np.sign(np.diff(numbers[:, 1])).sum()) == len(numbers) - 1:
            raise ValueError(f"line {body[0].number}, column 1: this may be x or row numbers. Name it or remove it")
    places = [f"line {line.number}, column 1" for line in body]
    return Table(numbers[:, 0], numbers[:, 1:].T, header and header[1:], places)


def by_rows(lines: list[Line], decimal: str | None) -> Table:
    """x in the first row, and a signal in each other. If the row of x starts with a name, all rows do."""
    dialect = _dialect(lines, least_width=1)
    body = [line for line in lines if not dialect.is_comment(line)]
    while body and (len(cells := dialect.cells(body[0])) <= dialect.width / 2 or numeric_share(cells) < 0.5):
        if len(cells) == dialect.width and numeric_share(cells) > 0:
            break  # Not a title, but a damaged row of x.
        body.pop(0)
    if len(body) < 2:
        raise ValueError("there must be a row of x and at least one row for a signal")
    named = not is_number(dialect.cells(body[0])[0])
    numbers, names = _numbers(body, dialect, decimal, named)
    places = [f"line {body[0].number}, column {column}" for column in range(1 + named, dialect.width + 1)]
    return Table(numbers[0], numbers[1:], names[1:] if named else None, places)


def _dialect(lines: list[Line], least_width: int = 2) -> Dialect:
    dialect = Dialect.of(lines)
    if dialect.width < least_width:
        raise ValueError(f"line {lines[-1].number}: expected x and at least one signal, in separate cells")
    return dialect


def _numbers(body: list[Line], dialect: Dialect, decimal: str | None, named: bool) -> tuple[Array, list[str]]:
    check_size(len(body), dialect.width)
    numbers, names = np.empty((len(body), dialect.width - named)), []
    reader = NumberReader(dialect.delimiter, decimal)
    for row, line in zip(numbers, body, strict=True):
        cells = dialect.full_cells(line)
        names.append(cells[0].strip())
        row[:] = reader.read(cells[named:], line.number, 1 + named)
    reader.finish()
    return numbers, names


def _first_data_line(lines: list[Line], dialect: Dialect) -> int:
    """In doubt a line is data, so that a damaged first row is reported and not passed over as a title."""
    header_seen = False
    for index, line in enumerate(lines):
        if dialect.is_comment(line):
            continue
        cells = dialect.cells(line) or [""]
        full, share = len(cells) == dialect.width, numeric_share(cells)
        if is_number(cells[0]) and (full or share > 0.5):
            return index
        if full and numeric_share(cells[1:]) > 0.5:  # Numbers as names, or a damaged x.
            damaged = DAMAGED_NUMBER.fullmatch(cells[0].strip())
            counted = not cells[0].strip() and all(cell.strip().isdigit() for cell in cells[1:])
            if header_seen or (damaged and not counted):
                return index
        header_seen |= full
    raise ValueError("no line starts with a number. If each signal is a row, give --layout rows")


def _header(preamble: list[Line], dialect: Dialect) -> list[str] | None:
    """The last line above the data with a name for each column. A row of units, which repeat, gives way."""
    plain = [line for line in preamble if not dialect.is_comment(line)]
    uncommented = [Line(line.number, line.text.lstrip().lstrip("#%!/").lstrip(" ")) for line in preamble[-1:]]
    for group in (plain, uncommented):
        if headers := [names for line in group if len(names := _names(line, dialect)) == dialect.width]:
            return next((names for names in headers[::-1] if len(set(names[1:])) == len(names) - 1), headers[-1])
    if plain and (count := len(dialect.cells(plain[-1]))) > max(2, dialect.width / 2):
        raise ValueError(
            f"line {plain[-1].number}, column {min(count, dialect.width) + 1}: the header has {count} names for "
            f"{dialect.width} columns. If it is a title, start it with #"
        )
    return None


def _names(line: Line, dialect: Dialect) -> list[str]:
    cells = dialect.cells(line)
    if dialect.delimiter == SPACES and len(cells) != dialect.width:
        cells = re.split(r"\s{2,}|\t", line.text.strip())  # Names with single spaces, over aligned columns.
    return [cell.strip() for cell in cells]
