"""NumPy and MATLAB files as tables, and Excel sheets as lines of text."""

import re
import warnings
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from integrands.arrays import Array
from integrands.reading import words
from integrands.reading.lines import Line, first_bytes
from integrands.reading.options import KEEP_ALL, Options, find, not_found
from integrands.reading.table import MAX_VALUES, Series, Table, check_size

MAX_UNPACKED = 8 * MAX_VALUES


def kind_of(path: Path) -> str:
    """By the file's content: "npy", "npz", "mat", "octave", "xlsx" or "text"."""
    start = first_bytes(path)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"MATLAB ") and b"MAT-file" in start[:30] or (path.suffix == ".mat" and b"\0" in start[:4]):
        return "mat"
    if re.search(rb"^# name: \w+\s+# type: ", start, re.MULTILINE):
        return "octave"
    if start.startswith(b"PK\x03\x04") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED:
            raise ValueError(f"it unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_UNPACKED / 1e6:,.0f}")
        return "xlsx" if "xl/workbook.xml" in names else "npz" if all(n.endswith(".npy") for n in names) else "text"
    return "text"


def read_arrays(path: Path, kind: str) -> dict[str, Array]:
    """Every variable by its name. That of a .npy file is called ""."""
    try:
        if kind == "npy":
            return {"": np.load(path, mmap_mode="r", allow_pickle=False)}
        if kind == "npz":
            with np.load(path, allow_pickle=False) as archive:
                return dict(archive)
        if kind == "octave":
            return _octave_variables(path.read_text("latin-1"))
        from scipy.io import loadmat, whosmat

        check_size(1, sum(int(np.prod(shape)) for _, shape, _ in whosmat(path)))
        return dict(_fields(loadmat(path, simplify_cells=True)))
    except NotImplementedError:
        raise ValueError("this is a MATLAB 7.3 file: save it with the option -v7") from None
    except MemoryError:
        raise
    except Exception as error:  # A damaged file fails in many ways.
        advice = "with the option -v7" if kind in ("mat", "octave") else "or as CSV"
        raise ValueError(f"not a whole .{kind} file of numbers ({error}). Save it again, {advice}") from None


def _octave_variables(text: str) -> dict[str, Array]:
    """From the text that Octave saves by default. Comments head each variable, and a matrix follows row by row."""
    variables = {}
    for part in re.split(r"(?m)^# name: ", text)[1:]:
        name, *lines = part.replace("NA", "nan").splitlines()
        heads = dict(re.findall(r"(?m)^# (\w+): (.*\S)", part))
        cells = " ".join(line for line in lines if not line.startswith("#")).split()
        if heads["type"] in ("matrix", "float matrix") and "rows" in heads:
            variables[part.split()[0]] = np.array(cells, float).reshape(int(heads["rows"]), int(heads["columns"]))
        elif heads["type"] in ("range", "double_range"):
            start, limit, step = map(float, cells[:3])
            check_size(1, count := int((limit - start) / step + 1e-9) + 1)
            variables[part.split()[0]] = start + step * np.arange(count)
        elif not heads["type"].endswith(("scalar", "string", "bool")):
            raise ValueError(f"{name} is of the type {heads['type']}")
    return {"": np.squeeze(*variables.values())} if len(variables) == 1 else variables


def _fields(variables: dict[str, object], prefix: str = "") -> list[tuple[str, Array]]:
    found = []
    for name, value in variables.items():
        if isinstance(value, dict):
            found += _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            found.append(
                (prefix + name, np.asarray(value, None if isinstance(value, np.ndarray | float | int) else object))
            )
    return found


