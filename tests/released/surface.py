"""What a user's program can see of the library: names, signatures and flags."""

import argparse
import importlib
import inspect
import runpy
import warnings
from unittest import mock

PACKAGES = ("minimlp", "integrands", "quadrature")


def parameters(function):
    """Each parameter as [name, kind, whether it may be left out]."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # An exception class with no __init__ of its own.
        return []
    return [[p.name, p.kind.name, p.default is not p.empty] for p in listed]


def public_names():
    """The parameters of every public function, class and method, and None for any other attribute."""
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = parameters(thing) if callable(thing) else None
            if inspect.isclass(thing):
                members = [m for m in dir(thing) if not m.startswith("_") and not hasattr(Exception, m)]
                for member in members:
                    value = getattr(thing, member)
                    found[f"{path}.{member}"] = parameters(value) if callable(value) else None
    return found


def flags(module):
    """The flags of `python -m module` with their choices, under each of its subcommands."""

    class Built(Exception):
        pass

    def stop(parser, *_):
        raise Built(parser)

    def listed(parser, prefix):
        for action in parser._actions:
            if isinstance(action.choices, dict) and action.nargs == argparse.PARSER:
                for name, child in action.choices.items():
                    yield from listed(child, f"{prefix}{name} ")
            for flag in action.option_strings:
                yield prefix + flag
                yield from (f"{prefix}{flag} {choice}" for choice in action.choices or ())

    with mock.patch.object(argparse.ArgumentParser, "parse_args", stop), warnings.catch_warnings(action="ignore"):
        try:
            runpy.run_module(module, run_name="__main__")
        except Built as built:
            return sorted(listed(built.args[0], ""))
