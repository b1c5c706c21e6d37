"""The files that describe an emitter: a design, a sheet of dimensions, and a lab's calibration of the model."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from driprig.design import calibration, existing, membrane_fit
from driprig.design.dimensions import LABELS, MEMBRANE, SHELL, checked_geometry
from driprig.design.emitter import DesignResult
from driprig.design.geometry import Geometry
from driprig.design.keys import worded
from driprig.design.lab import BOUNDS, LabModel
from driprig.design.rules import Specification
from driprig.emitters.membrane import RESPONSES
from driprig.errors import InputError
from driprig.settings import Field, check_table, read_toml
from driprig.text import Argument, Text, joined

_MOST_BYTES = 5_000_000
_SPECIFIED = ("flow_lph", "activation_kpa", "range_kpa")


@dataclass(frozen=True)
class _Kind:
    name: str
    format: int
    """The newest. All before it are read too."""
    words: Text
    command: str


_DESIGN = _Kind("emitter design", 1, Text("emitter design"), "driprig design emitter")
_CALIBRATION = _Kind("design calibration", 2, Text("design calibration"), "driprig design calibrate")


@dataclass(frozen=True)
class Described:
    """An emitter, from a design or a sheet of dimensions."""

    geometry: Geometry
    specification: Specification | None = None
    calibrated: bool = False
    """Whether it was designed with a calibration."""
    warnings: tuple[Text, ...] = ()


def write_design(file: Path, result: DesignResult) -> None:
    _write(file, _DESIGN, {key: value for key, value in result.to_dict().items() if key != "files"})


def write_calibration(file: Path, model: LabModel, source: Mapping[str, Any] | None) -> None:
    content = asdict(model)
    content[_errors_key(model.on_one_curve)] = {
        name: error for name, error in content.pop("errors_pct").items() if error < float("inf")
    }
    _write(file, _CALIBRATION, content | {"source": source})


def read_emitter(file: Path) -> Described:
    """A design's JSON file, or a TOML file of dimensions. They need not be within the standard's ranges."""
    if file.suffix.lower() == ".toml":
        sheet = read_toml(file)
        Field(int, choices=(1,)).check(sheet.pop("format", 1), f"{file}: format")
        return _described(sheet["geometry"] if set(sheet) == {"geometry"} else sheet, str(file))
    content = _read(file, _DESIGN)
    found = _described(content.get("geometry"), f"{file}, geometry")
    return Described(found.geometry, _specification(content, file), bool(content.get("calibration")), found.warnings)


def _described(table: Any, place: str) -> Described:
    geometry = checked_geometry(table, place)
    if not table:
        raise InputError(Text("{place} holds no dimensions. Give lines such as throat_mm = 0.5.", place=place))
    assumed = [
        Text("{name} = {size:g}", name=worded(name), size=getattr(geometry, name))
        for name in LABELS
        if name not in (*table, *SHELL)
    ]
    warning = Text(
        "{place} leaves out dimensions, so these are assumed: {sizes}.", place=place, sizes=joined(assumed, ", ")
    )
    return Described(geometry, warnings=(warning,) if assumed else ())


def _specification(content: Mapping[str, Any], file: Path) -> Specification | None:
    if not isinstance(asked := content.get("specification"), dict):
        return None
    figures = {name: asked[name] for name in _SPECIFIED if name in asked}
    return Specification(**check_table(figures, dict.fromkeys(_SPECIFIED, Field(float)), f"{file}, specification"))


def read_lab_model(file: Path) -> LabModel:
    content = _read(file, _CALIBRATION)
    on_one_curve = isinstance(content.get("measured"), dict) and "pressure_kpa" in content["measured"]
    names = existing.FITTED if on_one_curve else membrane_fit.PARAMETERS
    columns = ("pressure_kpa", "flow_lph") if on_one_curve else (*MEMBRANE, *RESPONSES)
    bounds = {name: Field(float, low=0.999 * BOUNDS[name][0], high=1.001 * BOUNDS[name][1]) for name in names}
    body, errors = content.get("body"), content.get(_errors_key(on_one_curve))
    model = LabModel(
        parameters=check_table(content.get("parameters"), bounds, f"{file}, parameters"),
        body=checked_geometry(body, f"{file}, body") if on_one_curve or body is not None else None,
        measured=check_table(content.get("measured"), dict.fromkeys(columns, Field(list)), f"{file}, measured"),
        errors_pct={
            name: errors[name] for name in columns if isinstance(errors, dict) and isinstance(errors.get(name), float)
        },
    )
    if on_one_curve:
        return model
    try:
        model.regression()
    except InputError as error:
        raise InputError(Text("{file}: {problem}", file=f"{file}, measured", problem=error.message)) from None
    return calibration.refitted(model) if content["format"] == 1 else model


def _errors_key(on_one_curve: bool) -> str:
    return "miss_pct" if on_one_curve else "leave_one_out_pct"


def _write(file: Path, kind: _Kind, content: Mapping[str, Any]) -> None:
    with file.open("x", encoding="utf-8") as out:
        out.write(json.dumps({"kind": kind.name, "format": kind.format, **content}, indent=2, allow_nan=False) + "\n")


def _read(file: Path, kind: _Kind) -> dict[str, Any]:
    try:
        with file.open("rb") as opened:
            content = json.loads(opened.read(_MOST_BYTES))
    except OSError as error:
        raise InputError(Text("{file} cannot be read: {cause}.", file=file, cause=error.strerror)) from None
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            raise InputError(
                Text(
                    "{file}, line {line}, column {column}: this is not valid JSON. {cause}.",
                    file=file,
                    line=error.lineno,
                    column=error.colno,
                    cause=error.msg,
                )
            ) from None
        content = None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("kind") != kind.name:
        command = Argument(kind.command, kind.command)
        said = [
            Text(
                "{file} holds no {kind}. Give a JSON file from {command}.", file=file, kind=kind.words, command=command
            )
        ]
        if kind is _DESIGN:
            said.append(Text("Or give the dimensions in a file whose name ends in .toml."))
        raise InputError(joined(said))
    if content.get("format") not in range(1, kind.format + 1):
        raise InputError(
            Text(
                "{file} has format {found!r}, and this driprig reads formats up to {newest}. Upgrade driprig.",
                file=file,
                found=content.get("format"),
                newest=kind.format,
            )
        )
    return content
