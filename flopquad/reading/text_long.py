"""A table that is one long list of samples: rows of ids, x and value, or of x and value under each signal's title."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from flopquad.reading import clues
from flopquad.reading.gaps import mark_refusal, plain_marks, without_marks
from flopquad.reading.options import KEEP_ALL, Options
from flopquad.reading.series import AXES_OFFERED, Contents, Series, resampled
from flopquad.reading.tables.headings import AXIS
from flopquad.reading.tables.lines import Line
from flopquad.reading.tables.numerals import as_float, is_gap, is_number
from flopquad.reading.tables.refusal import Refusal, Way, listed
from flopquad.reading.tables.selection import find_or_stop
from flopquad.reading.tables.table import WAYS_OFFERED, Table, check_size
from flopquad.reading.text_columns import described, read_columns, unwanted_columns
from flopquad.reading.which_way import WIDEST_LIST
from integrands.arrays import Array

STEP_COUNT = re.compile(r"\s*\((step|run)\b.*\)\s*$", re.IGNORECASE)
RESAMPLED_POINTS = 101  # At least, in advice.
FEW_KINDS = 6  # Of row, such as doses and measurements.


@dataclass(frozen=True)
class Roles:
    """The columns that name the signals, that of x, and the `others`, one of which holds the values."""

    ids: list[int]
    x: int
    others: list[int]
    x_is_guessed: bool


def long_list(table: Table, options: Options) -> Contents:
    """x comes first among the series."""
    table = table.where(options.where)
    reasons = unwanted_columns(table, options)
    kept = [column for column in range(len(table.names)) if column not in reasons]
    if len(kept) > 3 and _numbers_the_rows(table, kept[0], options):
        reasons[kept.pop(0)] = "row numbers"
    _check_for_doses(table, kept, options)
    if options.where:
        kinds = [column for column in kept if table.names[column].lower() in clues.RECORD_KINDS]
        reasons |= {column: "the same in the rows kept" for column in kinds if len(set(table.texts(column))) == 1}
        kept = [column for column in kept if column not in reasons]
    roles = _roles(table, kept, options)
    (x,) = read_columns(table, [roles.x], options)
    if np.isnan(x.values).any():
        raise Refusal(f"{table.place(int(np.isnan(x.values).argmax()), roles.x)}: x is missing", mendable=True)
    ids = _titles(table) if table.breaks else _ids(table, roles.ids)
    samples = _samples(ids, x.values)
    _check_no_x_twice(table, roles, x, samples, options)
    _check_one_grid(table, roles, x, samples, options)
    column = _value_column(table, roles, samples)
    reasons |= {other: "not needed" for other in roles.others if other != column}
    (values,) = read_columns(table, [column], options)

    left_out = table.unused([table.header, *table.rows, *table.breaks]) + described(table, reasons)
    measured = without_marks(values.values, options.marks)
    if options.resample:
        if KEEP_ALL not in options.missing and (marks := plain_marks(measured)):  # Interpolation would hide them.
            raise mark_refusal(table.place(int(np.nanargmin(np.abs(measured - marks[0]))), column), marks, options)
        grid, signals, words = _interpolated(x, measured, samples, options.resample)
        left_out.append(words)
    else:
        grid, signals = _on_the_longest_grid(x.values, measured, samples)
    series = [Series(name, own, f"signal {name!r}", 0) for name, own in zip(samples, signals, strict=True)]
    if options.groups is not None:
        groups = table.texts(table.column(options.groups, "--groups"))
        for one, rows in zip(series, samples.values(), strict=True):
            one.group = groups[rows[0]]
    notes = [f"the values are those of {table.title(column)}"] if len(kept) > 3 else []
    positions = [f"{at:.12g}" for at in grid]
    return Contents([replace(x, values=grid), *series], positions, "{where}, x = {at}", left_out, table.notes + notes)


def _numbers_the_rows(table: Table, column: int, options: Options) -> bool:
    name = table.names[column]
    if not clues.INDEX.fullmatch(name) or str(options.x) in (name, str(column + 1)):
        return False
    cells = table.texts(column)
    is_unnamed = table.header is not None and (not name or name.lower().startswith("unnamed"))
    return is_unnamed or len(set(cells)) == len(cells) > 1


def _measurements_alone(table: Table, options: Options) -> tuple[str, ...]:
    """The conditions that leave out a file's dose records, if it has any."""
    settled = {*table.wanted_values(options.where), *(table.column(name, "--drop") for name in options.unwanted)}
    names = [name.lower().strip("#@ ") for name in table.names]
    for column in (names.index(kind) for kind in clues.RECORD_KINDS if kind in names):
        cells = table.texts(column)
        zeros = [text for text in dict.fromkeys(cells) if is_gap(text) or (is_number(text) and as_float(text) == 0)]
        subjects = table.texts(names.index("id") if "id" in names else 0)
        dosed = {subject for subject, cell in zip(subjects, cells, strict=True) if cell not in zeros}
        measured = {subject for subject, cell in zip(subjects, cells, strict=True) if cell in zeros}
        if column not in settled and dosed and measured and (dosed & measured or names[column] != "amt"):
            return tuple(f"{table.selector(column)}={text}" for text in zeros)
    return ()


