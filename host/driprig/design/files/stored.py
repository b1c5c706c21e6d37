"""The two JSON files of emitter design: a design, and a lab's calibration of the model."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from driprig.design.calibration import MEMBRANE, PARAMETERS, DesignCalibrationResult, LabModel, doubts
from driprig.design.emitter import DesignResult
from driprig.design.geometry import Geometry
from driprig.emitters.membrane import RESPONSES
from driprig.errors import InputError
from driprig.settings import Field, check_table
from driprig.text import Text

FORMAT = 1
_DESIGN, _CALIBRATION = "emitter design", "design calibration"
_WRITTEN_BY = {_DESIGN: "design emitter --out", _CALIBRATION: "design calibrate --out"}
_MOST_BYTES = 5_000_000
_DIMENSIONS = dict.fromkeys(Geometry.__dataclass_fields__, Field(float, low=0.01, high=99)) | {
    "teeth": Field(int, low=1, high=99)
}
_SMALLER = (
    ("throat_mm", "labyrinth_width_mm"),
    ("outlet_mm", "boss_diameter_mm"),
    ("boss_diameter_mm", "span_mm"),
    ("gap_mm", "span_mm"),
)


def write_design(file: Path, result: DesignResult) -> None:
    _write(file, _DESIGN, {key: value for key, value in result.to_dict().items() if key != "files"})


def write_calibration(file: Path, result: DesignCalibrationResult) -> None:
    content = result.to_dict()
    _write(file, _CALIBRATION, content["model"] | {key: content[key] for key in ("leave_one_out_pct", "source")})


def read_body(file: Path) -> Geometry:
    """The dimensions in a design's file. They need not be within the standard's ranges."""
    return _geometry(_read(file, _DESIGN).get("geometry"), f"{file}, geometry")


def read_lab_model(file: Path) -> tuple[LabModel, list[Text]]:
    """The calibration, and any reasons not to trust it."""
    content = _read(file, _CALIBRATION)
    bounds = {name: Field(float, low=0.999 * low, high=1.001 * high) for name, (low, high) in PARAMETERS.items()}
    columns = dict.fromkeys([*MEMBRANE, *RESPONSES], Field(list))
    model = LabModel(
        parameters=check_table(content.get("parameters"), bounds, f"{file}, parameters"),
        body=None if content.get("body") is None else _geometry(content["body"], f"{file}, body"),
        measured=check_table(content.get("measured"), columns, f"{file}, measured"),
    )
    try:
        model.regression()
    except InputError as error:
        raise InputError(f"{file}, measured: {error}") from None
    errors = content.get("leave_one_out_pct")
    known = {
        name: errors[name] for name in RESPONSES if isinstance(errors, dict) and isinstance(errors.get(name), float)
    }
    return model, list(doubts(model, known))


def _geometry(table: Any, place: str) -> Geometry:
    sizes = check_table(table, _DIMENSIONS, place)
    for less, more in _SMALLER:
        if sizes[less] >= sizes[more]:
            raise InputError(f"{place}: {less} is {sizes[less]:g}, and must be less than {more}, {sizes[more]:g}.")
    return Geometry(**sizes)


def _write(file: Path, kind: str, content: Mapping[str, Any]) -> None:
    with file.open("x", encoding="utf-8") as out:
        out.write(json.dumps({"kind": kind, "format": FORMAT, **content}, indent=2, allow_nan=False) + "\n")


def _read(file: Path, kind: str) -> dict[str, Any]:
    try:
        with file.open("rb") as opened:
            content = json.loads(opened.read(_MOST_BYTES))
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            raise InputError(
                f"{file}, line {error.lineno}, column {error.colno}: not valid JSON. {error.msg}."
            ) from None
        content = None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("kind") != kind:
        raise InputError(f"{file} holds no {kind}. Give a JSON file from `driprig {_WRITTEN_BY[kind]}`.")
    if content.get("format") != FORMAT:
        raise InputError(f"{file} has format {content.get('format')!r}, and this driprig reads {FORMAT}. Upgrade it.")
    return content
