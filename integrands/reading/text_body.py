"""Finding the table in lines of text: what stands above it, its header, its rows, and what follows it."""

import re
from dataclasses import dataclass
from itertools import pairwise

from integrands.reading import words
from integrands.reading.dialect import SPACES, Dialect, is_value, numeric_share
from integrands.reading.gaps import is_gap
from integrands.reading.lines import Line
from integrands.reading.table import ranges

# No name for x: a word for a missing value, or text in which a number stands by itself.
DAMAGED_NUMBER = re.compile(r"(?i)n/?a|nan|null|#.*|[-+]?(inf|[.,].*)?|(.*[^\w^])?\d.*")
SAMPLED_ROWS = 15


@dataclass(frozen=True)
class Body:
    """The `rows` of data, the lines `above` them, and the `names` of the columns, which may all be empty."""

    dialect: Dialect
    above: list[Line]
    rows: list[Line]
    names: list[str]
    header_line: int | None
    notes: list[str]

    @classmethod
    def of(cls, lines: list[Line], takes_gaps: bool = False) -> "Body":
        """For a file with a sample in each row. If it `takes_gaps`, the last columns may be named and empty."""
        dialect = Dialect.of(lines)
        content = [line for line in lines if not dialect.is_comment(line)]
        key = _first_numeric_column(content, dialect)
        first, last = _first_row(content, dialect, key), _last_row(content, dialect, key)
        above, rows = [line for line in lines if line.number < content[first].number], content[first : last + 1]
        spare = dialect.cells(above[-1])[dialect.width :] if above and takes_gaps else []
        width = dialect.width + len(spare)
        if not all(map(words.SPARE_HEADER.fullmatch, spare)) and rows[0].text.count(dialect.delimiter) >= width - 1:
            dialect = dialect if dialect.delimiter == SPACES else Dialect(dialect.delimiter, width)
        header_line, names = _header(above, rows, dialect)
        return cls(dialect, above, rows, names, header_line, left_out(lines, [*(r.number for r in rows), header_line]))

    def breaks(self) -> list[Line]:
        """Lines among the rows that are text, and no row at all: titles, and headers again."""

        def is_text(line: Line) -> bool:
            cells = self.dialect.cells(line)
            if len(cells) != self.dialect.width:
                return not any(map(is_value, cells[:1]))
            return not any(map(is_value, cells)) or [cell.strip() for cell in cells] == self.names

        return [line for line in self.rows if line.text.lstrip(' "')[:1].isalpha() and is_text(line)]


def blocks(rows: list[Line], breaks: list[Line]) -> str:
    """Words for the flags that each pick one run of rows, with the text above it."""
    between = set(breaks)
    ends = [row.number for row, following in pairwise(rows) if row not in between and following in between]
    spans = list(zip([0, *ends], [*ends, rows[-1].number], strict=True))
    return " or ".join(f"--lines {start + 1}-{end}" for start, end in spans[:4]) + " and so on" * (len(spans) > 4)


def left_out(lines: list[Line], used: list[int | None]) -> list[str]:
    kept = set(used)
    if not (unused := [line for line in lines if line.number not in kept]):
        return []
    more = ", ..." * (len(unused) > 1)
    return [f"{ranges('line', [line.number for line in unused])} ({unused[0].text.strip()[:40]!r}{more})"]


def _first_numeric_column(content: list[Line], dialect: Dialect) -> int:
    """The column by which rows of data are told from other lines."""
    start = len(content) // 2 if len(content) > SAMPLED_ROWS else 0
    sample = [dialect.cells(line) for line in content[start:][:SAMPLED_ROWS] + content[start + SAMPLED_ROWS :][-2:]]
    sample = [cells for cells in sample if len(cells) == dialect.width and any(map(is_value, cells[:50]))]
    for column in range(dialect.width):
        values = [is_value(cells[column]) for cells in sample]
        then_summaries = sum(values) > 1 and len({cells[column] for cells in sample}) == len(sample)
        if (2 * sum(values) >= len(values) > 0 or then_summaries) and sample[-1][column].strip():
            return column
    raise ValueError("no line starts with a number. If each signal is a row, give --layout rows")


def _starts_a_row(cells: list[str], key: int) -> bool:
    return len(cells) > key and is_value(cells[key])


def _first_row(content: list[Line], dialect: Dialect, key: int) -> int:
    """In doubt a line is data, so that a damaged first row is reported and not passed over as a setting."""

    def is_row(cells: list[str]) -> bool:
        return _starts_a_row(cells, key) and (len(cells) == dialect.width or numeric_share(cells) > 0.5)

    index = next((index for index, line in enumerate(content) if is_row(dialect.cells(line))), None)
    if index is None:
        raise ValueError("no line starts with a number. If each signal is a row, give --layout rows")
    if index == 0 or len(before := dialect.cells(content[index - 1])) != dialect.width:
        return index
    if dialect.width > key + 1 and numeric_share(before[key + 1 :]) > 0.5:  # Numbers as names, a setting or damage.
        earlier = [cells for line in content[: index - 1] if len(cells := dialect.cells(line)) == dialect.width]
        under_a_header = len(earlier) == 1 and content[index - 2] == content[0] or dialect.width > 2 and bool(earlier)
        under_a_header = under_a_header and numeric_share(earlier[-1]) == 0 and not words.AXIS.fullmatch(before[key])
        corner = before[key].strip()
        if under_a_header or (DAMAGED_NUMBER.fullmatch(corner) and (corner or len(earlier))):
            return index - 1
    return index