def _check_for_doses(table: Table, kept: list[int], options: Options) -> None:
    kinds = [column for column in kept if table.names[column].lower() in clues.RECORD_KINDS]
    where = _measurements_alone(table, options) if kinds else ()
    if where:
        raise Refusal(
            f"{table.title(kinds[0])} suggests that some rows are doses, and no measurements",
            Way(f"to keep the measurements alone {table.share(len(table.where(where).rows))}", where=where),
            Way("if every row is one", drop=tuple(map(table.selector, kinds))),
        )


def _roles(table: Table, kept: list[int], options: Options) -> Roles:
    """Ids are the columns ahead of x, and those after it that hold text or are named like ids."""
    if len(kept) < 2 or len(kept) > WIDEST_LIST:
        raise _no_list(table, kept)
    names, texts = table.names, table.text_columns(options.missing)
    numeric = [column for column in kept if column not in texts]
    named = [column for column in numeric[:-1] if AXIS.fullmatch(names[column])]
    if options.x is not None:
        x = kept[find_or_stop("--x", options.x, [names[column] for column in kept], [c + 1 for c in kept])[0]]
    elif len(numeric) < 2:
        raise _no_list(table, kept)
    elif len(named) == 1:
        x = named[0]
    else:
        # The ids and x together tell the rows apart. If fewer columns do so, values follow them.
        keys = (c for c in numeric[:-2] if c != kept[0] and _is_a_key(table, kept[: kept.index(c) + 1]))
        x = numeric[0] if table.breaks else next(keys, numeric[-2])
    rest = [column for column in kept if column != x]
    others = [column for column in numeric if column > x] or [column for column in numeric if column != x][-1:]
    others = [column for column in others if not _is_an_id(table, column)] or others[-1:]
    if len(rest) == 2 and others == rest and not table.breaks:  # x, id and value.
        others = others[1:]
    ids = [column for column in rest if column not in others]
    if not others or not (ids or table.breaks):
        raise _no_list(table, kept)
    if table.breaks and ids:
        raise table.several_blocks(Way("if the titles name the signals", drop=tuple(map(table.selector, ids))))
    # What follows the values, as a remark does, is an id only if the rows need it.
    trailing = [column for column in ids if column > max(x, *others)]
    leading = [column for column in ids if column not in trailing]
    if trailing and leading and _is_a_key(table, [*leading, x]):
        ids, others = leading, sorted(others + trailing)
    return Roles(ids, x, others, x_is_guessed=options.x is None and len(named) != 1)


def _is_an_id(table: Table, column: int) -> bool:
    return bool(clues.LABEL.fullmatch(table.names[column])) and all(map(str.isalnum, table.texts(column)))


def _no_list(table: Table, kept: list[int]) -> Refusal:
    names = [table.names[column] or f"column {column + 1}" for column in kept]
    return Refusal(f"a long list takes ids, an x and a value, and the file has {listed(names)}")


def _is_a_key(table: Table, columns: list[int]) -> bool:
    """Whether no two rows are the same in these columns."""
    return len(set(zip(*map(table.texts, columns), strict=True))) == len(table.rows)


def _ids(table: Table, columns: list[int]) -> list[str]:
    return [" ".join(cells) for cells in zip(*map(table.texts, columns), strict=True)]


def _titles(table: Table) -> list[str]:
    """For each row, the name in the title above it."""

    def is_title(line: Line) -> bool:
        return table.header is None or (line.number != table.header.number and line.text != table.header.text)

    lines = sorted({*[line for line in table.above if is_title(line)][-1:], *table.breaks})
    names = [""]
    for before, line in zip([None, *lines], lines, strict=False):
        own = STEP_COUNT.sub("", line.text.strip(' \t,;"')).split(": ", 1)[-1].strip()
        under_a_title = not is_title(line) and before is not None and before.number == line.number - 1
        names.append(names[-1] if under_a_title else own if is_title(line) else "")
    starts = np.searchsorted([line.number for line in lines], [line.number for line in table.rows]).tolist()
    blocks = {start: number for number, start in enumerate(dict.fromkeys(starts), int(starts[0] > 0))}
    uses = Counter(names[start] for start in blocks)
    return [names[start] if names[start] and uses[names[start]] == 1 else f"signal_{blocks[start]}" for start in starts]


def _samples(ids: list[str], x: Array) -> dict[str, list[int]]:
    """The rows of each signal, by ascending x."""
    samples: dict[str, list[int]] = {name: [] for name in ids}
    for row in np.argsort(x, kind="stable").tolist():
        samples[ids[row]].append(row)
    return samples


