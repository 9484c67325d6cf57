"""How the reader stops: with the cause, the flags that lead on, and the lines concerned."""

import re
import shlex
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from integrands.files import StrPath

Result = TypeVar("Result")

QUOTED_LENGTH = 40
STEPS_TRIED = 3
MOST_TRIALS, TRIAL_BYTES = 60, 2**20  # For all the trials of one refusal together.
WORKBOOK_COST = 50  # A byte of a workbook takes about as long to read as this many of text.


class Way:
    """Flags that lead on, and words for when they are right. A tuple adds to what the flag already holds."""

    def __init__(self, when: str, **flags: Any) -> None:
        self.when = when
        self.flags = {name: value for name, value in flags.items() if value != ()}

    def added_to(self, options: Any) -> Any:
        changes = dict(self.flags)
        for name, value in self.flags.items():
            if isinstance(value, tuple):
                given = getattr(options, name)
                changes[name] = given + tuple(item for item in value if item not in given)
        return replace(options, **changes)

    @property
    def typed(self) -> str:
        return " ".join(_typed(name, value) for name, value in self.flags.items())

    def __str__(self) -> str:
        return f"{self.typed} {self.when}"


class Refusal(ValueError):
    """A file that is not read. If it is `mendable`, the problem names a cell that may simply be wrong."""

    def __init__(self, problem: str, *ways: Way, mendable: bool = False) -> None:
        super().__init__(problem)
        self.problem, self.mendable = problem, mendable
        self.ways = list({way.typed: way for way in ways}.values())
        self.path, self.excerpt, self.way_out = "", "", ""

    @property
    def column(self) -> int | None:
        """The index of the first column that the problem names."""
        match = re.search(r"\bcolumn (\d{1,12})", self.problem)
        return int(match[1]) - 1 if match else None

    def __str__(self) -> str:
        text = f"{self.path}: {self.problem}" if self.path else self.problem
        if self.ways:
            alike = groupby(self.ways, key=lambda way: way.when)
            choices = (" or ".join(way.typed for way in ways) + f" {when}" for when, ways in alike)
            text += ". Give " + "; or ".join(choices)
        if self.mendable:
            text += ". Otherwise mend the file there" if self.ways else ". Mend the file there"
        opening = "If none fits, you can" if self.ways else "There is no flag to offer. You can"
        return "\n".join(filter(None, [text, self.excerpt, self.way_out and f"{opening} {self.way_out}"]))


@contextmanager
def naming(path: StrPath, way_out: str = "") -> Iterator[Path]:
    """Put the file's name ahead of each error, and any general way out after it."""
    try:
        yield Path(path)
    except ValueError as error:
        refusal = error if isinstance(error, Refusal) else Refusal(str(error))
        refusal.path, refusal.way_out = str(path), way_out
        raise refusal from None


def read_with_tried_advice(
    read: Callable[[Path, Any], Result], path: StrPath, options: Any, way_out: str = ""
) -> Result:
    """`read(path, options)`. If that refuses, each way is followed first, and those that lead nowhere are not offered.

    A way leads somewhere if it ends in a reading or at a cell to mend, and no problem comes up twice.
    A way that there is no time to follow to its end is offered.
    """
    trials = 0

    def leads_somewhere(way: Way, before: Any, problems: list[str]) -> bool:
        nonlocal trials
        if not all(hasattr(before, name) for name in way.flags):  # This reader has no such flag.
            return False
        try:
            after = way.added_to(before)
            if after == before:
                return False
            if trials > 0 and len(problems) <= STEPS_TRIED:
                trials -= 1
                read(file, after)
        except Refusal as later:
            if later.problem in problems:
                return False
            return later.mendable or any(leads_somewhere(on, after, [*problems, later.problem]) for on in later.ways)
        except ValueError:
            return False
        return True

    with naming(path, way_out) as file:
        try:
            return read(file, options)
        except Refusal as refusal:
            cost = (1 + file.stat().st_size) * (WORKBOOK_COST if file.suffix.lower().startswith(".xls") else 1)
            trials = min(MOST_TRIALS, TRIAL_BYTES // cost)
            with warnings.catch_warnings(action="ignore"):
                refusal.ways = [way for way in refusal.ways if leads_somewhere(way, options, [refusal.problem])]
            raise


def quoted(text: str) -> str:
    """A user's text, as a message shows it."""
    return repr(text.strip()[:QUOTED_LENGTH])


def listed(names: Sequence[str], most: int = 8) -> str:
    shown = [quoted(name) for name in names[:most]]
    return ", ".join([*shown, "..."] if len(names) > most else shown)


def spans(numbers: Sequence[int]) -> list[str]:
    """Such as ["1-4", "7"]."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return [f"{first}" if first == last else f"{first}-{last}" for first, last in runs]


def ranges(noun: str, numbers: Sequence[int], most: int = 12) -> str:
    """Such as "lines 1-4, 7"."""
    runs = spans(numbers)
    shown = ", ".join([*runs[:most], "..."] if len(runs) > most else runs)
    return f"{noun}s {shown}" if len(numbers) > 1 else f"{noun} {shown}"


def _typed(name: str, value: Any) -> str:
    """The flag as it is typed. What could pass for another flag, such as -9999, is joined to its own by "="."""
    flag = "--" + name.replace("_", "-")
    items = value if isinstance(value, tuple) else (value,)
    texts = [f"{item:.12g}" if isinstance(item, float) else str(item) for item in items]
    if (
        (name == "missing" and texts != ["none"])
        or isinstance(value, float)
        or any(text.startswith("-") for text in texts)
    ):
        return " ".join(f"{flag}={_for_a_shell(text)}" for text in texts)
    if name == "drop":
        return " ".join([flag, *map(_for_a_shell, texts)])
    return " ".join(f"{flag} {_for_a_shell(text)}" for text in texts)


def _for_a_shell(text: str) -> str:
    """In double quotes where they will do, since Windows knows no others."""
    if shlex.quote(text) == text or re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return f'"{text}"'
