"""Whose files are whose: one student for each path, or a whole class as Canvas, Moodle or a folder holds it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from coursework.archives import File, Unpacker
from coursework.assignments import Assignment
from coursework.submissions import is_blank, is_named

# Each gives the student's name, the number that tells namesakes apart, and the file's own name, if it has one.
CANVAS = re.compile(r"(?P<name>[^_]+?)(?:_(?:LATE|late))?_(?P<id>\d+)_\d+_(?P<rest>.+)")
MOODLE = re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_(?:file|onlinetext)_?(?P<rest>.*)")
DATED = re.compile(r"[^_]+_20\d\d_\d\d?_.+")  # Like Canvas's names, but a date.
# A folder with such a name is a version of one student's work, and no student.
VERSION = re.compile(
    r"(?i)(.*[\W_])?(old|new|final|draft|backup|copy|v\d+|handout|starter|template|original|blank|work)([\W_\d].*)?"
)
Key = tuple[str, str] | tuple[int, int]  # A platform's name and number, or else the path's number and a count.


@dataclass
class Student:
    """`doubt` says why these files may not be one student's."""

    name: str
    files: list[File] = field(default_factory=list)
    doubt: str | None = None


def students(paths: list[Path], assignment: Assignment, one_each: bool = False) -> list[Student]:
    """In the order found, with names that differ. With `one_each`, no path is taken for a class."""
    found: dict[Key, Student] = {}
    for number, path in enumerate(paths):
        files = Unpacker().files(path)
        unclaimed = files if one_each else [file for file in files if not _claim(file, found)]
        if len(unclaimed) < len(files):
            if strays := [file for file in unclaimed if file.content is not None or file.problem]:
                listed = ", ".join("/".join(file.path) for file in strays[:3])
                found[number, len(found)] = Student(
                    f"{_stem(files[0].path[0])} (unclaimed)", doubt=f"no student is named by {listed}"
                )
        else:
            parts = _split(files, assignment) if len(paths) == 1 and not one_each else None
            for student in parts or [Student(_stem(files[0].path[0]), _inside(files))]:
                found[number, len(found)] = student
    return _named_apart(found)


def _claim(file: File, found: dict[Key, Student]) -> bool:
    """Give the file to the student that a learning platform has named in its path, if there is one."""
    for index, part in enumerate(file.path):
        is_file = part.lower().endswith(".zip") or (index == len(file.path) - 1 and "." in part)
        if match := MOODLE.fullmatch(part) or (is_file and not DATED.fullmatch(part) and CANVAS.fullmatch(part)):
            student = found.setdefault((match["name"], match["id"]), Student(match["name"]))
            if path := (*filter(None, [match["rest"]]), *file.path[index + 1 :]):
                student.files.append(file.under(*path))
            return True
    return False


def _inside(files: list[File]) -> list[File]:
    """Without the folder or zip file that holds them all."""
    return [file.under(*file.path[1:]) for file in files if len(file.path) > 1] or files


def _split(files: list[File], assignment: Assignment) -> list[Student] | None:
    """A student for each folder or zip file side by side, if several of those hold the same file of the assignment."""
    tops = {PurePosixPath(wanted).parts[0] for wanted in assignment.student_files}
    while True:
        files = _inside(files)
        groups: dict[str, list[File]] = {}
        for file in files:
            groups.setdefault(file.path[0], []).append(file)
        holding = {name: group for name, group in groups.items() if _wanted_in(group, assignment)}
        if len(holding) != 1 or tops & holding.keys() or len(only := next(iter(holding.values()))) == 1:
            break
        if sum(name.lower().endswith(".zip") for name in groups) > 1:
            break
        files = only
    packed = {name: group for name, group in groups.items() if not name.lower().endswith(".py")}
    counts = Counter(wanted for group in holding.values() for wanted in _wanted_in(group, assignment))
    several = max(counts.values(), default=0) > 1 or sum(name.lower().endswith(".zip") for name in groups) > 1
    people = [
        name
        for name in holding
        if name not in tops and _stem(name) != assignment.name and not VERSION.fullmatch(_stem(name))
    ]
    work_at_the_top = any(_wanted_in(holding[name], assignment, worked=True) for name in tops & holding.keys())
    loose_files = holding.keys() - packed.keys()
    if not several or work_at_the_top or loose_files or len(people) < min(2, len(holding)):
        return None
    return [
        Student(_stem(name), _inside(group))
        for name, group in packed.items()
        if name not in tops and (len(group) > 1 or group[0].problem or "." not in name)
    ]


def _wanted_in(files: list[File], assignment: Assignment, worked: bool = False) -> set[str]:
    return {
        wanted
        for wanted in assignment.student_files
        for file in files
        if is_named(file, wanted) and not (worked and is_blank(file, wanted, assignment))
    }


def _stem(name: str) -> str:
    return re.sub(r"(?i)\.(zip|py)$", "", name)


def _named_apart(found: dict[Key, Student]) -> list[Student]:
    """Namesakes get their platform's number, or else a count."""
    counts, taken = Counter(student.name.lower() for student in found.values()), {"grades.csv"}
    for key, student in found.items():
        on_a_platform = isinstance(key[0], str)
        base = f"{student.name} {key[1]}" if on_a_platform and counts[student.name.lower()] > 1 else student.name
        student.name = next(
            n for n in [base, *(f"{base} ({i})" for i in range(2, len(found) + 3))] if n.lower() not in taken
        )
        taken.add(student.name.lower())
    return list(found.values())