def _last_row(content: list[Line], dialect: Dialect, key: int) -> int:
    """Lines after it are a footer, unless one alone looks like a damaged row."""
    last = max(i for i in range(len(content))[::-1][:2000] if _starts_a_row(dialect.cells(content[i]), key))
    if footer := content[last + 1 :]:
        cells = dialect.cells(footer[0])
        like_a_row = len(cells) == dialect.width and numeric_share(cells[key + 1 :]) > 0.5
        label = next((cell.strip() for cell in cells[: key + 1] if cell.strip()), "")
        repeats = len(footer) > 1 and dialect.cells(footer[1])[:1] == cells[:1]  # As an id does, and no summary.
        apart = footer[0].number > content[last].number + 1 or (label[:1].isalpha() and not (is_gap(label) or repeats))
        return last + int(like_a_row and not apart)
    return last


def _header(above: list[Line], rows: list[Line], dialect: Dialect) -> tuple[int | None, list[str]]:
    """The last line above the data with a name for each column. A row of units gives way to the one before it."""
    plain = [line for line in above if not dialect.is_comment(line)]
    uncommented = [Line(line.number, line.text.lstrip().lstrip("#%!/").lstrip(" ")) for line in above[-2:]]
    quoted_labels = rows[0].text.lstrip().startswith('"')
    for group in (plain[-3:], uncommented[-1:]):
        headers = [(line.number, names) for line in group if (names := _names(line, dialect, quoted_labels))]
        if dialect.width == 2 and len(plain) > 1:  # Settings have a name and a value too.
            settings = max((number for number, names in headers if is_value(names[1])), default=0)
            headers = [header for header in headers if header[0] > settings]
        while len(headers) > 1 and _are_units(headers[-1][1], headers[-2][1]):
            headers.pop()
        if headers:
            return headers[-1]
    if plain and (count := len(dialect.cells(plain[-1]))) > max(2, dialect.width / 2) and dialect.delimiter != SPACES:
        unused = dialect.cells(plain[-1])[dialect.width :]
        empty = f", so {unused[0].strip()[:40]!r} has no values. Give --gaps drop to leave it out" if unused else ""
        raise ValueError(
            f"line {plain[-1].number}, column {min(count, dialect.width) + 1}: the header has {count} names for "
            f"{dialect.width} columns{empty}. If it is no header, give --skip {plain[-1].number}"
        )
    return None, [""] * dialect.width


def _names(line: Line, dialect: Dialect, quoted_labels: bool) -> list[str] | None:
    cells = dialect.cells(line)
    if dialect.delimiter == SPACES and len(cells) != dialect.width and not quoted_labels:
        cells = re.split(r"\s{2,}|\t", line.text.strip())  # Names with single spaces, over aligned columns.
    names = [cell.strip() for cell in cells]
    if quoted_labels and len(names) == dialect.width - 1:  # R leaves out the corner above its row names.
        return ["", *names]
    if len(names) >= dialect.width and all(map(words.SPARE_HEADER.fullmatch, names[dialect.width :])):
        return names[: dialect.width]
    return None


def _are_units(names: list[str], earlier: list[str]) -> bool:
    def share(row: list[str]) -> float:
        return sum(not name or bool(words.UNIT.fullmatch(name)) for name in row) / len(row)

    repeats = len(set(names[1:])) < len(names) - 1 and len(set(earlier[1:])) == len(earlier) - 1
    return repeats or (share(names) > 0.5 and share(names) >= share(earlier))


def settings_of(above: list[Line], dialect: Dialect) -> tuple[float, float, str] | None:
    """A start and an increment of x among these lines, each beside its name or under it."""
    rows = [re.split(r"\s*[=:]\s*|\0", "\0".join(dialect.cells(line)).lstrip("#%! ")) for line in above]
    found: dict[str, tuple[float, str]] = {}
    for index, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            beneath = rows[index + 1][column : column + 1] if index + 1 < len(rows) else []
            numbers = (words.NUMBERED.fullmatch(text.strip()) for text in cells[column + 1 : column + 2] + beneath)
            value = next((float(match[2].replace(",", ".")) for match in numbers if match and not match[1]), None)
            for kind, pattern in {"start": words.START, "step": words.INCREMENT, "rate": words.RATE}.items():
                if value is not None and pattern.fullmatch(cell):
                    found.setdefault(kind, (value, f"{cell.strip()!r} in line {above[index].number}"))
    if "step" not in found and found.get("rate", (0, ""))[0]:
        found["step"] = (1 / found["rate"][0], found["rate"][1])
    if "step" not in found:
        return None
    return (
        found.get("start", (0.0, ""))[0],
        found["step"][0],
        " and ".join(found[k][1] for k in ("start", "step") if k in found),
    )
