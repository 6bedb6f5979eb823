"""The public surface as plain data. Run in a release's checkout, it prints that release's."""

import dataclasses
import inspect
import json
import typing

import typer.main

import bnp
import pricers
from bnp.cli.main import app


def _parameters(function):
    """The names in their order, and then those that `**keywords` takes."""
    found = inspect.signature(function).parameters
    positional = [name for name, p in found.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    keywords = [name for name, p in found.items() if p.kind == p.KEYWORD_ONLY]
    if "keywords" in found:
        hint = inspect.unwrap(function).__annotations__["keywords"]
        hint = eval(hint, inspect.unwrap(function).__globals__) if isinstance(hint, str) else hint
        keywords += typing.get_args(hint)[0].__annotations__
    return {"positional": positional, "named": sorted(keywords)}


def _described(thing):
    if dataclasses.is_dataclass(thing):
        named = sorted(name for name in dir(thing) if not name.startswith("_"))
        return {"positional": [field.name for field in dataclasses.fields(thing)], "named": named}
    return _parameters(thing) if inspect.isfunction(thing) else {"positional": [], "named": []}


def surface():
    found = {
        f"{package.__name__}.{name}": _described(getattr(package, name))
        for package in (bnp, pricers)
        for name in package.__all__
    }
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
        found[f"bnp {name}"] = {"positional": [], "named": sorted(f for f in flags if f[0] == "-")}
    return found


if __name__ == "__main__":
    print(json.dumps(surface()))
