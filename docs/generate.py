"""Write the parts of the manual that come from the code: the reference, the tour's outputs and the picture of the flow.

Run it as `python docs/generate.py`, with the extra `dev` installed.
"""

import hashlib
import importlib
import inspect
import re
from pathlib import Path
from typing import Any

from integrands.files import write_atomically

DOCS = Path(__file__).resolve().parent
TOUR = DOCS.parent / "examples" / "tour.ipynb"
PACKAGES = ("quadrature", "integrands", "minimlp")
CONSTANTS = {  # They have no docstring of their own.
    "PAPER_RECIPE": ("The `Recipe` that trains as the paper does.", "quadrature/learned/networks/recipe.py"),
    "FAMILIES": ("The paper's six families, by name.", "integrands/paper_families.py"),
}
METHODS_OF = ("Integrator", "LearnedRule", "Family", "MLP")
METHODS = "integrate apply flops place save from_samples draw values integrals with_params scaled backward select"
STAGES = {
    "Family": "f, its limits,\nweights and\nparameters",
    "Sampled family": "a basis from a few\nmembers labels the\nrest, and checks each",
    "Search": "adds, moves and\nremoves nodes,\non the basis alone",
    "Judge": "chooses on validation\nmembers, and tests\non fresh ones",
    "Rule and card": "the errors, and\nevery value of f\nthat was spent",
}


def reference() -> str:
    lines = [
        "# Reference",
        "",
        "Every public name, from its docstring. Follow a link, or call `help`, for the arguments.",
    ]
    lines += ["`python docs/generate.py` writes this page."]
    for package in map(importlib.import_module, PACKAGES):
        lines += ["", f"## `{package.__name__}`", "", _purpose(package), "", "| Name | Purpose |", "|---|---|"]
        for name in sorted(package.__all__, key=str.lower):
            thing = getattr(package, name)
            lines.append(_row(name, thing))
            lines += [_row(f"{name}.{own}", method) for own, method in _methods(thing)] if name in METHODS_OF else []
    return "\n".join(lines) + "\n"


def _methods(owner: type) -> list[tuple[str, Any]]:
    return [(name, getattr(owner, name)) for name in METHODS.split() if hasattr(owner, name)]


def _row(name: str, thing: Any) -> str:
    if name in CONSTANTS:
        return f"| [`{name}`](../{CONSTANTS[name][1]}) | {CONSTANTS[name][0]} |"
    return f"| [`{name}`](../{thing.__module__.replace('.', '/')}.py){_signature(thing)} | {_purpose(thing)} |"


def _signature(thing: Any) -> str:
    """Without annotations, which the source has."""
    try:
        parameters = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
    except ValueError:  # An exception with no arguments of its own.
        return ""
    text = str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))
    text = re.sub(r"<(?:class|function) '?(?:\w+\.)*(\w+)[^>]*>", r"\1", re.sub(r"Recipe\([^)]*\)", "Recipe()", text))
    return f"`{text.replace('<factory>', '...')}`"


def _purpose(thing: Any) -> str:
    text = " ".join(
        ((thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)) or "").partition("\n\n")[0].split()
    )
    if not text or text.startswith(f"{thing.__name__}(") or re.match(r"\w+: ", text):
        raise ValueError(f"{thing.__name__} needs a docstring that starts with its purpose")
    return text.replace("|", "\\|")


def code_digest(notebook: Any) -> str:
    return hashlib.sha256("\0".join(c.source for c in notebook.cells if c.cell_type == "code").encode()).hexdigest()


def executed_tour() -> Any:
    """Its metadata says which code the outputs are from."""
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(TOUR, as_version=4)
    NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata.pop("language_info", None)
    notebook.metadata["outputs_of"] = code_digest(notebook)
    return notebook


def draw_the_flow(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 2.7), layout="constrained")
    axes, arrow = figure.subplots(), {"arrowstyle": "->", "color": "0.2"}
    for place, (name, words) in enumerate(STAGES.items()):
        axes.text(place, 0.8, name, ha="center", weight="bold", bbox={"boxstyle": "round,pad=0.5", "fc": "#D6E9F5"})
        axes.text(place, 0.68, words, ha="center", va="top", size=9)
        if place:
            axes.annotate("", (place - 0.36, 0.82), (place - 0.64, 0.82), arrowprops=arrow)
    meter = "The meter calls f: it counts each value, keeps to the budget, and shares the work among workers"
    axes.text(2, 0.05, meter, ha="center", bbox={"boxstyle": "round,pad=0.5", "fc": "#FBE5C8"})
    for place, words in ((1, "about 100 values a member"), (3, "true values at the nodes")):
        axes.annotate("", (place, 0.42), (place, 0.15), arrowprops=arrow)
        axes.text(place + 0.04, 0.26, words, size=9, style="italic")
    axes.set(xlim=(-0.4, 4.4), ylim=(-0.05, 0.95))
    axes.set_axis_off()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    import nbformat

    write_atomically(DOCS / "reference.md", reference())
    draw_the_flow(DOCS / "figures" / "flow.png")
    write_atomically(TOUR, nbformat.writes(executed_tour()) + "\n")
