"""Where the library's files stand in a hand-out. A file that students edit never changes its place there."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent

# Path in a hand-out: path in the library.
MOVED = {
    "quadrature/evaluation.py": "coursework/released/evaluation.py",
    "quadrature/learned/scaling.py": "quadrature/learned/networks/scaling.py",
    "quadrature/learned/find_rule.py": "coursework/solutions/find_rule.py",
}


def module_name(path: str) -> str:
    return path.removesuffix(".py").replace("/", ".")


def source(path: str) -> str:
    """The text of the project's file that has this path in a hand-out, importing from its neighbours there."""
    text = (ROOT / MOVED.get(path, path)).read_text("utf-8")
    for in_handout, in_library in MOVED.items():
        text = text.replace(module_name(in_library), module_name(in_handout))
    return text
