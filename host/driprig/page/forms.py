"""The procedures and outputs that the page offers, and what people type into their forms."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import driprig
from driprig.box.boards import Board
from driprig.emitters.procedures import ProductTest
from driprig.errors import InputError
from driprig.page.folder import Folder
from driprig.runs.procedure import Procedure
from driprig.units import parse_quantity

_FIELDS = {
    "min_kpa": ("Least working pressure (kPa)", "kpa"),
    "max_kpa": ("Greatest working pressure (kPa)", "kpa"),
    "rated_kpa": ("Rated pressure (kPa)", "kpa"),
    "rated_flow_lph": ("Rated flow (L/h)", "lph"),
    "pressures_kpa": ("Pressures (kPa)", "kpa"),
    "heads_mm": ("Heads (mm)", "mm"),
    "frequencies_hz": ("Frequencies (Hz)", "hz"),
    "voltages_vpp": ("Voltages (Vpp)", "vpp"),
    "volume_ml": ("Volume (mL)", "ml"),
    "length_m": ("Length (m)", "m"),
    "spacing_m": ("Spacing (m)", "m"),
    "bore_mm": ("Bore (mm)", "mm"),
    "test_c": ("Test (23 or 45 °C)", "c"),
    "repeats": ("Repeats", ""),
    "emitters": ("Emitters", ""),
    "pump": ("Pump", ""),
    "quick": ("Quick, for screening", ""),
    "falling": ("Falling head", ""),
    "conditioning": ("Condition first", ""),
    "time_scale": ("Time scale (1 is the standard)", ""),
    "sheet": ("Product sheet (a file in the folder)", ""),
}
_WHOLE = ("repeats", "emitters", "test_c")
_TEXT = ("pump", "sheet")
_PROCEDURES: dict[str, tuple[str, type[Procedure], str]] = {  # its title, its class, and a part that it needs
    "sweep": ("Sweep", driprig.Sweep, "pressure"),
    "uniformity": ("Uniformity", driprig.UniformityTest, "pressure"),
    "curve": ("Curve, up and down", driprig.CurveTest, "pressure"),
    "conditioning": ("Conditioning", driprig.Conditioning, "pressure"),
    "pressure-test": ("Pressure test", driprig.PressureTest, "pressure"),
    "product": ("Whole product", ProductTest, "pressure"),
    "laying-length": ("Laying length", driprig.LayingLengthTest, "meter"),
    "drag": ("Drag", driprig.DragTest, "level"),
    "pump-map": ("Pump map", driprig.PumpMapTest, "piezo"),
}
_SETTINGS = {
    "pressure": {"kpa": "kPa"},
    "float_valve": {"level_mm": "mm"},
    "piezo": {"hz": "Hz", "vpp": "Vpp"},
}


def describe(board: Board) -> dict[str, Any]:
    parts = {part["name"] for part in (*board["sensors"], *board["outputs"])}
    pumps = [output["name"] for output in board["outputs"] if output["kind"] == "piezo"]
    return {
        "procedures": [
            {"name": name, "title": title, "fields": _fields(name, {"pump": pumps[0]} if pumps else {})}
            for name, (title, _, needs) in _PROCEDURES.items()
            if needs in parts or (needs == "piezo" and pumps)
        ],
        "outputs": [{"name": one["name"], "settings": _SETTINGS.get(one["kind"], {})} for one in board["outputs"]],
        "sensors": [{"name": one["name"], "unit": one["unit"]} for one in board["sensors"]],
    }


def _fields(name: str, defaults: Mapping[str, Any]) -> list[dict[str, Any]]:
    usual = {field.name: field.default for field in dataclasses.fields(_PROCEDURES[name][1])}
    if name == "product":
        usual = {"sheet": "", "emitters": 25, "time_scale": 1}
    elif name == "laying-length":
        del usual["emitters"]
    values = {key: defaults.get(key, usual[key]) for key in _FIELDS if key in usual}
    return [{"key": key, "label": _FIELDS[key][0], "value": value} for key, value in values.items()]


def procedure_from(name: str, typed: Mapping[str, Any], folder: Folder) -> Procedure:
    """A field that is left empty keeps its default."""
    if name not in _PROCEDURES:
        raise InputError(f"There is no procedure {name!r}.")
    settings = {
        field["key"]: _value(field, typed[field["key"]])
        for field in _fields(name, {})
        if typed.get(field["key"], "") != ""
    }
    if name == "product":
        return driprig.product_test(folder.find(settings.pop("sheet", "")), **settings)
    return _PROCEDURES[name][1](**settings)


def procedure_of_run(meta: Mapping[str, Any]) -> Procedure:
    if meta["procedure"] not in _PROCEDURES:
        raise InputError(f"A {meta['procedure']} run cannot be resumed from the page.")
    return _PROCEDURES[meta["procedure"]][1](**meta["parameters"])


def _value(field: Mapping[str, Any], typed: Any) -> Any:
    key = field["key"]
    if isinstance(field["value"], bool) or key in _TEXT:
        return type(field["value"])(typed)
    values = numbers(str(typed), _FIELDS[key][1], field["label"])
    if isinstance(field["value"], tuple):
        return values
    if len(values) != 1 or (key in _WHOLE and not values[0].is_integer()):
        raise InputError(f"{field['label']}: give one {'whole ' * (key in _WHOLE)}number.")
    return int(values[0]) if key in _WHOLE else values[0]


def numbers(typed: str, unit: str, label: str) -> list[float]:
    """Numbers with spaces between them, each of which may carry a unit."""
    try:
        return [parse_quantity(word.rstrip(",;"), unit) for word in typed.split()]
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def setting_from(board: Board, output: str, typed: Mapping[str, Any]) -> dict[str, float]:
    kind = next((one["kind"] for one in board["outputs"] if one["name"] == output), "")
    return {key: parse_quantity(str(typed.get(key, "")), unit.lower()) for key, unit in _SETTINGS.get(kind, {}).items()}
