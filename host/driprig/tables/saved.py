"""A layout that the user has confirmed, kept for later sheets with the same headings.

It holds what belongs to the form. What belongs to one sheet, such as a row that was skipped, is never saved.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from driprig import paths
from driprig.drafts import drafting
from driprig.errors import InputError
from driprig.settings import Field, check_table, suggest
from driprig.tables.layout import Grouping
from driprig.text import Text

FORMAT = 1
NO_LAYOUT = "none"
LABELS, UNUSED = "labels", "unused"
"""What a column holds, where that is nothing with a plain name."""
_NAME = re.compile(r"\w[\w -]{0,59}")
_TEXT = Field(str, "")
_COLUMN = {"headings": Field(list), "holds": Field(str), "unit": _TEXT, "sense": _TEXT}
_TABLE = {"columns": Field(list), "route": Field(list), "on_its_side": Field(bool, False), "caption_units": Field(list)}
_OPTIONS = {
    "columns": Field(dict, {}),
    "units": Field(dict, {}),
    "decimal": Field(str, None),
    "group": Field(str, None),
}
_OPTIONS |= dict.fromkeys(("time_s", "tare_g", "water_c"), Field(float, None))
_OPTIONS |= dict.fromkeys(("each_cell", "repeats"), Field(bool, False))
_GROUPING = dict.fromkeys(("groups", "emitters", "labels"), Field(list))
_TOP = {"format": Field(int, choices=(FORMAT,)), "test": Field(str), "needs": Field(list), "tables": Field(list)}
_TOP |= {"grouping": Field(dict), "options": Field(dict, {})}
SAVED_OPTIONS = tuple(_OPTIONS)


@dataclass(frozen=True)
class SavedColumn:
    headings: tuple[str, ...]
    """From its own upwards, and then any unit that stands below them."""
    holds: str
    """A plain name, `LABELS` or `UNUSED`."""
    unit: str = ""
    sense: str = ""
    """What its labels are, such as "emitter" or "product"."""


@dataclass(frozen=True)
class SavedTable:
    columns: tuple[SavedColumn, ...]
    route: tuple[str, ...]
    on_its_side: bool
    caption_units: tuple[str, ...]
    """The units that its captions name. A grid under "Catch (mL)" is another form than one under "Flow (L/h)"."""


@dataclass(frozen=True)
class SavedLayout:
    test: str
    needs: tuple[str, ...]
    """Which of the test's sets of columns it gives."""
    tables: tuple[SavedTable, ...]
    grouping: Grouping
    options: dict[str, Any]
    """Fields of `ReadOptions`."""
    name: str = field(default="", compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT} | {key: value for key, value in asdict(self).items() if key != "name"}


def _folder() -> Path:
    return paths.home() / "layouts"


def _file_of(name: str) -> Path:
    if name.casefold().endswith(".json"):
        return Path(name)
    if not _NAME.fullmatch(name) or name.casefold() == NO_LAYOUT:
        cure = Text("Use letters, digits, spaces and hyphens, or give a file whose name ends in .json.")
        raise InputError(Text('A layout cannot be called "{name}". {cure}', name=name, cure=cure))
    return _folder() / f"{name}.json"


def save(layout: SavedLayout, name: str) -> Path:
    """An earlier layout of that name is replaced. Any other file is not."""
    file = _file_of(name)
    if file.exists() and file.parent != _folder():
        load(name)
    try:
        file.parent.mkdir(parents=file.parent == _folder(), exist_ok=True)
        with drafting(file) as draft:
            draft.write_text(json.dumps(layout.to_dict(), indent=2, ensure_ascii=False) + "\n", "utf-8")
    except OSError as error:
        raise InputError(Text("{file} cannot be written: {cause}.", file=str(file), cause=error.strerror)) from None
    return file


def names() -> list[str]:
    return sorted(file.stem for file in _folder().glob("*.json") if _NAME.fullmatch(file.stem))


def every(warnings: list[Text]) -> Iterator[SavedLayout]:
    """The layouts that are kept by name. A damaged one stops no other sheet from being read."""
    for name in names():
        try:
            yield load(name)
        except InputError as error:
            warnings.append(Text("{problem}", problem=error.message))


def load(name: str) -> SavedLayout:
    file = _file_of(name)
    if not file.is_file():
        cure = suggest(name, names()) if names() else Text("Save one with: driprig table FILE --save-layout NAME")
        raise InputError(Text('There is no layout "{name}". {cure}', name=name, cure=cure))
    try:
        return _parsed(json.loads(file.read_text("utf-8-sig")), file)
    except (OSError, ValueError, TypeError, RecursionError):
        raise InputError(Text("{file} is no layout that can be read. Save the layout again.", file=str(file))) from None


def _parsed(content: Any, file: Path) -> SavedLayout:
    def checked(table: Any, fields: dict[str, Field]) -> dict[str, Any]:
        """Every list but those of tables and columns holds texts, as does every mapping of the options."""
        values = check_table(table, fields, file.name)
        for key, value in values.items():
            if fields is _OPTIONS and isinstance(value, dict):
                values[key] = {name: _TEXT.check(text, f"{file.name}: {key}") for name, text in value.items()}
            elif isinstance(value, list) and key not in ("tables", "columns"):
                values[key] = tuple(_TEXT.check(text, f"{file.name}: {key}") for text in value)
        return values

    top, tables = checked(content, _TOP), []
    for table in (checked(one, _TABLE) for one in top["tables"]):
        columns = tuple(SavedColumn(**checked(column, _COLUMN)) for column in table.pop("columns"))
        tables.append(SavedTable(columns, **table))
    grouping, options = Grouping(**checked(top["grouping"], _GROUPING)), checked(top["options"], _OPTIONS)
    return SavedLayout(top["test"], top["needs"], tuple(tables), grouping, options, file.stem)
