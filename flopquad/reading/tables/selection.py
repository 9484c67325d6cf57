"""What a user may say about any table: which lines, rows and columns are meant, and how the file is written."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from flopquad.reading.tables.headings import without_unit
from flopquad.reading.tables.numerals import MARKS
from flopquad.reading.tables.refusal import Refusal, listed

Conditions = str | Sequence[str] | Mapping[str | int, object]


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """`read_table` explains them. Refusals name them by their flags."""

    skip: int = 0
    lines: str | None = None
    where: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.skip, int) or self.skip < 0:
            raise ValueError(f"--skip must be a whole number of lines, got {self.skip!r}")
        if self.lines is not None and not re.fullmatch(r"\d+(-\d*)?(,\d+(-\d*)?)*", str(self.lines)):
            raise ValueError(f"--lines must be ranges such as 7-11, 7- or 1,7-11; got {self.lines!r}")
        if self.decimal not in (None, *MARKS):
            raise ValueError(f"decimal must be 'point' or 'comma', got {self.decimal!r}")
        for condition in self.where:
            if not re.match(r"[^=]+=", condition):
                raise ValueError(f"--where must be COLUMN=VALUE, got {condition!r}")

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From the arguments of a public reader, which has one for each option."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    def picked_lines(self, last: int) -> set[int]:
        """Of the lines from 1 to `last`."""
        picked: set[int] = set()
        for span in str(self.lines or "1-").split(","):
            ends = span.split("-")
            picked.update(range(max(int(ends[0]), self.skip + 1), min(int(ends[-1] or last), last) + 1))
        return picked


def conditions(where: Conditions) -> tuple[str, ...]:
    """As texts of the form COLUMN=VALUE."""
    if not isinstance(where, Mapping):
        return (where,) if isinstance(where, str) else tuple(map(str, where))
    texts = []
    for column, wanted in where.items():
        name = column if isinstance(column, str) else f"number:{column}"
        texts += [f"{name}={value}" for value in (wanted if isinstance(wanted, list | tuple | set) else [wanted])]
    return tuple(texts)


def find(flag: str, wanted: str | int, names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    """The positions that have this name, or else this number. A name may be given without its unit or its case."""
    text = str(wanted).strip()
    by_number = [i for i, number in enumerate(numbers) if text == str(number)]
    if not isinstance(wanted, str):
        return by_number
    exact = [i for i, name in enumerate(names) if name == text]
    if exact and by_number and exact != by_number:
        raise ValueError(f"{flag} {text} could be a name or a number: write name:{text} or number:{text}")
    kind, _, rest = text.partition(":")
    if kind in ("name", "number") and not exact:
        return [i for i, item in enumerate(names if kind == "name" else numbers) if str(item) == rest]
    loose = [i for i, name in enumerate(names) if text.lower() in (name.lower(), without_unit(name).lower())]
    return exact or by_number or loose


def find_or_stop(flag: str, wanted: str | int, names: Sequence[str], numbers: Sequence[int]) -> list[int]:
    if not (found := find(flag, wanted, names, numbers)):
        raise not_found(flag, wanted, names)
    return found


def not_found(flag: str, wanted: str | int, names: Sequence[str]) -> Refusal:
    known = f". The names are {listed([name for name in names if name])}" if any(names) else ""
    return Refusal(f"{flag} {wanted}: there is no such name or number{known}")


def by_number(number: int, names: Container[str]) -> str:
    """What to type so that `find` takes it for a number."""
    return f"number:{number}" if str(number) in names else str(number)