def real_numbers(name: str, array: Array) -> Array:
    if array.dtype.kind not in "iuf" or array.size == 0 or array.ndim not in (1, 2):
        raise ValueError(f"expected a table of real numbers, got shape {array.shape} of {array.dtype}")
    check_size(len(array), array.size // len(array))
    if np.isinf(array).any():
        index = ", column ".join(map(str, np.argwhere(np.isinf(array))[0] + 1))
        raise ValueError(f"{name} row {index}: the value is not finite. If it marks a gap, make it NaN".strip())
    return np.array(array, float)


def array_table(arrays: dict[str, Array], options: Options) -> Table:
    """One matrix with x among its columns or rows; or a matrix and a vector of x; or several vectors."""
    if options.layout == "long":
        raise ValueError("--layout long is for text and Excel files")
    everything = list(arrays)
    if len(arrays) > 1:
        arrays = {
            k: np.squeeze(v)
            for k, v in arrays.items()
            if v.dtype.kind in "iufc" and v.size > 1 and k not in options.drop
        }
    matrices = [name for name, array in arrays.items() if array.ndim > 1]
    if len(matrices) > 1:
        raise ValueError(f"the signals may be {' or '.join(map(repr, matrices))}: give --drop for the others")
    if not arrays:
        raise ValueError("it holds no array of numbers")
    if matrices:
        used, series = _matrix_series(matrices[0], arrays, options)
    else:
        used = list(arrays)
        series = [
            Series(k, real_numbers(k, v), f"array {k!r}" if k else "the array", i)
            for i, (k, v) in enumerate(arrays.items(), 1)
        ]
        series.sort(key=lambda one: not words.AXIS.fullmatch(one.name))
        if len({len(one.values) for one in series}) > 1:
            raise ValueError("its vectors differ in length: give --drop for those that are neither x nor a signal")
    notes = [f"array {name!r}" for name in everything if name not in used]
    for wanted in (item for item in options.drop if item != KEEP_ALL and item not in everything):
        if not (found := find("--drop", wanted, [s.name for s in series], [s.number for s in series])):
            raise not_found("--drop", wanted, everything)
        notes.append(f"{series.pop(found[0])} (dropped)")
    place = "{where}, column {at}" if series[-1].where.startswith("row") else "row {at}, {where}"
    return Table(series, range(1, len(series[0].values) + 1), place, notes)


def _matrix_series(name: str, arrays: dict[str, Array], options: Options) -> tuple[list[str], list[Series]]:
    matrix = real_numbers(name, arrays[name])
    axes = [k for k, v in arrays.items() if v.ndim == 1 and len(v) in matrix.shape and options.step is None]
    if options.x is not None:
        axes = [key for key in axes if key == options.x]
    else:
        axes = [key for key in axes if words.is_monotone(arrays[key].real) or words.AXIS.fullmatch(key)]
    if len(axes) > 1:
        raise ValueError(f"x may be {' or '.join(map(repr, axes))}: give --x with its name")
    in_rows = options.layout == "rows"
    if axes and matrix.shape[0] != matrix.shape[1]:
        in_rows = len(arrays[axes[0]]) == matrix.shape[1]
    elif options.layout is None and (axes or (options.step is not None and name)):
        raise ValueError(f"the signals may be the rows or the columns of {name!r}: give --layout rows or columns")
    noun, series = (
        "row" if in_rows else "column",
        [Series(k, real_numbers(k, arrays[k]), f"array {k!r}", 0) for k in axes],
    )
    lines = matrix if in_rows else matrix.T
    return [name, *axes], series + [Series("", values, f"{noun} {i}", i) for i, values in enumerate(lines, 1)]


def sheet_lines(path: Path, sheet: str | None) -> tuple[list[Line], list[str]]:
    """The rows of a workbook's one sheet of data, as lines of cells between tabs, and a note of the other sheets."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ValueError(
            'reading a workbook needs openpyxl: run pip install "flopquad[excel]", or save it as CSV'
        ) from None
    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            book = load_workbook(file, read_only=True, data_only=True)
            sheets = {page.title: _rows(page) for page in book.worksheets if sheet in (None, page.title)}
    except Exception as error:  # A damaged file fails in many ways.
        raise ValueError(f"not a whole workbook ({error})") from None
    filled = {title: lines for title, lines in sheets.items() if lines}
    if len(filled) != 1:
        raise ValueError(f"give --sheet with the one that has the data: {', '.join(map(repr, book.sheetnames))}")
    return next(iter(filled.values())), [f"sheet {title!r}" for title in book.sheetnames if title not in filled]


def _rows(page: object) -> list[Line]:
    def text(value: object) -> str:
        if isinstance(value, str):
            return '"' + " ".join(value.split()).replace('"', '""') + '"'
        if isinstance(value, datetime) and value < datetime(1900, 3, 1):  # A duration, formatted as a time of day.
            value = value - datetime(1899, 12, 31)
        if isinstance(value, timedelta):
            minutes, rest = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
        return "" if value is None else str(value)

    page.reset_dimensions()  # type: ignore[attr-defined]
    rows = ["\t".join(map(text, row)) for row in page.iter_rows(values_only=True)]  # type: ignore[attr-defined]
    tabs = max((row.count("\t") for row in rows), default=0)  # A sheet does not store the empty cells that end a row.
    return [Line(number, row + "\t" * (tabs - row.count("\t"))) for number, row in enumerate(rows, 1) if row.strip()]
