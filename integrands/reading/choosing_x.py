"""Which series of a table is x and which are signals. Where two readings are plausible, it stops and names the flag."""

import numpy as np

from integrands.reading import words
from integrands.reading.dialect import is_number
from integrands.reading.gaps import without_marks
from integrands.reading.options import KEEP_ALL, Options, find_or_stop
from integrands.reading.table import Series, Table
from integrands.reading.times import unpacked

MOST = 0.5  # If more than this share of the series look like an axis, they are simply such signals.


def choose(table: Table, options: Options, x_is_first: bool) -> tuple[Series, list[Series]]:
    """x and the signals. Whatever else there is goes into the table's notes."""
    if options.step is not None:
        return _stepped(table, options)
    index = 0
    if options.x is not None and not x_is_first:
        names = [one.name for one in table.series]
        index = find_or_stop("--x", options.x, names, [one.number for one in table.series])[0]
    x, others = table.series[index], table.series[:index] + table.series[index + 1 :]
    if not others:
        raise ValueError(f"expected x and at least one signal, and there is only {x}. If that is a signal, give --step")
    if np.isnan(x.values).any():
        raise ValueError(
            f"{table.place_of(x, int(np.isnan(x.values).argmax()))}: x is missing. Mend it, give --x for another "
            "column, or pick the table's lines with --lines"
        )
    copies = _copies_of_x(x, others) if options.layout != "long" else []
    if options.x is None and options.layout != "long":
        _check_no_rival(table, x, others)
    if options.layout is None and options.x is None and _only_numbers_the_rows(x, others):
        raise ValueError(
            f"{x} holds row numbers, which are no x. Give --layout rows if each row is a signal, --step if each other "
            f"column is one, or --x {x.number} if these numbers are x"
        )
    _check_order(table, x, options)
    x.values, x.unit = (not x.unit and unpacked(x.values)) or (x.values, x.unit)
    counters = [one for one in table.series[:index] if _is_index(one)]
    return x, _without(table, others, {"row numbers": counters, "x again": copies}, options)


def _stepped(table: Table, options: Options) -> tuple[Series, list[Series]]:
    first, step = table.series[0], float(options.step or 0)
    counters = [first] if words.is_counter(first.values) and len(table.series) > 1 else []
    if not options.drop and not counters:
        starts = np.array([one.values[0] for one in table.series])
        if table.place.startswith("{where}") and words.is_whole(starts) and np.ptp(starts) > 0:
            if not words.is_whole(np.nan_to_num(first.values)):
                raise ValueError(
                    f"{table.place_of(first, 0)}: the column holds whole numbers, and may be labels. Give --drop "
                    f"{table.positions[0]} if so, or else --drop {KEEP_ALL}"
                )
        elif len(table.series) > 1 and (words.AXIS.fullmatch(first.name) or words.is_even(first.values)):
            raise ValueError(
                f"{first} may be x, and --step would make it a signal. Leave --step out, give --drop "
                f"{first.name or first.number}, or give --drop {KEEP_ALL} to keep it"
            )
    values = (options.start or 0) + step * np.arange(len(first.values))
    return Series("", values, f"steps of {step:g}", 0), _without(
        table, table.series, {"row numbers": counters}, options
    )


def _is_index(series: Series) -> bool:
    return bool(words.INDEX.fullmatch(series.name)) and words.is_whole(series.values) and not series.unit


def _only_numbers_the_rows(x: Series, others: list[Series]) -> bool:
    """Not so for a count of the samples, nor under a header with no names or with numbers for names."""
    named = bool(x.name) or any(one.name and not is_number(one.name) for one in others)
    return named and _is_index(x) and words.is_counter(x.values) and not words.SAMPLE_COUNT.fullmatch(x.name)


def _check_no_rival(table: Table, x: Series, others: list[Series]) -> None:
    def flag(series: Series) -> str:
        return series.name if series.name.isidentifier() else f'"{series.name}"' if series.name else str(series.number)

    if table.settings and words.is_counter(x.values) and (table.settings[1] != 1 or table.settings[0] != x.values[0]):
        start, step, where = table.settings
        raise ValueError(
            f"{x} only counts the samples, and {where} may give x. Give --start={start:.12g} --step={step:.12g} if so, "
            f"or --x {x.number} if the count is x"
        )
    monotone = [one for one in others if words.is_monotone(one.values) and not np.array_equal(one.values, x.values)]
    named = bool(words.AXIS.fullmatch(x.name))
    rivals = [one for one in monotone if one.unit or _names_an_axis(one, others, named)]
    if _is_index(x) and not named and monotone and monotone[0] is others[0] and len(others) > 1 and not rivals:
        stands_out = len(monotone) <= MOST * len(others) and (words.is_even(others[0].values) or not x.name)
        unnamed_count = not x.name and others[0].name and words.is_counter(x.values)
        plain_table = not others[0].name and not (words.is_counter(x.values) and words.is_even(others[0].values))
        rivals = others[:1] if (stands_out and not plain_table) or unnamed_count else []
    products = (one.values * x.values for one in monotone[:1])
    rivals = rivals or [
        monotone[0] for p in products if len(monotone) == 1 < len(others) and np.ptp(p) < 1e-3 * abs(p[0])
    ]
    if rivals and _is_index(x) and not named:
        raise ValueError(
            f"{table.place_of(x, 0)}: this may be x or row numbers, as {rivals[0]} looks like x too. Give --x "
            f"{flag(rivals[0])} or --x {x.number}"
        )
    if rivals:
        raise ValueError(
            f"{rivals[0]} may be a second axis beside {x}. Give --drop {flag(rivals[0])} if so, --x "
            f"{flag(rivals[0])} if it is x, or --x {x.number} if it is a signal"
        )


