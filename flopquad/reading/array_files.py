"""NumPy, MATLAB and Octave files."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from flopquad.reading.options import Options
from flopquad.reading.series import Contents, Series, other_axes
from flopquad.reading.tables.headings import AXIS
from flopquad.reading.tables.lines import first_bytes
from flopquad.reading.tables.refusal import Refusal, Way
from flopquad.reading.tables.selection import find, not_found
from flopquad.reading.tables.sequences import is_monotone
from flopquad.reading.tables.table import WAYS_OFFERED, check_size
from flopquad.reading.tables.workbook import zipped_names
from integrands.arrays import Array


def array_kind(path: Path) -> str | None:
    """By the file's content: "npy", "npz", "mat" or "octave"."""
    start = first_bytes(path)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"MATLAB ") and b"MAT-file" in start[:30] or (path.suffix == ".mat" and b"\0" in start[:4]):
        return "mat"
    if re.search(rb"^# name: \w+\s+# type: ", start, re.MULTILINE):
        return "octave"
    names = zipped_names(path)
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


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
            dtype = None if isinstance(value, np.ndarray | float | int) else object
            found.append((prefix + name, np.asarray(value, dtype)))
    return found


def real_numbers(name: str, array: Array) -> Array:
    if array.dtype.kind not in "iuf" or array.size == 0 or array.ndim not in (1, 2):
        raise ValueError(f"expected a table of real numbers, got shape {array.shape} of {array.dtype}")
    check_size(len(array), array.size // len(array))
    if np.isinf(array).any():
        index = ", column ".join(map(str, np.argwhere(np.isinf(array))[0] + 1))
        raise ValueError(f"{name} row {index}: the value is not finite. If it marks a gap, make it NaN".strip())
    return np.array(array, float)


def in_arrays(arrays: dict[str, Array], options: Options) -> Contents:
    """One matrix with x among its columns or rows; or a matrix and a vector of x; or several vectors."""
    if options.layout == "long" or options.where:
        raise ValueError("--layout long and --where are for text and Excel files")
    everything = list(arrays)
    if len(arrays) > 1:
        numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc" and array.size > 1}
        arrays = {name: np.squeeze(array) for name, array in numeric.items() if name not in options.drop}
    if not arrays:
        raise ValueError("it holds no array of numbers")
    matrices = [name for name, array in arrays.items() if array.ndim > 1]
    if len(matrices) > 1:
        ways = [Way(f"for {name!r}", drop=tuple(other for other in matrices if other != name)) for name in matrices]
        raise Refusal(f"the signals may be {' or '.join(map(repr, matrices))}", *ways[:WAYS_OFFERED])
    used, series = _matrix_series(matrices[0], arrays, options) if matrices else (list(arrays), _vector_series(arrays))
    left_out = [f"array {name!r}" for name in everything if name not in used]
    for wanted in (item for item in options.unwanted if item not in everything):
        found = find("--drop", wanted, [one.name for one in series], [one.number for one in series])
        if not found:
            raise not_found("--drop", wanted, everything)
        left_out.append(f"{series.pop(found[0])} (dropped)")
    if not series:
        raise ValueError("no array is left to read")
    place = "{where}, column {at}" if series[-1].where.startswith("row") else "row {at}, {where}"
    positions = range(1, len(series[0].values) + 1)
    return Contents(series, positions, place, left_out, other_readings=partial(other_axes, series, options))


def _vector_series(arrays: dict[str, Array]) -> list[Series]:
    series = [
        Series(name, real_numbers(name, array), f"array {name!r}" if name else "the array", number, name or "1")
        for number, (name, array) in enumerate(arrays.items(), 1)
    ]
    lengths = sorted({len(one.values) for one in series}, reverse=True)
    if len(lengths) > 1:
        others = {length: tuple(one.name for one in series if len(one.values) != length) for length in lengths}
        ways = [Way(f"for those of {length} values", drop=names) for length, names in others.items()]
        raise Refusal("its vectors differ in length", *ways[:WAYS_OFFERED])
    return sorted(series, key=lambda one: not AXIS.fullmatch(one.name))


def _matrix_series(name: str, arrays: dict[str, Array], options: Options) -> tuple[list[str], list[Series]]:
    matrix = real_numbers(name, arrays[name])
    axes = [key for key, own in arrays.items() if own.ndim == 1 and len(own) in matrix.shape and options.step is None]
    if options.x is not None:
        axes = [key for key in axes if key == options.x]
    else:
        axes = [key for key in axes if is_monotone(arrays[key].real) or AXIS.fullmatch(key)]
    if len(axes) > 1:
        raise Refusal(f"x may be {' or '.join(map(repr, axes))}", *(Way("if it is that", x=key) for key in axes))
    in_rows = options.layout == "rows"
    if axes and matrix.shape[0] != matrix.shape[1]:
        in_rows = len(arrays[axes[0]]) == matrix.shape[1]
    elif options.layout is None and (axes or (options.step is not None and name)):
        ways = [Way(f"if they are the {layout}", layout=layout) for layout in ("rows", "columns")]
        raise Refusal(f"the signals may be the rows or the columns of {name!r}", *ways)
    noun, lines = ("row", matrix) if in_rows else ("column", matrix.T)
    series = [Series(key, real_numbers(key, arrays[key]), f"array {key!r}", 0, key) for key in axes]
    return [name, *axes], series + [Series("", own, f"{noun} {i}", i, str(i)) for i, own in enumerate(lines, 1)]
