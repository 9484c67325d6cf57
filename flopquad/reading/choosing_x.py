"""Which series is x and which are signals. Where two readings are plausible, it stops and names the flag for each."""

from collections import Counter

import numpy as np

from flopquad.reading import clues
from flopquad.reading.gaps import without_marks
from flopquad.reading.options import KEEP_ALL, Options
from flopquad.reading.series import IN_ROWS, NO_X, Contents, Series
from flopquad.reading.tables.headings import AXIS
from flopquad.reading.tables.numerals import is_number
from flopquad.reading.tables.refusal import Refusal, Way
from flopquad.reading.tables.selection import find_or_stop
from flopquad.reading.tables.sequences import is_constant, is_counter, is_even, is_monotone, is_whole
from flopquad.reading.tables.times import unpacked

RECIPROCAL = 1e-3  # How closely a wavenumber times its wavelength is constant.
SLIPS = 0.2  # If x is out of order in no more than this share of its steps, those cells may be wrong.
MOST_NAMED_IN_A_NOTE = 6
OUT_OF_ORDER = "is out of order: x must only rise or only fall"


def choose(contents: Contents, options: Options, x_is_first: bool) -> tuple[Series, list[Series]]:
    """x and the signals. Whatever else there is goes into `contents.left_out`."""
    if options.step is not None:
        return _stepped(contents, options)
    series, index = contents.series, 0
    if options.x is not None and not x_is_first:
        index = find_or_stop("--x", options.x, [one.name for one in series], [one.number for one in series])[0]
    x, others = series[index], series[:index] + series[index + 1 :]
    if not others:
        raise Refusal(f"expected x and at least one signal, and there is only {x}", Way(NO_X, step=1))
    if np.isnan(x.values).any():
        place = contents.place_of(x, int(np.isnan(x.values).argmax()))
        raise Refusal(f"{place}: x is missing", *contents.other_readings(x), mendable=True)
    copies = []
    if options.layout != "long":
        copies = _copies_of_x(x, others)
        if options.x is None:
            _check_the_first_is_x(contents, x, others, options)
    _check_order(contents, x, options)
    if not x.how:
        x.values, x.how = unpacked(x.values) or (x.values, "")
    unwanted = {one: "row numbers" for one in series[:index] if _is_index(one)}
    unwanted |= {one: "times" for one in series[:index] if one.how and not options.keeps_all}
    if options.x is None and not options.keeps_all and not x_is_first:
        unwanted |= {one: "row numbers" for one in others if one.name and _counts_records(one) and len(others) > 1}
    unwanted |= dict.fromkeys(copies, "x again")
    return x, _signals(contents, others, unwanted, options, ahead_of_x=series[:index])


def _stepped(contents: Contents, options: Options) -> tuple[Series, list[Series]]:
    first, step = contents.series[0], float(options.step or 0)
    counts_rows = is_counter(first.values) and len(contents.series) > 1
    if not options.drop and not counts_rows:
        starts = np.array([one.values[0] for one in contents.series])
        if options.layout == "rows" and is_whole(starts) and np.ptp(starts) > 0:
            if not is_whole(np.nan_to_num(first.values)):
                problem = f"{contents.place_of(first, 0)}: the column holds whole numbers, and may be labels"
                raise Refusal(problem, *contents.without_samples([0]), Way("if they are samples", drop=(KEEP_ALL,)))
        elif len(contents.series) > 1 and (AXIS.fullmatch(first.name) or is_even(first.values)):
            problem = f"{first} may be x, and a step between samples would make it a signal"
            ways = Way("if it is no signal", drop=(first.to_drop,)), Way("if it is one", drop=(KEEP_ALL,))
            raise Refusal(problem, *ways)
    x = Series("", (options.start or 0) + step * np.arange(len(first.values)), f"steps of {step:g}", 0)
    return x, _signals(contents, contents.series, {first: "row numbers"} if counts_rows else {}, options, [])


def _is_index(series: Series) -> bool:
    return bool(clues.INDEX.fullmatch(series.name)) and is_whole(series.values) and not series.how


def _counts_records(series: Series) -> bool:
    return _is_index(series) and len(series.values) > 2 and bool((np.diff(series.values) == 1).all())


