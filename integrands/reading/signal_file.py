"""Signals, and their integrals, from text or .npy files."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from integrands.arrays import Array
from integrands.files import StrPath
from integrands.reading.dialect import Dialect, NumberReader, is_number
from integrands.reading.lines import Line, first_bytes, read_lines
from integrands.reading.text_table import Table, by_columns, by_rows, check_size

LAYOUTS = ("columns", "rows")
NPY_SIGNATURE = b"\x93NUMPY"


@dataclass(frozen=True)
class Signals:
    """`values` (m, n) at the ascending points `x` (n,), with a name for each signal."""

    x: Array
    values: Array
    names: list[str]


@contextmanager
def _reading(path: StrPath) -> Iterator[Path]:
    try:
        yield Path(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_signals(
    path: StrPath, layout: str = "columns", *, decimal: str | None = None, encoding: str | None = None
) -> Signals:
    """Read x and the signals, which are the other columns or, with layout="rows", the other rows.

    `decimal` ("point" or "comma") and `encoding` are needed only where an error or a warning asks for them.
    """
    if layout not in LAYOUTS:
        raise ValueError(f"layout must be 'columns' or 'rows', got {layout!r}")
    with _reading(path) as file:
        if first_bytes(file).startswith(NPY_SIGNATURE):
            table = _npy_table(_read_npy(file), layout)
        else:
            table = (by_columns if layout == "columns" else by_rows)(read_lines(file, encoding), decimal)
        _check_order(table, layout)
    given = table.names or [""] * len(table.signals)
    names = [name or f"signal_{number}" for number, name in enumerate(given, 1)]
    step = 1 if table.x[0] <= table.x[-1] else -1
    return Signals(table.x[::step].copy(), np.ascontiguousarray(table.signals[:, ::step]), names)


def _read_npy(path: Path) -> Array:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError) as error:
        raise ValueError(f"not a whole .npy file of numbers ({error})") from None
    if array.dtype.kind not in "iuf" or array.size == 0 or array.ndim not in (1, 2):
        raise ValueError(f"expected a table of real numbers, got shape {array.shape} of {array.dtype}")
    check_size(len(array), array.size // len(array))
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0] + 1
        raise ValueError(f"row {', column '.join(map(str, index))}: the value is not finite")
    return np.array(array, float)


def _npy_table(array: Array, layout: str) -> Table:
    rows = array.T if layout == "columns" else array
    if array.ndim != 2 or len(rows) < 2:
        raise ValueError(f"expected x and at least one signal, got shape {array.shape}")
    place = "row {}, column 1" if layout == "columns" else "row 1, column {}"
    return Table(rows[0], rows[1:], None, [place.format(number + 1) for number in range(rows.shape[1])])


def _check_order(table: Table, layout: str) -> None:
    steps = np.sign(np.diff(table.x))
    if (wrong := steps != (1 if steps.sum() >= 0 else -1)).any():
        index = int(np.argmax(wrong)) + 1
        same = np.flatnonzero(table.x[:index] == table.x[index])
        other = "rows" if layout == "columns" else "columns"
        problem = (
            f"repeats {table.places[same[0]]}"
            if len(same)
            else f"is out of order: x must only rise or only fall. If the signals are {other}, give --layout {other}"
        )
        raise ValueError(f"{table.places[index]}: x = {table.x[index]:.12g} {problem}")


def read_integrals(
    path: StrPath, names: list[str], *, decimal: str | None = None, encoding: str | None = None
) -> Array:
    """One integral for each named signal: a column or row of numbers in their order, or rows of name and number."""
    with _reading(path) as file:
        if first_bytes(file).startswith(NPY_SIGNATURE):
            integrals = np.atleast_1d(_read_npy(file).squeeze())
        else:
            integrals = _text_integrals(read_lines(file, encoding), names, decimal)
        if integrals.shape != (len(names),):
            raise ValueError(f"there are {' by '.join(map(str, integrals.shape))} integrals for {len(names)} signals")
    return integrals


def _text_integrals(lines: list[Line], names: list[str], decimal: str | None) -> Array:
    dialect = Dialect.of(lines)
    body = [line for line in lines if not dialect.is_comment(line)]
    if all(is_number(line.text) for line in body[-len(names) :]) and not _names_signals(body, dialect, names):
        dialect = Dialect(";", 1)  # One number a line, even if it has a decimal comma.
    while len(body) > 1 and not is_number((dialect.cells(body[0]) or [""])[-1]):
        body.pop(0)
    rows, reader = [dialect.full_cells(line) for line in body], NumberReader(dialect.delimiter, decimal)

    if dialect.width > 2 and 1 <= len(rows) <= 2:  # One row, perhaps under the names.
        integrals = reader.read(rows[-1], body[-1].number)
        above = [dialect.cells(line) for line in lines if line.number < body[-1].number]
        labels = above[-1] if above and len(above[-1]) == dialect.width else None
    elif 1 <= dialect.width <= 2:
        cells = zip(rows, body, strict=True)
        integrals = np.array([reader.read(row[-1:], line.number, dialect.width)[0] for row, line in cells])
        labels = [row[0] for row in rows] if dialect.width == 2 else None
    else:
        raise ValueError("expected one integral a line, with or without the signal's name before it")
    reader.finish()
    return integrals if labels is None else integrals[_order([label.strip() for label in labels], names)]


def _names_signals(body: list[Line], dialect: Dialect, names: list[str]) -> bool:
    return dialect.width == 2 and {dialect.cells(line)[0].strip() for line in body if dialect.cells(line)} >= set(names)


def _order(labels: list[str], names: list[str]) -> list[int]:
    """Where each name stands among the labels, which may carry the apostrophe that `apply` guards them with."""
    labels = [label if label in names else label.removeprefix("'") for label in labels]
    if labels == names:
        return list(range(len(names)))
    listed, wanted = Counter(labels), Counter(names)
    for name in names:
        if listed[name] != 1 or wanted[name] != 1:
            raise ValueError(f"{listed[name]} integrals are given for {wanted[name]} signals named {name!r}")
    return [labels.index(name) for name in names]
