"""The true integrals of signals, from any kind of file that signals come in."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from flopquad.reading.array_files import array_kind, read_arrays, real_numbers
from flopquad.reading.clues import INDEX
from flopquad.reading.tables.dialect import Dialect, is_value
from flopquad.reading.tables.lines import Line
from flopquad.reading.tables.numerals import as_float, is_gap, is_number, why_no_number
from flopquad.reading.tables.refusal import Refusal, Way, naming, ranges
from flopquad.reading.tables.selection import TableOptions
from flopquad.reading.tables.sequences import is_counter
from flopquad.reading.tables.table import Table, load_lines, table_in
from flopquad.reading.tables.times import is_time
from flopquad.reading.tables.workbook import is_workbook
from integrands.arrays import Array
from integrands.files import StrPath

EMPTY_END = re.compile(r'([,;]("")?){1,50}\s*$')
INTEGRAL_NAMES = ("integral", "integrals")


@dataclass
class Found:
    integrals: Array
    labels: list[str] | None
    source: str
    outputs: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_integrals(
    path: StrPath, names: list[str], *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Array, str, list[str]]:
    """The integrals (m,) or (m, q) of the named signals, words for how they were read, and the outputs' names.

    They are columns of numbers, or one row: matched by name if the file has the signals' names, and else in order.
    """
    with naming(path) as file:
        kind = array_kind(file)
        if kind:
            found = _from_arrays(file, kind, len(names))
        else:
            lines, _ = load_lines(file, TableOptions(encoding=encoding, decimal=decimal))
            try:
                found = _from_text(lines, names, None if is_workbook(file) else decimal)
            except Refusal as refusal:  # The other flags speak of the signals' file.
                refusal.ways = [way for way in refusal.ways if "decimal" in way.flags]
                raise
        integrals = found.integrals if found.labels is None else found.integrals[_order(found.labels, names)]
        if len(integrals) != len(names):
            raise ValueError(
                f"there are {' by '.join(map(str, integrals.shape))} integrals for {len(names)} signals. Give a row "
                "for each, with its name if some signals are left out"
            )
        if np.isnan(integrals).any():
            name = names[np.argwhere(np.isnan(integrals))[0][0]]
            raise ValueError(f"the signal {name!r} has no integral. Give it one, or leave it out with --drop")
    matching = "matched by name" if found.labels else "in the order of the signals"
    return integrals, "; ".join([f"{found.source}, {matching}", *found.notes]), found.outputs


def _from_arrays(file: Path, kind: str, count: int) -> Found:
    arrays = {name: np.atleast_1d(np.squeeze(array)) for name, array in read_arrays(file, kind).items()}
    fitting = [name for name, array in arrays.items() if len(arrays) == 1 or len(array) == count]
    fitting = [name for name in fitting if name.lower() in INTEGRAL_NAMES] or fitting
    if len(fitting) != 1:
        raise ValueError(f"expected one array of {count} numbers, or one named 'integrals', among {', '.join(arrays)}")
    name = fitting[0]
    return Found(real_numbers(name, arrays[name]), None, f"array {name!r}" if name else "the array")


def _from_text(lines: list[Line], names: list[str], decimal: str | None) -> Found:
    if all(EMPTY_END.search(line.text[-100:]) for line in lines[-len(names) :]):
        lines = [Line(line.number, EMPTY_END.sub("", line.text)) for line in lines]
    if _is_one_column(lines, names, decimal):
        return _from_one_column(lines, len(names), decimal)
    table = table_in(lines, decimal, [])
    with table.showing():
        if table.breaks:
            raise table.several_blocks()
        is_one_row = len(table.rows) <= 2 < len(names) <= len(table.names)
        return _from_one_row(table, names) if is_one_row else _from_columns(table, names)


def _is_one_column(lines: list[Line], names: list[str], decimal: str | None) -> bool:
    """One number a line, even if it has a decimal comma. Not so for 0,15 1,25 2,35, which may count its rows."""
    rows = lines[-len(names) :]
    if not all(is_number(line.text) for line in rows):
        return Dialect.of(lines).width == 1
    if decimal == "comma" or not all("," in line.text for line in rows):
        return True
    before = [line.text.partition(",")[0].strip() for line in rows]
    has_two_names = len(lines) > len(rows) and "," in lines[-len(names) - 1].text
    if has_two_names or decimal == "point" or set(before) >= set(names):
        return False
    if _count_up(before):
        raise Refusal(
            f"line {rows[0].number}: {rows[0].text!r} may be one number or two",
            Way("if it is one", decimal="comma"),
            Way("if it is two", decimal="point"),
        )
    return True


def _from_one_column(lines: list[Line], count: int, decimal: str | None) -> Found:
    """Lines ahead of the first number are titles, unless the integrals would then be too few."""
    rows = [line for line in lines if not line.text.startswith(("#", "%"))] or lines
    first = next((index for index, line in enumerate(rows) if is_value(line.text.strip(' \t"'))), len(rows) - 1)
    if first and len(rows) - first == count - 1 and (first > 1 or not rows[0].text[:1].isalpha()):
        first -= 1
    if len(rows) - first == count + 1 and rows[first].text.strip() == "0":  # As pandas heads it.
        first += 1
    table = Table([""], [""], rows[first:], None, rows[:first], [], lines, Dialect(";", 1), decimal)
    return Found(table.numbers([0])[:, 0], None, "column 1", notes=table.notes)


def _from_one_row(table: Table, names: list[str]) -> Found:
    """Perhaps under the signals' names."""
    columns = range(len(table.names) - len(names), len(table.names))
    integrals = replace(table, rows=table.rows[-1:]).numbers(columns)[0]
    top = table.cells(table.rows[0]) if len(table.rows) == 2 else table.names
    labels = [top[column].strip() for column in columns]
    by_position = not any(labels) or (len(table.rows) == 2 and set(labels) != set(names))
    return Found(integrals, None if by_position else labels, f"line {table.rows[-1].number}", notes=table.notes)


