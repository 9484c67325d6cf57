"""The readings of a resistivity sounding, from a sheet as a field crew saves it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np

from flopquad.reading.sounding_columns import NEXT_HEADING, STATION, UNITS, WORDS, heading, may_be, size_of, unit_for
from flopquad.reading.tables.headings import unit_in, without_unit
from flopquad.reading.tables.lines import Line
from flopquad.reading.tables.numerals import is_gap
from flopquad.reading.tables.refusal import Refusal, Way, listed, quoted, ranges, read_with_tried_advice
from flopquad.reading.tables.selection import Conditions, TableOptions, conditions, find
from flopquad.reading.tables.table import WAYS_OFFERED, Table, load_table
from integrands.arrays import Array
from integrands.files import StrPath

MN_OVER_AB = {"schlumberger": 0.01, "wenner": 1 / 3}  # The first stands for the limit of a short MN.
FEWEST_READINGS = 3
SPACING = re.compile(r"(?i)(?<![a-z])(ab|mn)(?![a-z])")
LETTERS = re.compile(r"[^\W\d_]+")
FEET = re.compile(r"(?i)(?<![a-z])(ft|feet|foot)\b")
ANY_UNIT = "or its size in metres, ohms, volts or amperes, as a number"
WAY_OUT = 'arrange the readings with pandas: see "Any other sheet" in docs/signal-files.md.'
AGREEMENT = 0.05  # Between a sheet's own geometric factor and ours.


@dataclass(frozen=True)
class Sounding:
    """Half the distances between the current and the potential electrodes, in m, and the apparent resistivity in Ω m.

    `sources` says which columns they came from and in which units, and what was left out.
    """

    ab2: Array
    mn2: Array
    resistivity: Array
    sources: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        spans = f"AB/2 from {self.ab2.min():.4g} to {self.ab2.max():.4g} m"
        spans += f" and {self.resistivity.min():.4g} to {self.resistivity.max():.4g} ohm-m"
        return "\n  ".join([f"{len(self.ab2)} readings, with {spans}", *self.sources])


@dataclass(frozen=True, kw_only=True)
class SoundingOptions(TableOptions):
    station: str | None = None
    column: tuple[str, ...] = ()
    unit: tuple[str, ...] = ()
    array: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.array not in (None, *MN_OVER_AB):
            raise ValueError(f"--array must be {' or '.join(MN_OVER_AB)}, got {self.array!r}")
        for flag, items in (("--column", self.column), ("--unit", self.unit)):
            for role, _, value in (item.partition("=") for item in items):
                if role not in UNITS or not value:
                    raise ValueError(f"{flag} must be ROLE={flag[2:].upper()}, with a role from {', '.join(UNITS)}")
                if flag == "--unit" and not size_of(role, value):
                    raise ValueError(f"--unit {role}={value}: name one such as {', '.join(UNITS[role])}, {ANY_UNIT}")


def read_sounding(
    path: StrPath,
    *,
    station: str | None = None,
    column: Sequence[str] | Mapping[str | int, object] = (),
    unit: Sequence[str] | Mapping[str | int, object] = (),
    array: str | None = None,
    where: Conditions = (),
    skip: int = 0,
    lines: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Sounding:
    """Read a resistivity sounding from a field sheet. Print the result to see which columns and units were taken.

    station: one of several: the name of its column, or its name in a column of stations.
    column:  where the headings do not settle it, texts such as "rho=4", or a dict. The roles are ab2, mn2, ab, mn,
             wenner (that array's spacing a), rho, resistance, voltage and current.
    unit:    likewise, such as "ab2=ft". Any metric prefix will do, and so will a size in SI units: "ab2=0.9144".
    array:   "schlumberger" or "wenner", for a file with no MN.

    `read_table` explains the other options.
    """
    column, unit, where = conditions(column), conditions(unit), conditions(where)
    return read_with_tried_advice(_read, path, SoundingOptions.among(locals()), WAY_OUT)


def geometric_factor(s: Array, b: Array) -> Array:
    """K in ρa = K V / I, for current electrodes at ±s and potential electrodes at ±b."""
    return np.pi * (s * s - b * b) / (2 * b)


def _read(file: Path, options: SoundingOptions) -> Sounding:
    table = load_table(file, options)
    with table.showing():
        if table.breaks:
            raise table.several_blocks()
        table, station = _one_station(_with_headings(table).where(options.where), options.station)
        columns = _columns(table, station, options)
        units = _units(table, columns, options)
        values = table.numbers(list(columns.values()))
        in_si = {role: own * size_of(role, units[role][0]) for role, own in zip(columns, values.T, strict=True)}
        s, b, rho, formulas = _readings(in_si, options.array)
        kept = _check_readings(table, columns, values, s, b, rho, options)
    sources = [f"{WORDS[role]}: {table.title(column)}, in {' '.join(units[role])}" for role, column in columns.items()]
    others = [table.title(column) for column in range(len(table.names)) if column not in columns.values()]
    left_out = table.unused([table.header, *table.rows]) + others
    if not kept.all():
        left_out.append(f"{ranges('line', [table.rows[row].number for row in np.flatnonzero(~kept)])} (no reading)")
    notes = [f"note: {note}" for note in table.notes + _notes_about_k(table, s, b)]
    sources = [source.rstrip() for source in sources] + formulas + [f"left out: {'; '.join(left_out) or 'nothing'}"]
    return Sounding(s[kept], b[kept], rho[kept], sources + notes)


def _with_headings(table: Table) -> Table:
    """Between single spaces, only the words themselves show where a heading such as "App. res." ends."""
    line = _line_of_headings(table)
    if line is None or table.dialect.separator != " ":
        return table
    names = NEXT_HEADING.split(line.text.strip("#%! \t"))
    if len(names) != len(table.names):
        return table
    return replace(table, header=line, names=names, units=list(map(unit_in, names)))


def _line_of_headings(table: Table) -> Line | None:
    """One that speaks of AB or MN, and was not taken for the header."""
    if any(SPACING.search(name) for name in table.names):
        return None
    return next((line for line in reversed(table.above) if SPACING.search(line.text)), None)


def _one_station(table: Table, station: str | None) -> tuple[Table, str | None]:
    """The rows of one station, if a column names several; and `station`, unless that has used it."""
    for column in (column for column, name in enumerate(table.names) if STATION.fullmatch(name)):
        names = list(rows := Counter(table.texts(column)))
        if "" in names[1:] and names[0]:  # Each is named only in its first row.
            starts = [line for line, name in zip(table.rows, table.texts(column), strict=True) if name]
            if len(starts) > 1:
                raise Refusal(f"{table.title(column)} names several stations", *table.ways_to_blocks([], starts[1:]))
            continue
        if station in names:
            return table.where({column + 1: station}), None
        if len(names) > 1 and len(table.rows) >= FEWEST_READINGS * len(names):
            problem = f"{table.title(column)} names the stations {listed(names)}"
            ways = [Way(f"to pick one {table.share(rows[name])}", station=name) for name in names[:WAYS_OFFERED]]
            raise Refusal(problem, *ways)
    return table, station


def _columns(table: Table, station: str | None, options: SoundingOptions) -> dict[str, int]:
    """The column of each role that is needed: the spacings, and a resistivity or what gives it."""
    pairs = (item.partition("=") for item in options.column)
    given = {role: table.column(name, "--column") for role, _, name in pairs}
    if station is not None:
        given["rho"] = table.column(station, "--station")
    texts = table.text_columns()
    free = [column for column in range(len(table.names)) if column not in [*given.values(), *texts]]
    free = [column for column in free if any(table.texts(column))]
    roles = {column: heading(table.names[column], table.units[column]).role for column in free}
    if not any(table.names) and len(free) == 3 and not given and _line_of_headings(table) is None:
        roles = dict(zip(free, ("ab2", "mn2", "rho"), strict=True))
    unknown = [column for column in free if roles[column] is None][:WAYS_OFFERED]

    def take(*choices: tuple[str, ...]) -> dict[str, int]:
        """The first set of roles that the user has named a column of; or else the first that the file has."""
        known = {*given, *roles.values()}
        complete = [choice for choice in choices if known.issuperset(choice)]
        chosen = [choice for choice in complete if given.keys() & set(choice)] or complete or [()]
        return {role: given[role] if role in given else _only(table, role, roles) for role in chosen[0]}

    def ways_to(role: str) -> list[Way]:
        fitting = [table.selector(c) for c in unknown if may_be(role, table.names[c], table.units[c])]
        if role == "rho" and len(fitting) > 1:
            return [Way("for a station's apparent resistivity", station=selector) for selector in fitting]
        return [Way(f"for {WORDS[role]}", column=(f"{role}={selector}",)) for selector in fitting]

    outer = take(("ab2",), ("ab",), ("wenner",))
    if not outer:
        unknown = [] if any(map(SPACING.search, table.texts(0))) else unknown[:FEWEST_READINGS]  # AB may head a row.
        raise Refusal("no column is headed AB/2", *ways_to("ab2"), *ways_to("wenner"))
    inner = {} if "wenner" in outer else take(("mn2",), ("mn",))
    if not inner and "wenner" not in outer and options.array is None:
        arrays = Way("if MN is far shorter than AB", array="schlumberger"), Way("if it is AB/3", array="wenner")
        raise Refusal("no column is headed MN/2 or MN", *ways_to("mn2"), *arrays)
    measured = take(("rho",), ("voltage", "current"), ("resistance",))
    if not measured:
        halves = {"voltage", "current"}.difference(given, roles.values())
        ways = ways_to(halves.pop()) if len(halves) == 1 else ways_to("resistance")
        if len(unknown) > 1 and len(halves) == 2:
            ways += ways_to("voltage")
        problem = "no column is headed as an apparent resistivity, or as a voltage and a current"
        raise Refusal(problem, *ways_to("rho"), *ways)
    return outer | inner | measured


def _only(table: Table, role: str, roles: dict[int, str | None]) -> int:
    columns = [column for column, own in roles.items() if own == role]
    if len(columns) == 1:
        return columns[0]
    selectors = [table.selector(column) for column in columns[:WAYS_OFFERED]]
    ways = [Way("to pick one", column=(f"{role}={selector}",)) for selector in selectors]
    if role == "rho":
        ways = [Way("to pick one", station=selector) for selector in selectors]
    raise Refusal(f"{WORDS[role]} may be {' or '.join(map(table.title, columns[:WAYS_OFFERED]))}", *ways)


def _units(table: Table, columns: dict[str, int], options: SoundingOptions) -> dict[str, tuple[str, str]]:
    """Each role's unit, and words if it is not stated. Metres and ohms go without saying, unless there are feet."""
    spelled = {role: heading(table.names[column], table.units[column]).unit for role, column in columns.items()}
    if unit_for("resistance", spelled.get("rho", "")) == "ohm":  # Crews often write ohm for ohm m.
        spelled["rho"] = ""
    units = {role: unit_for(role, text) for role, text in spelled.items()}
    units |= {role: unit for role, _, unit in (item.partition("=") for item in options.unit) if role in columns}
    in_cells = {role: _units_in_cells(table, role, column, units[role]) for role, column in columns.items()}
    lengths = [role for role in columns if "ft" in UNITS[role]]
    stated = {unit for role, unit in units.items() if unit and role in lengths}
    in_feet = any(FEET.search(line.text) for line in table.above) or any(map(FEET.search, stated))
    found = {role: (unit, "") for role, unit in units.items() if unit}
    for role in (role for role in columns if role not in found and not spelled[role]):
        follows = role in lengths and stated
        unit = min(stated) if follows else next(iter(UNITS[role]))
        witnesses = lengths if role in lengths and not stated else [role]
        agrees = all(size_of(role, cell) == size_of(role, unit) for one in witnesses for cell in in_cells[one][:1])
        if agrees and (follows or role == "resistance" or (role in (*lengths, "rho") and not in_feet)):
            found[role] = (unit, "(as the other spacing is)" if follows else "(assumed)")
    doubtful = [role for role in columns if role not in found]
    if not doubtful:
        return found
    role, together = doubtful[0], [role for role in doubtful if (role in lengths) == (doubtful[0] in lengths)]
    choices = product(*(in_cells[role] or UNITS[role] for role in together))
    may_differ = role not in lengths or in_cells[role][:1] != in_cells[together[-1]][:1]
    flags = (tuple(map("{}={}".format, together, units)) for units in choices if may_differ or len(set(units)) == 1)
    fault = f"has the unknown unit {quoted(spelled[role])}" if spelled[role] else "has no unit"
    fault += f", and a column of text holds {quoted(in_cells[role][0])}" if in_cells[role] else ""
    when = f"for the right one. Any other unit will do too, {ANY_UNIT}"
    raise Refusal(f"{table.title(columns[role])} {fault}", *(Way(when, unit=one) for one in flags))


def _units_in_cells(table: Table, role: str, own: int, stated: str | None) -> list[str]:
    """The unit that a column of text may give for this one, and the usual ones after it if that is in doubt."""
    texts, words = table.text_columns(), [set(LETTERS.findall(without_unit(name).lower())) for name in table.names]
    for column in sorted(texts, key=lambda column: column < own):
        says_unit, subject = bool(words[column] & {"unit", "units"}), words[column] - {"unit", "units", "of"}
        named = [other for other, its in enumerate(words) if subject and its == subject and other not in texts]
        is_its_own = own in (named or [column - 1])
        if STATION.fullmatch(table.names[column]) or (not is_its_own and (named or (stated and not says_unit))):
            continue
        cells = [cell for row, cell in enumerate(table.texts(column)) if row == 0 or not is_gap(cell)]
        fits = (any if says_unit else all)(size_of(role, cell) for cell in cells)
        kinds = {other for other in UNITS for cell in set(cells) if size_of(other, cell)}
        if fits or (says_unit and (named or (is_its_own and "resistance" in kinds if kinds else len(set(cells)) == 1))):
            is_sure = fits and says_unit and is_its_own
            cells = list({size_of(role, u) or u: u for u in cells + ([stated] if stated and is_sure else [])}.values())
            if len(cells) > 1:  # No flag could stand for several.
                raise Refusal(f"{table.title(column)} implies the units {listed(cells)}: convert all rows to one")
            return cells if is_sure else [*cells, *UNITS[role]]
    return []


def _readings(values: dict[str, Array], array: str | None) -> tuple[Array, Array, Array, list[str]]:
    """AB/2, MN/2, the apparent resistivity, and the formulas that gave any of them."""
    formulas = []
    if "wenner" in values:
        s, b = 1.5 * values["wenner"], 0.5 * values["wenner"]
        formulas.append("AB/2 = 1.5 a and MN/2 = 0.5 a")
    else:
        s = values["ab2"] if "ab2" in values else values["ab"] / 2
        if "mn2" in values or "mn" in values:
            b = values["mn2"] if "mn2" in values else values["mn"] / 2
        elif array == "schlumberger" and "rho" not in values:
            raise Refusal("a resistance gives no resistivity without MN")
        else:
            b = MN_OVER_AB[str(array)] * s
            formulas.append(f"MN is taken as AB/{1 / MN_OVER_AB[str(array)]:.0f}")
        formulas += [f"{WORDS[role]} is halved" for role in ("ab", "mn") if role in values]
    if "rho" in values:
        return s, b, values["rho"], formulas
    with np.errstate(all="ignore"):  # A bad reading is named later.
        resistance = values["resistance"] if "resistance" in values else values["voltage"] / values["current"]
        rho = geometric_factor(s, b) * resistance
    return s, b, rho, [*formulas, "the apparent resistivity is K V/I, with K = pi ((AB/2)^2 - (MN/2)^2) / MN"]


def _check_readings(
    table: Table, columns: dict[str, int], values: Array, s: Array, b: Array, rho: Array, options: SoundingOptions
) -> Array:
    """Which rows hold a reading. One with an empty measurement does not, as where a station stopped short."""
    measured = [column for role, column in columns.items() if "ft" not in UNITS[role]]
    kept = ~np.isnan(values[:, -len(measured) :]).any(axis=1)
    spacings = [column for column in columns.values() if column not in measured]
    for row in np.flatnonzero(kept).tolist():
        if not 0 < b[row] < s[row]:
            problem = f"it takes 0 < MN/2 < AB/2, and they are {b[row]:.4g} and {s[row]:.4g} m"
            raise Refusal(f"{table.place(row, spacings[-1])}: {problem}", mendable=bool(((b > 0) & (b < s)).any()))
        if not 0 < rho[row] < np.inf:
            problem = f"the apparent resistivity must be positive, and is {rho[row]:.4g}"
            raise Refusal(f"{table.place(row, measured[0])}: {problem}", mendable=True)
    if kept.sum() < FEWEST_READINGS:
        raise Refusal(f"a sounding takes at least {FEWEST_READINGS} readings, and there are {kept.sum()}")
    # Where MN changes, a crew steps back a spacing or two. A new station goes back to the start.
    goes_back = (s[0] < s[1]) & (s[1:] <= 1.5 * s[0]) & (s[:-1] > 3 * s[1:])
    restarts = [table.rows[row + 1] for row in np.flatnonzero(goes_back)]
    if restarts and options.lines is None:
        raise Refusal(
            f"line {restarts[0].number}: AB/2 starts again, as if for another station",
            *table.ways_to_blocks([], restarts),
            Way("if it is all one sounding", lines="1-"),
        )
    return np.asarray(kept)


def _notes_about_k(table: Table, s: Array, b: Array) -> list[str]:
    """A sheet's own geometric factor shows if it means other spacings than we do, such as AB for AB/2."""
    for column in find("K", "K", table.names, []):
        try:
            stated = table.numbers([column])[:, 0]
        except Refusal:
            continue
        with np.errstate(all="ignore"):
            ratios = stated / geometric_factor(s, b)
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) and not any(abs(np.median(ratios) * size - 1) < AGREEMENT for size in UNITS["ab2"].values()):
            return [f"{table.title(column)} is {np.median(ratios):.3g} times the K of these spacings: check them"]
    return []
