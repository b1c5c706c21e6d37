"""A schedule as the page's editor holds it: for each pump, its settings and a list of rows.

A row is a dose, or a window if it has an end. It carries its own days, whichever level of the file gave them.
"""

import dataclasses
import datetime as dt
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import tomli_w

from driprig.errors import InputError
from driprig.greenhouse.files.schedule import FORMAT
from driprig.page.fields import Field, FieldError, described, read_all
from driprig.page.folder import TABLES, Folder
from driprig.page.parts import part_label
from driprig.page.settings_files import points
from driprig.text import Text

_WEEK = {
    "mon": Text("Mon"),
    "tue": Text("Tue"),
    "wed": Text("Wed"),
    "thu": Text("Thu"),
    "fri": Text("Fri"),
    "sat": Text("Sat"),
    "sun": Text("Sun"),
}
_TOP = [
    Field(key="time_zone", label=Text("Time zone"), kind="remark", required=True),
    Field(
        key="late_minutes",
        label=Text("Lateness allowed (min)"),
        kind="whole",
        default=120,
        help=Text("A dose that cannot start within this time is left out."),
    ),
    Field(key="density", label=Text("Density"), kind="number", default=1, help=Text("Of the liquid; water is 1.")),
    Field(
        key="scale_pct",
        label=Text("Scale all water to (%)"),
        kind="number",
        default=100,
        help=Text("Every dose and slow drip is scaled by this, as for a hot week or a dull one."),
    ),
]
_DENSITY_OF = "density."  # and then a reservoir's name
_PUMP = [
    Field(key="plant", label=Text("Plant"), kind="remark"),
    Field(
        key="ml_min",
        label=Text("Rough flow"),
        kind="number",
        unit="ml_min",
        help=Text("A guess will do, since the box weighs what it gives."),
    ),
    Field(key="map", label=Text("Measured pump map"), kind="file", suffixes=TABLES),
    Field(
        key="curve",
        label=Text("Measured points"),
        help=Text("Points of voltage (Vpp) and flow (mL/min), such as 80 0.6; 160 1.4."),
        parse=lambda typed: points(typed, "vpp", "ml_min"),
    ),
    Field(key="frequency_hz", label=Text("Frequency"), kind="number", unit="hz"),
    Field(key="voltage_vpp", label=Text("Voltage"), kind="number", unit="vpp"),
    Field(key="least_ml_min", label=Text("Least steady flow"), kind="number", unit="ml_min"),
]
_DAYS = [
    Field(key="days", label=Text("Days of the week"), kind="choice", many=True, choices=list(_WEEK.items())),
    Field(key="every_days", label=Text("Days from one to the next"), kind="whole", low=1, default=1),
    Field(key="first_date", label=Text("First day"), kind="date"),
    Field(key="last_date", label=Text("Last day"), kind="date"),
]
_DOSE = [
    Field(key="time", label=Text("Time of day"), kind="time", required=True),
    Field(key="ml", label=Text("Volume"), kind="number", unit="ml", required=True),
]
_WINDOW = [
    Field(key="from", label=Text("Starts"), kind="time", required=True),
    Field(key="to", label=Text("Ends"), kind="time", required=True),
    Field(key="ml_h", label=Text("mL an hour"), kind="number", required=True),
]
_PARTS = {"top": _TOP, "pump": _PUMP, "days": _DAYS, "dose": _DOSE, "window": _WINDOW}
LABELS = {field.key: Text("“{label}”", label=field.label) for fields in _PARTS.values() for field in fields}
LABELS["max_daily_ml"] = Text("the pump's daily limit")
_FIRST_PUMP = {"ml_min": 1, "rows": [{"time": "07:00", "ml": 20}]}


def _densities(reservoirs: Iterable[str]) -> list[Field]:
    return [
        Field(
            key=_DENSITY_OF + name,
            label=Text("Density in {reservoir}", reservoir=part_label(name)),
            kind="number",
            help=Text("Only if it differs from the others."),
        )
        for name in reservoirs
    ]


def form(reservoirs: Iterable[str]) -> dict[str, Any]:
    parts = _PARTS | {"top": [*_TOP, *_densities(reservoirs)]}
    return {name: described(fields) for name, fields in parts.items()}


def parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.lstrip("\ufeff"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(Text("The schedule is not valid TOML: {cause}.", cause=str(error))) from None


def for_editor(text: str, first_pump: str) -> dict[str, Any]:
    """`text` is a schedule that a box has taken. With none, the editor starts from one that can be sent as it is."""
    if not text:
        return {"pumps": {first_pump: _FIRST_PUMP}}
    table = parsed(text)
    pumps = {}
    for name, pump in table.get("pumps", {}).items():
        days = _typed(_DAYS, table) | _typed(_DAYS, pump)
        rows = [
            days | _typed([*_DOSE, *_WINDOW, *_DAYS], row) for row in pump.get("doses", []) + pump.get("windows", [])
        ]
        pumps[name] = _typed(_PUMP, pump) | {"rows": sorted(rows, key=lambda row: row.get("time") or row["from"])}
    densities = {_DENSITY_OF + name: own.get("density") for name, own in table.get("reservoirs", {}).items()}
    return _typed(_TOP, table) | densities | {"pumps": pumps}


def _typed(fields: list[Field], table: Mapping[str, Any]) -> dict[str, Any]:
    """The table's values as they would be typed into those fields."""

    def typed(field: Field, value: Any) -> Any:
        if field.kind == "time":
            clock = str(value).zfill(5)
            return "00:00" if clock.startswith("24") else clock[:5] if clock[5:] == ":00" else clock
        if field.key == "days":
            return [day[:3].lower() for day in value]
        if field.key == "curve":
            return "; ".join(f"{vpp} {ml_min}" for vpp, ml_min in value)
        return value.isoformat() if isinstance(value, dt.date) else value

    return {field.key: typed(field, table[field.key]) for field in fields if field.key in table}


def from_editor(edited: Any, folder: Folder) -> str:
    """The text of the schedule's file."""
    table = {"format": FORMAT, **read_all(_TOP, edited, folder), "pumps": {}}
    reservoirs = [key.removeprefix(_DENSITY_OF) for key in edited if key.startswith(_DENSITY_OF)]
    for key, density in read_all(_densities(reservoirs), edited, folder).items():
        table.setdefault("reservoirs", {})[key.removeprefix(_DENSITY_OF)] = {"density": density}
    pumps = edited.get("pumps")
    for name, typed in pumps.items() if isinstance(pumps, dict) else ():
        try:
            table["pumps"][name] = _pump(typed, folder)
        except FieldError as error:
            raise InputError(Text("{place}: {problem}", place=part_label(name), problem=error.message)) from None
    return tomli_w.dumps(table)


def _pump(typed: Any, folder: Folder) -> dict[str, Any]:
    pump = read_all(_PUMP, typed, folder)
    if not pump.keys() & {"ml_min", "map", "curve"}:
        dataclasses.replace(_PUMP[1], required=True).read(None, folder)
    if "map" in pump:
        pump["map"] = folder.name_of(pump["map"])
    for row in typed["rows"] if isinstance(typed.get("rows"), list) else ():
        is_window = isinstance(row, dict) and "to" in row
        values = read_all([*(_WINDOW if is_window else _DOSE), *_DAYS], row, folder)
        if values.get("to") == "00:00":
            values["to"] = "24:00"  # which a browser's field for a time cannot hold
        pump.setdefault("windows" if is_window else "doses", []).append(values)
    return pump
