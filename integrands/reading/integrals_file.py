"""The true integrals of signals, from any kind of file that signals come in."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from integrands.arrays import Array
from integrands.files import StrPath
from integrands.reading import words
from integrands.reading.binary_files import kind_of, read_arrays, real_numbers
from integrands.reading.dialect import Dialect, NumberReader, is_number
from integrands.reading.lines import Line
from integrands.reading.options import Options
from integrands.reading.signal_file import ARRAY_FILES, reading, text_lines
from integrands.reading.table import ranges
from integrands.reading.text_body import Body

INTEGRAL_NAMES = ("integral", "integrals")


@dataclass
class Found:
    integrals: Array
    labels: list[str] | None
    source: str
    outputs: list[str] = field(default_factory=list)


def read_integrals(
    path: StrPath, names: list[str], *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Array, str, list[str]]:
    """The integrals (m,) or (m, q) of the named signals, words for how they were read, and the outputs' names.

    They are columns of numbers, or one row: matched by name if the file has the signals' names, and else in order.
    """
    with reading(path) as file:
        if (kind := kind_of(file)) in ARRAY_FILES:
            found = _from_arrays(file, kind, len(names))
        else:
            lines = text_lines(file, kind, Options(encoding=encoding))[0]
            found = _from_text(lines, names, "point" if kind == "xlsx" else decimal)
        integrals = found.integrals if found.labels is None else found.integrals[_order(found.labels, names)]
        if len(integrals) != len(names):
            raise ValueError(
                f"there are {' by '.join(map(str, integrals.shape))} integrals for {len(names)} signals. Give a row "
                "for each, with its name if some signals are left out"
            )
        if np.isnan(integrals).any():
            name = names[np.argwhere(np.isnan(integrals))[0][0]]
            raise ValueError(f"the signal {name!r} has no integral. Give it one, or leave it out with --drop")
    return (
        integrals,
        f"{found.source}, {'matched by name' if found.labels else 'in the order of the signals'}",
        found.outputs,
    )


def _from_arrays(file: Path, kind: str, count: int) -> Found:
    arrays = {name: np.atleast_1d(np.squeeze(array)) for name, array in read_arrays(file, kind).items()}
    fitting = [name for name, array in arrays.items() if len(arrays) == 1 or len(array) == count]
    fitting = [name for name in fitting if name.lower() in INTEGRAL_NAMES] or fitting
    if len(fitting) != 1:
        raise ValueError(f"expected one array of {count} numbers, or one named 'integrals', among {', '.join(arrays)}")
    return Found(
        real_numbers(fitting[0], arrays[fitting[0]]), None, f"array {fitting[0]!r}" if fitting[0] else "the array"
    )


def _from_text(lines: list[Line], names: list[str], decimal: str | None) -> Found:
    if all(line.text.rstrip()[-1:] in ",;" for line in lines[-len(names) :]):
        lines = [Line(line.number, line.text.rstrip().rstrip(",;")) for line in lines]
    if _is_one_column(lines, names, decimal):
        lines = [Line(line.number, f"{line.text.strip()}\t") for line in lines]
        rows = [line for line in lines if not line.text.startswith(("#", "%"))]
        while len(rows) > 1 and not is_number(rows[0].text):
            rows.pop(0)
        rows = rows[1:] if len(rows) == len(names) + 1 and rows[0].text.strip() == "0" else rows  # As pandas heads it.
        return Found(_column([[line.text] for line in rows], rows, 0, NumberReader(";", decimal)), None, "column 1")

    body = Body.of(lines)
    rows, reader = body.rows, NumberReader(body.dialect.delimiter, decimal)
    cells = [[cell.strip() for cell in body.dialect.full_cells(line)] for line in rows]
    if len(rows) <= 2 < len(names) and body.dialect.width >= len(names):  # One row, perhaps under the names.
        columns = range(body.dialect.width - len(names), body.dialect.width)
        integrals = reader.read([cells[-1][c] for c in columns], rows[-1].number, columns)
        reader.finish()
        above = [(cells[0] if len(rows) == 2 else body.names)[c] for c in columns]
        by_position = not any(above) or (len(rows) == 2 and set(above) != set(names))
        return Found(integrals, None if by_position else above, f"line {rows[-1].number}")

    def is_row_numbers(column: int) -> bool:
        texts = [row[column] for row in cells]
        counts = all(map(str.isdigit, texts)) and words.is_counter(np.array(texts, float))
        return counts and column == 0 and (bool(words.INDEX.fullmatch(body.names[0])) or texts == names)

    wanted, width = set(names), body.dialect.width
    naming = next((c for c in range(width) if wanted <= {_unguarded(row[c], wanted) for row in cells}), None)
    numeric = [c for c in range(width) if c != naming and is_number(cells[0][c]) and not is_row_numbers(c)]
    numeric = [c for c in numeric if body.names[c].lower() in INTEGRAL_NAMES] or numeric
    if naming is None:  # Labels that are not the signals' names must not be passed over.
        ids = [c for c in numeric if len(numeric) > 1 and body.names[c] and words.INDEX.fullmatch(body.names[c])]
        texts = [c for c in range(width) if not is_number(cells[0][c]) and len({row[c] for row in cells}) == len(cells)]
        naming = next(iter(texts + ids), None)
    if not (numeric := [column for column in numeric if column != naming]):
        raise ValueError(f"line {rows[0].number}: no column holds the integrals. Put the name 'integral' over them")
    labels = None if naming is None else [row[naming] for row in cells]
    table, source = (
        np.transpose([_column(cells, rows, c, reader) for c in numeric]),
        ranges("column", [c + 1 for c in numeric]),
    )
    if len(numeric) == 1:
        return Found(table[:, 0], labels, source)
    return Found(table, labels, f"{source}, each an output", [body.names[c] or f"column {c + 1}" for c in numeric])


def _is_one_column(lines: list[Line], names: list[str], decimal: str | None) -> bool:
    """One number a line, even if it has a decimal comma. Not so for 0,15 1,25 2,35, which may count its rows."""
    rows = lines[-len(names) :]
    if not all(is_number(line.text) for line in rows):
        return Dialect.of(lines).width == 1
    if decimal == "comma" or not all("," in line.text for line in rows):
        return True
    before = [line.text.partition(",")[0].strip() for line in rows]
    headed = len(lines) > len(rows) and "," in lines[-len(names) - 1].text
    if headed or decimal == "point" or set(before) >= set(names):
        return False
    if all(map(str.isdigit, before)) and words.is_counter(np.array(before, float)):
        raise ValueError(f"line {rows[0].number}: {rows[0].text!r} may be one number or two. Give --decimal")
    return True


def _column(cells: list[list[str]], rows: list[Line], column: int, reader: NumberReader) -> Array:
    values = [reader.read([row[column]], line.number, [column])[0] for row, line in zip(cells, rows, strict=True)]
    reader.finish()
    return np.array(values)


def _unguarded(label: str, names: Container[str]) -> str:
    """Without the apostrophe that `apply` guards a name with."""
    return label if label in names else label.removeprefix("'")


def _order(given: list[str], names: list[str]) -> list[int]:
    """Where each name stands among the labels."""
    wanted = Counter(names)
    labels = [_unguarded(label, wanted) for label in given]
    if labels == names:
        return list(range(len(names)))
    listed = Counter(labels)
    for name in names:
        if listed[name] != 1 or wanted[name] != 1:
            raise ValueError(
                f"{listed[name]} integrals are given for {wanted[name]} signals named {name!r}. "
                "Give each signal one, under its own name or with no names at all"
            )
    return [labels.index(name) for name in names]