def _from_columns(table: Table, names: list[str]) -> Found:
    columns, wanted = [table.texts(column) for column in range(len(table.names))], set(names)
    _check_header_is_no_row(table, columns, wanted)
    numeric = [c for c, cells in enumerate(columns) if is_value(next((x for x in cells if not is_gap(x)), ""))]
    texts = [column for column in range(len(columns)) if column not in numeric]
    labelling = next((c for c, cells in enumerate(columns) if wanted <= {_unguarded(x, wanted) for x in cells}), None)
    counters = [c for c in numeric if _count_up(columns[c]) and (c == 0 or (table.header and len(numeric) > 1))]
    row_numbers = [c for c in counters if INDEX.fullmatch(table.names[c]) or columns[c] == names]
    numeric = [column for column in numeric if column != labelling and column not in row_numbers]
    numeric = [column for column in numeric if table.names[column].lower() in INTEGRAL_NAMES] or numeric
    numeric = [column for column in numeric if not is_time(columns[column][0])]
    if labelling is None:  # Labels that are not the signals' names must not be passed over.
        distinct = [column for column in texts if len(set(columns[column])) == len(table.rows)]
        ids = [c for c in numeric if len(numeric) > 1 and table.names[c] and INDEX.fullmatch(table.names[c])]
        labelling = next(iter(distinct + ids), None)
        numeric = [column for column in numeric if column != labelling]
    if not numeric:
        problem = f"line {table.rows[0].number}: no column holds the integrals. Put the name 'integral' over them"
        raise Refusal(problem)
    labels = None if labelling is None else columns[labelling]
    integrals, source = table.numbers(numeric), ranges("column", [column + 1 for column in numeric])
    if len(numeric) == 1:
        return Found(integrals[:, 0], labels, source, notes=table.notes)
    outputs = [table.names[column] or f"column {column + 1}" for column in numeric]
    return Found(integrals, labels, f"{source}, each an output", outputs, table.notes)


def _check_header_is_no_row(table: Table, columns: list[list[str]], wanted: set[str]) -> None:
    """A first row whose number is damaged looks like a header, but it names a signal that no other row does."""
    if table.header is None or len(table.rows) >= len(wanted):
        return
    names_a_signal = any(name in wanted and name not in cells for name, cells in zip(table.names, columns, strict=True))
    for column, name in enumerate(table.names):
        is_damaged = is_value(columns[column][0]) and not is_value(name)
        if is_damaged and (names_a_signal or name[:1].isdigit()):
            raise Refusal(f"line {table.header.number}, column {column + 1}: {why_no_number(name)}", mendable=True)


def _count_up(cells: list[str]) -> bool:
    return all(map(is_number, cells)) and is_counter(np.array(list(map(as_float, cells))))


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
    places = {label: index for index, label in enumerate(labels)}
    return [places[name] for name in names]