def _other_axes(table: Table, roles: Roles, options: Options) -> list[Way]:
    """For the first columns of numbers that tell the rows apart, together with those ahead of them."""
    columns, texts = sorted([*roles.ids, roles.x, *roles.others]), table.text_columns()
    if options.x is not None:
        return []
    keys = (c for i, c in enumerate(columns[:-1]) if i and c not in texts and _is_a_key(table, columns[: i + 1]))
    axes = [column for column in islice(keys, AXES_OFFERED) if column != roles.x]
    return [Way(f"if {table.title(column)} is x", x=table.selector(column)) for column in axes]


def _check_no_x_twice(table: Table, roles: Roles, x: Series, samples: dict[str, list[int]], options: Options) -> None:
    """The flags offered are for the columns in which two such rows differ, if they hold few kinds of row."""
    for name, rows in samples.items():
        twice = np.flatnonzero(np.diff(x.values[rows]) == 0)
        if not len(twice):
            continue
        first, second = rows[twice[0]], rows[twice[0] + 1]
        ways = _other_axes(table, roles, options)
        for column in roles.others:
            cells = table.texts(column)
            kinds = Counter(cells)
            if len(roles.others) > 1 and cells[first] != cells[second] and len(kinds) <= min(FEW_KINDS, len(cells) / 2):
                ways += [table.way_to_keep(column, value) for value, _ in kinds.most_common()]
        earlier = table.rows[first].number
        problem = f"the signal {name!r} has x = {x.values[first]:.12g} twice, here and in line {earlier}"
        raise Refusal(f"line {table.rows[second].number}: {problem}", *ways[:WAYS_OFFERED], mendable=True)


def _check_one_grid(table: Table, roles: Roles, x: Series, samples: dict[str, list[int]], options: Options) -> None:
    """Each signal must have some of the longest one's x, unless they are to be interpolated."""
    longest = max(samples, key=lambda name: len(samples[name]))
    is_off = ~np.isin(x.values, x.values[samples[longest]])
    odd = next((name for name, rows in samples.items() if is_off[rows].any()), None)
    if odd is None or options.resample:
        return
    ways = _other_axes(table, roles, options) if roles.x_is_guessed else []
    # A column ahead of x may change within a signal, as a dose or a clock time does, and so cut it in pieces.
    needed = next((n for n in range(1, len(roles.ids)) if _is_a_key(table, [*roles.ids[:n], roles.x])), None)
    if needed and len(set(_ids(table, roles.ids[:needed]))) < len(samples):
        when = f"if {listed([table.names[column] for column in roles.ids[:needed]])} alone names the signals"
        ways.append(Way(when, drop=tuple(map(table.selector, roles.ids[needed:]))))
    count = max(len(samples[longest]), RESAMPLED_POINTS)
    ways.append(Way("to interpolate them all at so many even points", resample=count))
    line = table.rows[samples[odd][0]].number
    raise Refusal(f"line {line}: the signal {odd!r} is sampled at other x than {longest!r}", *ways)


def _value_column(table: Table, roles: Roles, samples: dict[str, list[int]]) -> int:
    """The one column of numbers that changes within a signal. Those that do not describe it, as a weight does."""
    if len(roles.others) == 1:
        return roles.others[0]
    texts = table.text_columns()
    numeric = [column for column in roles.others if column not in texts]
    changing = []
    for column in numeric:
        cells = table.texts(column)
        if any(len({cells[row] for row in rows if not is_gap(cells[row])}) > 1 for rows in samples.values()):
            changing.append(column)
    candidates = changing or numeric
    if len(candidates) == 1:
        return candidates[0]
    ways = [
        Way(f"if {table.title(column)} does", drop=tuple(table.selector(c) for c in candidates if c != column))
        for column in candidates[:WAYS_OFFERED]
    ]
    raise Refusal(f"{len(candidates)} columns may hold the signals' values", *ways)


def _on_the_longest_grid(x: Array, values: Array, samples: dict[str, list[int]]) -> tuple[Array, Array]:
    """A signal that lacks some of the longest one's rows has gaps there."""
    grid = x[max(samples.values(), key=len)]
    check_size(len(samples), len(grid))
    signals = np.full((len(samples), len(grid)), np.nan)
    for signal, rows in zip(signals, samples.values(), strict=True):
        signal[np.searchsorted(grid, x[rows])] = values[rows]
    return grid, signals


def _interpolated(x: Series, values: Array, samples: dict[str, list[int]], count: int) -> tuple[Array, Array, str]:
    places = [x.values[rows] for rows in samples.values()]
    if x.how and max(own[0] for own in places) >= min(own[-1] for own in places):
        places, x.how = [own - own[0] for own in places], "in seconds from each signal's first"
    return resampled(places, [values[rows] for rows in samples.values()], count)
