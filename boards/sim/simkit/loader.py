"""Runs the firmware's modules afresh after each reset, but compiles each only when its file has changed.

MicroPython never frees machine code. Left to its own importer, a box that resets all day would fill the computer.
"""

import builtins
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_stock_import = builtins.__import__
_compiled: "dict[str, tuple[str, Any]]" = {}  # each file's text and code
_unloaded: "dict[str, Any]" = {}  # modules of earlier boots, by name. MicroPython has no way to make an empty one


def code_of(path: str) -> "Any":
    with open(path, encoding="utf-8") as file:
        text = file.read()
    if path not in _compiled or _compiled[path][0] != text:
        _compiled[path] = text, compile(text, path, "exec")
    return _compiled[path][1]


def unload(package: str) -> None:
    """Make the next import of each of the package's modules run it from the top."""
    modules = {name: sys.modules.pop(name) for name in list(sys.modules) if name.split(".")[0] == package}
    if sys.implementation.name == "micropython":
        _unloaded.update(modules)
        builtins.__import__ = _import  # type: ignore[assignment]


def _import(name: str, *details: "Any") -> "Any":
    parts = name.split(".")
    for depth in range(len(parts)):
        outer = ".".join(parts[: depth + 1])
        if outer in _unloaded and outer not in sys.modules:
            _load_again(outer)
    return _stock_import(name, *details)


def _load_again(name: str) -> None:
    module = _unloaded[name]
    try:
        code = code_of(module.__file__)
    except OSError:
        return  # the file has gone, which is for the stock importer to find
    scope = module.__dict__
    kept = {key: scope[key] for key in ("__name__", "__file__", "__path__") if key in scope}
    scope.clear()
    scope.update(kept)
    sys.modules[name] = module
    try:
        exec(code, scope)
    except BaseException as error:
        del sys.modules[name]
        raise error  # machine code has no bare `raise`
    if "." in name:
        package, own_name = name.rsplit(".", 1)
        setattr(sys.modules[package], own_name, module)
