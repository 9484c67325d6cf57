"""The table that Canvas or Moodle exported, with the marks filled in for importing it again."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path

from coursework.assignments import Assignment
from coursework.roster import Student

CANVAS_ITEM, MOODLE_ITEM = re.compile(r".* \(\d+\)"), re.compile(r".+: .+ \(Real\)")
PARTICIPANT = re.compile(r"\D+?(\d+)")  # In any language.
FULL_MARKS = 100


class Sheet:
    """Canvas's gradebook, Moodle's grading worksheet, or Moodle's gradebook, which has names and no ids to match."""

    def __init__(self, path: Path, assignment: Assignment, column: str | None) -> None:
        self.path, content = path, path.read_bytes()
        self.encoding = "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"
        text = content.decode(self.encoding, "surrogateescape")  # Any other encoding passes through unchanged.
        self.delimiter, self.line_end = (
            max(",;\t", key=text.partition("\n")[0].count),
            "\r\n" if "\r\n" in text else "\n",
        )
        try:
            self.rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=self.delimiter)) or [[]]
        except csv.Error as error:
            raise ValueError(f"{path} is no CSV file ({error}): export the table as CSV") from None
        header = self.header = [name.strip() for name in self.rows[0]]
        people = self.people = [row for row in self.rows[1:] if len(row) >= len(header) > 1]
        if "ID" in header[:3]:
            self._read_canvas(assignment, column)
        elif people and all(PARTICIPANT.fullmatch(row[0]) for row in people) and len(header) > 2:
            self._read_worksheet(column)
        elif any(map(MOODLE_ITEM.fullmatch, header)):
            self.column = self._column(
                [name for name in header if MOODLE_ITEM.fullmatch(name)], assignment.name, column
            )
            self.platform, self.ids, self.most = "", [""] * len(people), [str(FULL_MARKS)] * len(people)
            self.names = [f"{row[0]} {row[1]}" for row in people]
        else:
            raise ValueError(f"{path} is neither Canvas's gradebook nor Moodle's grading worksheet: export one as CSV")
        if odd := [most for most in self.most if not re.fullmatch(r"\d*[1-9]\d*([.,]\d*)?", most.strip())]:
            raise ValueError(f"{path}: {header[self.column]!r} is marked out of {odd[0]!r}. Give it a number of points")

    def _read_canvas(self, assignment: Assignment, column: str | None) -> None:
        items, place = [name for name in self.header if CANVAS_ITEM.fullmatch(name)], self.header.index("ID")
        self.platform, self.column = "canvas", self._column(items, assignment.name, column)
        above = [row[self.column] for row in self.people if not row[place].strip() and row[0].strip()]
        self.people = [row for row in self.people if row[place].strip()]
        self.ids, self.names = (
            [row[place].strip() for row in self.people],
            [" ".join(row[:place]) for row in self.people],
        )
        self.most = (above or [str(FULL_MARKS)])[:1] * len(self.people)  # The row "Points Possible".

    def _read_worksheet(self, column: str | None) -> None:
        self.platform, self.column = "moodle", self._column(["Grade"] * ("Grade" in self.header), "", column)
        self.ids = [re.sub(r"\D", "", row[0]) for row in self.people]
        named = self.header[1] not in ("Status", "Grade")  # Blind marking leaves the names out.
        self.names = [row[1] if named else row[0] for row in self.people]
        self.most = [(row[self.column + 1 :] or [""])[0] for row in self.people]

    def _column(self, items: list[str], hint: str, given: str | None) -> int:
        if given is None:
            fitting = items if len(items) == 1 else [name for name in items if re.search(rf"(?i)\b{hint}\b", name)]
        else:
            fitting = [name for name in self.header if given in (name, re.sub(r" \((\d+|Real)\)$", "", name))]
        if len(fitting) != 1:
            listed = ", ".join(map(repr, (items or self.header)[:12]))
            raise ValueError(f"{self.path}: give --column with the one for these marks: {listed}")
        return self.header.index(fitting[0])

    def fill(self, totals: list[tuple[Student, float | None]]) -> list[str]:
        """Enter each total, scaled to the column's points. Returns lines that say what was done, and what was not."""
        places = [self._place(student) for student, _ in totals]
        places = [place if places.count(place) == 1 else None for place in places]
        filled = 0
        for (_, total), place in zip(totals, places, strict=True):
            if place is not None and total is not None:
                most, filled = self.most[place], filled + 1
                mark = f"{total / FULL_MARKS * float(most.replace(',', '.')):.2f}"
                self.people[place][self.column] = mark.replace(".", ",") if "," in most else mark
        unmatched = [student.name for (student, _), place in zip(totals, places, strict=True) if place is None]
        absent = [name.strip() for place, name in enumerate(self.names) if place not in places]
        lists = {"No row matches": unmatched, "No submission matches": absent}
        summary = f"{filled} marks are in the column {self.header[self.column]!r}, out of {(self.most or ['?'])[0]}."
        return [summary, *(f"{words}: {'; '.join(names)}" for words, names in lists.items() if names)]

    def _place(self, student: Student) -> int | None:
        """By id, or with none to go by, a name that only one row has. Moodle numbers its groups like its students."""
        own = _letters(student.name)
        if student.id and self.platform:
            rows = [i for i, known in enumerate(self.ids) if known == student.id and student.platform == self.platform]
            if self.platform == "moodle":
                rows = [i for i in rows if not Counter(_letters(self.names[i])) - Counter(own)]
        else:
            rows = [i for i, name in enumerate(self.names) if own and own in map(_letters, (name, _turned(name)))]
        return rows[0] if len(rows) == 1 else None

    def content(self) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.line_end).writerows(self.rows)
        return text.getvalue().encode(self.encoding, "surrogateescape")


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", name.casefold())))


def _turned(name: str) -> str:
    """With the surname, which stands before a comma, last."""
    return " ".join(name.split(",")[::-1])
