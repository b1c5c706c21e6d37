"""The laboratory that issues reports. Its details are given once, and kept in driprig's home folder."""

import dataclasses
import io
import json
from dataclasses import dataclass
from pathlib import Path

from driprig import paths
from driprig.errors import InputError
from driprig.origin import FilePath
from driprig.report.document import Document, Fact, Grid
from driprig.report.writing import write_whole
from driprig.result import Instrument, Result
from driprig.settings import Field, check_table
from driprig.text import Text

FORMAT = 1
_LOGO_PIXELS = (900, 360)
LAB_LABELS = {
    "name": Text("Laboratory"),
    "address": Text("Address"),
    "accreditation": Text("Accreditation"),
    "tester": Text("Tested by"),
    "checker": Text("Checked by"),
    "approver": Text("Approved by"),
}


@dataclass(frozen=True, kw_only=True)
class Lab(Result):
    """What every report of one laboratory shares. The three names are those who usually sign."""

    name: str = ""
    address: str = ""
    accreditation: str = ""
    tester: str = ""
    checker: str = ""
    approver: str = ""
    logo: FilePath | None = None
    """A PNG or JPEG picture."""
    equipment: tuple[Instrument, ...] = ()

    def document(self) -> Document:
        facts = [Fact(label, getattr(self, name) or Text("not given")) for name, label in LAB_LABELS.items()]
        return Document(
            title=Text("The laboratory on your reports"),
            facts=[*facts, Fact(Text("Logo"), Text("stored") if self.logo else Text("not given"))],
            grids=[equipment_grid(self.equipment)] if self.equipment else [],
        )


def equipment_grid(equipment: tuple[Instrument, ...]) -> Grid:
    headings = [Text("Instrument"), Text("Model and serial number"), Text("Accuracy"), Text("Calibration")]
    rows = [[one.name, one.model, one.accuracy, one.calibration] for one in equipment]
    return Grid(Text("Equipment and its calibration"), headings, rows)


def _file() -> Path:
    return paths.home() / "lab.json"


def _logo_file() -> Path:
    return paths.home() / "lab-logo.png"


def read_lab() -> Lab:
    """The details that `save_lab` stored, or an empty `Lab`."""
    file = _file()
    if not file.exists():
        return Lab()
    try:
        stored = json.loads(file.read_text("utf-8"))
    except ValueError:
        raise InputError(
            Text("{file} is damaged. Delete it, and give the laboratory's details again.", file=file)
        ) from None
    fields = {"format": Field(int, choices=(FORMAT,)), "equipment": Field(list, [])}
    details = check_table(stored, fields | dict.fromkeys(LAB_LABELS, Field(str, "")), str(file))
    instrument_fields = {field.name: Field(str, "") for field in dataclasses.fields(Instrument)}
    return Lab(
        **{name: details[name] for name in LAB_LABELS},
        logo=str(_logo_file()) if _logo_file().exists() else None,
        equipment=tuple(Instrument(**check_table(one, instrument_fields, str(file))) for one in details["equipment"]),
    )


def save_lab(lab: Lab) -> Lab:
    """Keep these details, and a copy of the logo, for every later report on this computer."""
    logo = logo_png(lab.logo) if lab.logo else None
    stored = {"format": FORMAT, **{name: getattr(lab, name) for name in LAB_LABELS}}
    stored["equipment"] = [dataclasses.asdict(one) for one in lab.equipment]
    paths.home().mkdir(parents=True, exist_ok=True)
    write_whole(_file(), json.dumps(stored, indent=2).encode())
    if logo:
        write_whole(_logo_file(), logo)
    else:
        _logo_file().unlink(missing_ok=True)
    return read_lab()


def logo_png(path: FilePath) -> bytes:
    """The picture drawn afresh at the size of a letterhead, so that nothing else in its file reaches a report."""
    from PIL import Image

    try:
        with Image.open(path, formats=("PNG", "JPEG")) as picture:
            picture.thumbnail(_LOGO_PIXELS)
            drawn = io.BytesIO()
            picture.convert("RGBA").save(drawn, "PNG")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise InputError(Text("{file} cannot be read as a picture. Give a PNG or JPEG logo.", file=path)) from None
    return drawn.getvalue()
