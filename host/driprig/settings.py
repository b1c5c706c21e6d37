"""Reads TOML files of settings, and checks their tables against a list of fields."""

import difflib
import math
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from driprig.errors import InputError
from driprig.text import Text, joined

REQUIRED: Any = object()
_MAX_BYTES = 1_000_000
_COMMON_SHARE = 0.8
_KINDS = {
    int: Text("a whole number"),
    float: Text("a number"),
    str: Text("text in quotes"),
    bool: Text("true or false"),
    list: Text("a list"),
    dict: Text("a table"),
}


@dataclass(frozen=True)
class Field:
    kind: type
    default: Any = REQUIRED
    low: float = -math.inf
    high: float = math.inf
    choices: Collection[Any] = ()

    def check(self, value: Any, place: str) -> Any:
        kinds: tuple[Any, ...] = (int, float) if self.kind is float else (self.kind,)
        if not isinstance(value, kinds) or (isinstance(value, bool) and self.kind is not bool):
            kind = _KINDS.get(self.kind, _KINDS[dict])
            raise InputError(Text("{place} must be {kind}, not {value!r}.", place=place, kind=kind, value=value))
        if self.choices and value not in self.choices:
            choices = ", ".join(map(str, self.choices))
            raise InputError(
                Text("{place} must be one of {choices}, not {value!r}.", place=place, choices=choices, value=value)
            )
        if self.kind in (int, float) and not (math.isfinite(value) and self.low <= value <= self.high):
            raise InputError(
                Text(
                    "{place} must be from {low:g} to {high:g}, not {value:g}.",
                    place=place,
                    low=self.low,
                    high=self.high,
                    value=value,
                )
            )
        return value


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES:
            raise InputError(Text("{file} is over 1 MB, which is too large for a settings file.", file=path))
        return tomllib.loads(_decoded(raw))
    except OSError as error:
        raise InputError(Text("{file} cannot be read: {cause}.", file=path, cause=error.strerror)) from None
    except UnicodeError:
        raise InputError(Text("{file} is not UTF-8 text. Save it again as UTF-8.", file=path)) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(_not_toml(path, raw, str(error))) from None


def _not_toml(path: Path, raw: bytes, cause: str) -> Text:
    problem = Text("{file} is not valid TOML: {cause}.", file=path, cause=cause)
    place = re.search(r"at line (\d+)", cause)
    line = _decoded(raw).split("\n")[int(place[1]) - 1] if place else ""
    if re.search(r"=\s*\d+,\d", line):
        return joined([problem, Text("Use a decimal point, and no commas.")])
    if re.search("[“”‘’，：＝]", line):
        return joined([problem, Text("Type quotation marks and other signs as plain English ones.")])
    return problem


def _decoded(raw: bytes) -> str:
    """UTF-8, or what Notepad saves instead: UTF-16 with its mark, or GBK on a Chinese computer."""
    if raw[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("gbk")
    # An accented Western letter and the plain one after it also make a GBK character, but only a rare one.
    beyond_ascii = [character for character in text if not character.isascii()]
    common = [character for character in beyond_ascii if character.encode("gb2312", "ignore")]
    if len(common) < _COMMON_SHARE * len(beyond_ascii):
        raise UnicodeError
    return text


def check_table(table: Any, fields: Mapping[str, Field], place: str) -> dict[str, Any]:
    """The table with its defaults filled in. A misspelt key is an error, since it would leave a default in force."""
    if not isinstance(table, dict):
        raise InputError(Text("{place} must be a table.", place=place))
    for key in table:
        if key not in fields:
            raise InputError(
                Text("{place}: there is no setting {key!r}. {cure}", place=place, key=key, cure=suggest(key, fields))
            )
    for key, field in fields.items():
        if key not in table and field.default is REQUIRED:
            raise InputError(Text("{place}: {key} is missing.", place=place, key=key))
    return {
        key: field.check(table[key], Text("{place}: {key}", place=place, key=key)) if key in table else field.default
        for key, field in fields.items()
    }


def suggest(name: str, known: Collection[str]) -> Text:
    """The cure for a name that is not known.

    >>> suggest("pinn", ["pin", "bus"])
    'Did you mean pin?'
    """
    close = difflib.get_close_matches(name, list(known), n=1)
    return (
        Text("Did you mean {name}?", name=close[0]) if close else Text("Choose from {names}.", names=", ".join(known))
    )
