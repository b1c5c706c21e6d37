"""Describes what programs can rely on in the installed driprig, as sorted lines of text.

tests/samples/interface-0.1.txt is what this gave for the first release. To record another release, run this file.
"""

import dataclasses
import inspect
import pkgutil
import re
import typing
from importlib import import_module
from pathlib import Path

import typer

import driprig
from driprig.cli import app


def python_names():
    for name in driprig.__all__:
        thing = getattr(driprig, name)
        yield f"name {name}"
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"class {name} is a {base.__name__}" for base in thing.__mro__[1:])
            continue
        yield from arguments(name, thing)
        if inspect.isclass(thing):
            for member_name, member in inspect.getmembers(thing):
                if not member_name.startswith("_"):
                    yield f"name {name}.{member_name}"
                    yield from arguments(f"{name}.{member_name}", member) if inspect.isfunction(member) else ()


def arguments(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind == one.VAR_KEYWORD:
            for unpacked in typing.get_args(one.annotation):
                yield from (f"argument {name}({key})" for key in typing.get_type_hints(unpacked))
            continue
        yield f"argument {name}({one.name})"
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            yield f"argument {name}({one.name}) is at place {place}"
        if one.default is not one.empty:
            yield f"argument {name}({one.name}) may be left out"


def flags(command, name="driprig"):
    for parameter in command.params:
        spellings = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-")]
        yield from (f"flag {name} {flag}" for flag in spellings)
        yield from (f"flag {name} {flag} may be left out" for flag in spellings if not parameter.required)
    for word, below in getattr(command, "commands", {}).items():
        yield f"command {name} {word}"
        yield from flags(below, f"{name} {word}")


def json_keys(kind, path):
    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            if field.metadata.get("json", True):
                yield f"key {path}.{field.name}"
                yield from json_keys(field.type, f"{path}.{field.name}")
    for inner in typing.get_args(kind):
        yield from json_keys(inner, path)


def results(kind=driprig.Result):
    for below in kind.__subclasses__():
        yield below
        yield from results(below)


def routes():
    """As the source declares them, since making the page's application opens a box."""
    for module in pkgutil.walk_packages(import_module("driprig.page").__path__, "driprig.page."):
        source = Path(import_module(module.name).__file__).read_text("utf-8")
        for method, rule in re.findall(r'@\w+\.(get|post|put|delete)\("([^"]*)"', source):
            yield f"route {method} {re.sub('<.*?>', '<>', rule)}"


def interface():
    lines = {*python_names(), *flags(typer.main.get_command(app)), *routes()}
    return lines | {line for kind in results() for line in json_keys(kind, kind.__name__)}


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
