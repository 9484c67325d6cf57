"""Whether a task's functions hand their work to a library that the assignment rules out."""

import ast
import importlib
from collections.abc import Iterator, Sequence


def forbidden_use(
    source: bytes, functions: Sequence[str], other_tasks: Sequence[str], forbidden: Sequence[str]
) -> tuple[str, int] | None:
    """The first forbidden name in these functions, or in the helpers of their file that they use, and its line."""
    tree = ast.parse(source)
    aliases, starred = _imports(tree)
    definitions: dict[str, list[ast.AST]] = {}
    for name, node in _definitions(tree):
        definitions.setdefault(name, []).append(node)
    pending, seen = list(functions), set(other_tasks) - set(functions)
    while pending:
        if (name := pending.pop()) in seen:
            continue
        seen.add(name)
        for node in (inner for definition in definitions.get(name, []) for inner in ast.walk(definition)):
            if not isinstance(node, ast.Name | ast.Attribute):
                continue
            head, _, rest = ast.unparse(node).partition(".")
            if head == "self":
                pending.append(f"{name.partition('.')[0]}.{rest}")
            elif head in definitions:
                pending.append(head)
            modules = [aliases[head]] if head in aliases else [f"{module}.{head}" for module in starred]
            for full in (f"{module}.{rest}".rstrip(".") for module in modules if head not in definitions):
                if any(full == banned or full.startswith(banned + ".") for banned in forbidden) and _exists(
                    full, head in aliases
                ):
                    return full, node.lineno
    return None


def _imports(tree: ast.Module) -> tuple[dict[str, str], list[str]]:
    """What each imported name stands for, and the modules from which everything is imported."""
    aliases: dict[str, str] = {}
    starred = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            aliases |= {
                a.asname or a.name.partition(".")[0]: a.name if a.asname else a.name.partition(".")[0]
                for a in node.names
            }
        elif isinstance(node, ast.ImportFrom):
            aliases |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
            starred += [node.module or "" for a in node.names if a.name == "*"]
    return aliases, starred


def _definitions(tree: ast.Module) -> Iterator[tuple[str, ast.AST]]:
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from ((f"{node.name}.{m.name}", m) for m in node.body if isinstance(m, ast.FunctionDef))
        elif isinstance(node, ast.Assign):
            yield from ((target.id, node.value) for target in node.targets if isinstance(target, ast.Name))


def _exists(full: str, imported_by_name: bool) -> bool:
    """After `from module import *`, a name is the module's only if the module has it."""
    module, _, name = full.rpartition(".")
    try:
        return imported_by_name or hasattr(importlib.import_module(module), name)
    except ImportError:
        return False
