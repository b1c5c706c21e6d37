"""Starts the simulated kit. The host runs this, on MicroPython where it can, and talks to it over a pipe."""

import sys

if sys.implementation.name == "pypy":  # Debian 12's cannot work out `int | None`, so it is told to ignore annotations
    import __future__

    from importlib.machinery import SourceFileLoader

    _FLAGS = __future__.annotations.compiler_flag
    SourceFileLoader.source_to_code = lambda _, text, path: compile(text, path, "exec", _FLAGS)  # type: ignore

from simkit.session import main

main()
