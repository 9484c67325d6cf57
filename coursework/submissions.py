"""Finding the files to grade among one student's, however they were packed."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from coursework.archives import File
from coursework.assignments import Assignment

COPY_NUMBER = re.compile(
    r"(-\d+| ?\(\d+\))(?=\.py$)"
)  # As Canvas and browsers rename a file that they have had before.


@dataclass(frozen=True)
class Problem:
    """An `unclear` one gives no mark at all, where any other gives 0."""

    reason: str
    unclear: bool = False


def is_named(file: File, wanted: str) -> bool:
    return COPY_NUMBER.sub("", file.path[-1].lower()) == PurePosixPath(wanted).name


def is_blank(file: File, wanted: str, assignment: Assignment) -> bool:
    """Whether every scored function of it is still as it was handed out."""
    names = [t.partition(":")[2] for task in assignment.scored for t in task.targets if t.startswith(f"{wanted}:")]
    stubs = (rf'"""\s+raise NotImplementedError\("write {re.escape(name)}"\)'.encode() for name in names)
    return file.content is not None and all(re.search(stub, file.content) for stub in stubs)


def collect(files: list[File], assignment: Assignment) -> tuple[dict[str, bytes], dict[str, Problem]]:
    """The content of each wanted file that is there, and for each other the reason why not."""
    chosen, problems = {}, {}
    unopened = [file for file in files if file.problem and not file.path[-1].lower().endswith(".py")]
    for wanted in assignment.student_files:
        named, parts = [file for file in files if is_named(file, wanted)], PurePosixPath(wanted).parts
        worked = [file for file in named if not is_blank(file, wanted, assignment)]
        in_place = [file for file in worked if file.path[-len(parts) :] == parts]
        at_the_top = [file for file in in_place if len(file.path) == len(parts)]
        versions = list({file.content: file for file in at_the_top or in_place or worked}.values())
        if len(versions) > 1:
            listed = ", ".join("/".join(file.path) for file in versions[:4])
            problems[wanted] = Problem(f"it is unclear which file is {wanted}: {listed}", unclear=True)
        elif broken := [file for file in versions or unopened if file.problem]:
            reason = f"{'/'.join(broken[0].path)} cannot be read: {broken[0].problem}"
            problems[wanted] = Problem(reason, unclear=True)
        elif found := versions or named:
            chosen[wanted] = found[0].content or b""
        else:
            problems[wanted] = Problem(f"{wanted} is missing from the submission")
    return chosen, problems