def _names_an_axis(series: Series, others: list[Series], x_is_named: bool) -> bool:
    """Not so for one of x_1, x_2, ..., nor for a position x beside a time."""
    match = words.AXIS.fullmatch(series.name)
    if match is None or (x_is_named and match[1].lower() in ("x", "energy") or match[1] == "T"):
        return bool(x_is_named and series.name and _is_index(series) and words.is_counter(series.values))
    alike = [other for other in others if other.name.lower().startswith(match[1].lower())]
    return len(alike) == 1 or all(other.name == series.name for other in alike)


def _copies_of_x(x: Series, others: list[Series]) -> list[Series]:
    """As in pairs of columns, x and y for each signal."""

    def stem(name: str) -> str:
        return name.rstrip("0123456789._ ").lower()

    paired = len(others) >= 3 and len(others) % 2 == 1
    for one in others[1::2] if paired and stem(x.name) and stem(others[0].name) != stem(x.name) else []:
        if stem(one.name) == stem(x.name) and not np.array_equal(one.values, x.values):
            raise ValueError(f"{one} is another x than {x}. All signals need one grid: --drop those on others")
    equal = [one for one in others if np.array_equal(one.values, x.values)]
    in_pairs = paired and len(equal) == len(others) // 2
    return [
        one
        for one in equal
        if in_pairs or words.AXIS.fullmatch(one.name) or (x.name and stem(one.name) == stem(x.name))
    ]


def _without(table: Table, series: list[Series], unwanted: dict[str, list[Series]], options: Options) -> list[Series]:
    """The signals: those not unwanted, and not a total, a mean or the like of the rest."""
    gone = {id(one) for group in unwanted.values() for one in group}
    kept = [one for one in series if id(one) not in gone]
    for one in kept:
        one.values = without_marks(one.values, options.marks)
    if KEEP_ALL not in options.drop and (named := [one for one in kept if words.SUMMARY.fullmatch(one.name)]):
        after = [one for one in kept if one.number > named[0].number and words.STATISTIC.fullmatch(one.name)]
        apart = set(map(id, named + after))
        rest = np.array([one.values for one in kept if id(one) not in apart])
        if summaries := [one for one in named if words.summary_of(one.name, one.values, rest)]:
            unwanted["a summary of the others"] = summaries + after
    table.notes += [f"{one}: {reason}" for reason, group in unwanted.items() for one in group]
    gone = {id(one) for group in unwanted.values() for one in group}
    if not (signals := [one for one in series if id(one) not in gone]):
        raise ValueError("expected x and at least one signal")
    return signals


def _check_order(table: Table, x: Series, options: Options) -> None:
    steps = np.sign(np.diff(x.values))
    if not (wrong := steps != (1 if steps.sum() >= 0 else -1)).any():
        return
    index = int(np.argmax(wrong)) + 1
    same = np.flatnonzero(x.values[:index] == x.values[index])
    problem = f"repeats {table.place_of(x, same[0])}" if len(same) else "is out of order: x must only rise or only fall"
    repeats = len(np.unique(x.values)) <= len(x.values) / 2
    if options.layout == "rows":
        advice = "A row of x is needed: give --x for another row, or --step if there is none"
    elif repeats and options.layout != "long":
        advice = (
            "Give --layout long if the rows are of id, x and value, --layout rows if each is a signal, or --lines to "
            "pick one block"
        )
    else:
        advice = "Give --x for another column, --step if there is none, or --layout rows if the signals are rows"
    isolated = wrong.sum() == 1 and len(x.values) > 10 and not repeats
    advice = "Mend that line, or pick a part with --lines" if isolated else advice
    raise ValueError(f"{table.place_of(x, index)}: x = {x.values[index]:.12g} {problem}. {advice}")
