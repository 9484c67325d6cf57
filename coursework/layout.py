"""Where the library's files stand in a hand-out. A file that students edit never changes its place there."""

from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent  # A checkout, or the folder that flopquad is installed in.
PACKAGES = ("coursework", "integrands", "minimlp", "quadrature", "studies")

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


def licence() -> str:
    if (ROOT / "setup.cfg").exists() or (ROOT / "run_autograder").exists():
        return (ROOT / "LICENSE").read_text("utf-8")
    return next(file for file in metadata.files("flopquad") or [] if file.name == "LICENSE").read_text("utf-8")