def _check_the_first_is_x(contents: Contents, x: Series, others: list[Series], options: Options) -> None:
    """It may only count the samples or number the rows, or another series may be an axis as well."""
    settings = contents.settings
    if settings and is_counter(x.values) and (settings.start, settings.step) != (x.values[0], 1):
        raise Refusal(
            f"{x} only counts the samples, and {settings.where} may give x",
            Way("if so", start=settings.start, step=settings.step),
            Way("if the count is x", x=x.selector),
        )
    rival = _rival(x, others) if is_monotone(x.values) else None
    if rival and _is_index(x) and not AXIS.fullmatch(x.name):
        raise Refusal(
            f"{contents.place_of(x, 0)}: this may be x or row numbers, as {rival} looks like x too",
            Way("if the latter is x", x=rival.selector),
            Way("if the former is", x=x.selector),
        )
    if rival:
        raise Refusal(
            f"{rival} may be a second axis beside {x}",
            Way("if so", drop=(rival.to_drop,)),
            Way("if it is x, and the other is no signal", x=rival.selector, drop=(x.to_drop,)),
            Way("if it is x, and the other is a signal", x=rival.selector, drop=(KEEP_ALL,) if x.how else ()),
            Way("if it is a signal", x=x.selector),
        )
    has_names = bool(x.name) or any(one.name and not is_number(one.name) for one in others)
    numbers_rows = _is_index(x) and is_counter(x.values) and not clues.SAMPLE_COUNT.fullmatch(x.name)
    if options.layout is None and has_names and numbers_rows:
        ways = [*contents.other_readings(x), Way(IN_ROWS, layout="rows"), Way(NO_X, step=1)]
        ways.append(Way("if these numbers are x", x=x.selector))
        raise Refusal(f"{x} holds row numbers, which are no x", *ways)


def _rival(x: Series, others: list[Series]) -> Series | None:
    """A series that only rises or only falls, and looks like an axis by its name, its place or its values."""
    monotone = [one for one in others if is_monotone(one.values) and not np.array_equal(one.values, x.values)]
    x_is_named = bool(AXIS.fullmatch(x.name))
    for one in monotone:
        if one.how or _names_an_axis(one, others, x_is_named):
            return one
    if not monotone or len(others) == 1:
        return None
    second = others[0]
    if _is_index(x) and not x_is_named and monotone[0] is second:
        stands_out = 2 * len(monotone) <= len(others) and (is_even(second.values) or not x.name)
        if second.name and (stands_out or (not x.name and is_counter(x.values))):
            return second
        if stands_out and is_counter(x.values) and is_even(second.values):
            return second
    product = monotone[0].values * x.values
    return monotone[0] if len(monotone) == 1 and np.ptp(product) < RECIPROCAL * abs(product[0]) else None


def _names_an_axis(series: Series, others: list[Series], x_is_named: bool) -> bool:
    """Whether its name suggests an axis. One of x_1, x_2, ... does not, nor a temperature T, nor x beside a time.

    Where x has an axis's name already, a named row counter counts as a second axis too.
    """
    match = AXIS.fullmatch(series.name)
    if match is None or match[1] == "T" or (x_is_named and match[1].lower() in ("x", "energy")):
        return bool(x_is_named and series.name and _is_index(series) and is_counter(series.values))
    alike = [other for other in others if other.name.lower().startswith(match[1].lower())]
    return all(other.name == series.name for other in alike) or len(alike) == 1


def _copies_of_x(x: Series, others: list[Series]) -> list[Series]:
    """As in pairs of columns, x and y for each signal."""

    def is_named_like_x(one: Series) -> bool:
        stems = [name.rstrip("0123456789._ ").lower() for name in (one.name, x.name)]
        return bool(x.name) and stems[0] == stems[1]

    equal = [one for one in others if np.array_equal(one.values, x.values)]
    may_be_pairs = len(others) >= 3 and len(others) % 2 == 1
    if may_be_pairs and x.name.strip("0123456789._ ") and not is_named_like_x(others[0]):
        pairs = zip(others[1::2], others[2::2], strict=True)
        apart = [(own_x, y) for own_x, y in pairs if is_named_like_x(own_x) and own_x not in equal]
        if apart:
            way = Way("to leave out those on other grids", drop=tuple(one.to_drop for pair in apart for one in pair))
            raise Refusal(f"{apart[0][0]} is another x than {x}, and all signals need one grid", way)
    if may_be_pairs and len(equal) == len(others) // 2:
        return equal
    return [one for one in equal if AXIS.fullmatch(one.name) or is_named_like_x(one)]


