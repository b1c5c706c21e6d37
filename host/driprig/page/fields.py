"""The fields of the page's forms, and what becomes of the words typed into them."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from driprig.errors import DriprigError, InputError
from driprig.page.folder import Folder
from driprig.settings import Field as Limits
from driprig.text import Text
from driprig.units import UNIT_OF_SUFFIX, parse_quantity

Kind = Literal["number", "whole", "text", "remark", "part", "switch", "choice", "date", "time", "file", "written"]
YES_OR_NO = ((True, Text("yes")), (False, Text("no")))
_BETWEEN_NUMBERS = re.compile(r"[;；，、]|,\s|\s+(?=[-+.\d])")


class FieldError(InputError):
    """What is wrong lies in one field, which the page marks."""

    key = ""


@dataclass(frozen=True, kw_only=True)
class Field:
    key: str
    label: Text
    kind: Kind = "text"
    """A `remark` is text that is only printed. A `part` is a sensor or output. `written` asks for a new file."""
    help: str = ""
    unit: str = ""
    """Of a number, as the ending of a name, such as "kpa"."""
    default: Any = None
    """What holds when the field is left empty."""
    required: bool = False
    many: bool = False
    names: Sequence[tuple[str, str]] | None = None
    """Given where the field takes NAME=VALUE pairs: the names to offer, each with its label."""
    sides: Sequence[str] = ()
    """What the two sides of such a pair are."""
    choices: Sequence[tuple[Any, str]] = ()
    """Each value, and its label."""
    suffixes: Sequence[str] = ()
    """The kinds of file that it takes. With none, it takes any."""
    low: float = float("-inf")
    high: float = float("inf")
    parts: Sequence[str] = ()
    """The units of the sensors, or the kinds of the outputs, that a `part` may be."""
    heading: str = ""
    panel: str = ""
    """The heading under which it is folded away."""
    parse: Callable[[str], Any] | None = None
    """Reads text that has a form of its own."""

    def described(self) -> dict[str, Any]:
        """For the page's script."""
        shown = {name: value for name, value in vars(self).items() if name not in ("low", "high", "parse")}
        default = self.default if isinstance(self.default, str | int | float) else None
        return shown | {"unit": UNIT_OF_SUFFIX[self.unit].symbol, "default": default}

    def read(self, typed: Any, folder: Folder) -> Any:
        """The value of what was typed. None stands for an empty field."""
        try:
            if typed is None or typed == [] or (isinstance(typed, str) and not typed.strip()):
                if self.required:
                    raise InputError(Text("This is needed. Fill it in."))
                return None
            if not self.many:
                return self._one(typed, folder)
            items = typed if isinstance(typed, list) else _BETWEEN_NUMBERS.split(str(typed))
            return [self._one(item, folder) for item in items if str(item).strip()]
        except DriprigError as error:
            refusal = FieldError(Text("{place}: {problem}", place=self.label, problem=error.message))
            refusal.key = self.key
            raise refusal from None

    def _one(self, typed: Any, folder: Folder) -> Any:
        text = str(typed).strip()
        if self.kind in ("switch", "written"):
            return typed in (True, "true")
        if self.kind == "choice":
            return self._chosen(text)
        if self.kind == "file":
            return folder.find(typed, self.suffixes)
        if self.kind == "date":
            return _date(text)
        if self.kind in ("number", "whole"):
            return self._number(text)
        if self.kind != "remark":
            folder.refuse_if_outside(text)  # in case a command takes the text for a file's name
        return self.parse(text) if self.parse else text

    def _chosen(self, text: str) -> Any:
        for value, _ in self.choices:
            if str(value).lower() == text.lower():
                return value
        raise InputError(Text('"{text}" is not one of its choices.', text=text))

    def _number(self, text: str) -> float:
        number = parse_quantity(text, self.unit)
        if self.kind == "whole" and not number.is_integer():
            raise InputError(Text("Give one whole number."))
        Limits(float, low=self.low, high=self.high).check(number, Text("The number"))
        return int(number) if self.kind == "whole" else number


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(Text('"{text}" is not a date. Write one such as 2027-05-31.', text=text)) from None


def read_all(fields: Iterable[Field], typed: Any, folder: Folder) -> dict[str, Any]:
    """The value of each field that is not empty, by its key. Whatever else was sent is passed over."""
    if not isinstance(typed, Mapping):
        raise InputError(Text("The request must be a JSON object."))
    values = {field.key: field.read(typed.get(field.key), folder) for field in fields}
    return {key: value for key, value in values.items() if value is not None}


def described(fields: Iterable[Field]) -> list[dict[str, Any]]:
    return [field.described() for field in fields]