def _check_order(contents: Contents, x: Series, options: Options) -> None:
    steps = np.sign(np.diff(x.values))
    wrong = steps != (1 if steps.sum() >= 0 else -1)
    if not wrong.any():
        return
    index = int(np.argmax(wrong)) + 1
    same = np.flatnonzero(x.values[:index] == x.values[index])
    fault = f"repeats {contents.place_of(x, same[0])}" if len(same) else OUT_OF_ORDER
    problem = f"{contents.place_of(x, index)}: x = {x.values[index]:.12g} {fault}"
    if options.layout == "rows":
        problem += ". A row of x is needed"
    readings = np.array([one.values for one in contents.series if one is not x])
    is_padding = np.isnan(readings).all(axis=0)
    is_padding[index:] |= 2 < index < len(steps) and not np.diff(np.nan_to_num(readings[:, index:])).any()
    padding = np.flatnonzero(is_padding).tolist()
    ways = contents.without_samples(padding) if is_monotone(x.values[~is_padding]) else contents.other_readings(x)
    raise Refusal(problem, *ways, mendable=wrong.sum() <= max(1, SLIPS * len(steps)))


def _signals(
    contents: Contents, series: list[Series], unwanted: dict[Series, str], options: Options, ahead_of_x: list[Series]
) -> list[Series]:
    """Those that are not `unwanted`, no summary of the others, and no label."""
    signals = [one for one in series if one not in unwanted]
    for one in signals:
        one.values = without_marks(one.values, options.marks)
    if not options.keeps_all:
        unwanted |= dict.fromkeys(_summaries(signals), "a summary of the others")
        if options.layout in (None, "columns"):
            unwanted |= _constant_labels([one for one in signals if one not in unwanted], ahead_of_x)
    contents.left_out += [f"{one}: {reason}" for one, reason in unwanted.items()]
    signals = [one for one in signals if one not in unwanted]
    if not signals:
        raise ValueError("expected x and at least one signal")
    if not options.keeps_all:
        contents.notes += _notes_of_unlikely_signals(signals, options)
    return signals


def _summaries(signals: list[Series]) -> list[Series]:
    """Totals, means and the like, with the statistics that follow them."""
    named = [one for one in signals if clues.SUMMARY.fullmatch(one.name)]
    if not named:
        return []
    after = [one for one in signals if one.number > named[0].number and clues.STATISTIC.fullmatch(one.name)]
    apart = {*named, *after}
    rest = np.array([one.values for one in signals if one not in apart])
    summaries = [one for one in named if clues.is_summary(one.name, one.values, rest)]
    return summaries + after if summaries else []


def _constant_labels(signals: list[Series], ahead_of_x: list[Series]) -> dict[Series, str]:
    """A column that never changes is left out if its name, its place or its lack of a unit shows it to be no signal."""
    constant = dict.fromkeys(one for one in signals if one.name and is_constant(one.values))
    varying = [one for one in signals if one not in constant]
    all_have_units, ahead = all(one.unit for one in varying), set(ahead_of_x)
    return {
        one: f"it never changes (give --drop {KEEP_ALL} if it is a signal)"
        for one in constant
        if varying and (clues.LABEL.fullmatch(one.name) or one in ahead or (all_have_units and not one.unit))
    }


def _notes_of_unlikely_signals(signals: list[Series], options: Options) -> list[str]:
    """Notes of the series that are kept, and may be no signals."""
    if options.layout == "long":
        return []
    by_reason = {"is named like a summary": [one for one in signals if clues.SUMMARY.fullmatch(one.name)]}
    usual, count = Counter(one.unit for one in signals).most_common(1)[0]
    if 2 * count > len(signals):
        by_reason["has a unit that most lack"] = [one for one in signals if one.unit not in ("", usual)]
    if options.layout != "rows":
        flat = [one for one in signals if len(one.values) > 2 and is_constant(one.values)]
        named = [one for one in signals if clues.LABEL.fullmatch(one.name) and not is_constant(one.values)]
        by_reason |= {"never changes": flat, "is named like a label": named}
    notes = []
    for reason, group in by_reason.items():
        if 0 < len(group) < len(signals):
            shown = group[:MOST_NAMED_IN_A_NOTE]
            which = ", and ".join(f"{one} {reason}" for one in shown)
            more = f", and {len(group) - len(shown)} more likewise" if len(group) > len(shown) else ""
            notes.append(f"{which}{more}: give {Way('if that is no signal', drop=tuple(s.to_drop for s in shown))}")
    return notes
