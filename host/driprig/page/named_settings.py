"""The routes that take a procedure's settings by their Python names, and that resume a run.

Programs rely on them. The page's own forms come from the commands, and go through `box_api`.
"""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from flask import Blueprint

import driprig
from driprig.box.boards import Board
from driprig.box.connection import Box
from driprig.emitters.procedures import ProductTest
from driprig.errors import InputError
from driprig.page.fields import Field, read_all
from driprig.page.folder import Folder
from driprig.page.reports import body
from driprig.page.site import Site
from driprig.runs.procedure import Procedure, procedure_named
from driprig.runs.run import Run
from driprig.text import Text

_SETTINGS = [
    Field(key="min_kpa", label=Text("Least working pressure (kPa)"), kind="number", unit="kpa"),
    Field(key="max_kpa", label=Text("Greatest working pressure (kPa)"), kind="number", unit="kpa"),
    Field(key="rated_kpa", label=Text("Rated pressure (kPa)"), kind="number", unit="kpa"),
    Field(key="rated_flow_lph", label=Text("Rated flow (L/h)"), kind="number", unit="lph"),
    Field(key="pressures_kpa", label=Text("Pressures (kPa)"), kind="number", unit="kpa", many=True),
    Field(key="heads_mm", label=Text("Heads (mm)"), kind="number", unit="mm", many=True),
    Field(key="frequencies_hz", label=Text("Frequencies (Hz)"), kind="number", unit="hz", many=True),
    Field(key="voltages_vpp", label=Text("Voltages (Vpp)"), kind="number", unit="vpp", many=True),
    Field(key="volume_ml", label=Text("Volume (mL)"), kind="number", unit="ml"),
    Field(key="length_m", label=Text("Length (m)"), kind="number", unit="m"),
    Field(key="spacing_m", label=Text("Spacing (m)"), kind="number", unit="m"),
    Field(key="bore_mm", label=Text("Bore (mm)"), kind="number", unit="mm"),
    Field(key="test_c", label=Text("Test (23 or 45 °C)"), kind="whole", unit="c"),
    Field(key="repeats", label=Text("Repeats"), kind="whole"),
    Field(key="emitters", label=Text("Emitters"), kind="whole"),
    Field(key="pump", label=Text("Pump")),
    Field(key="quick", label=Text("Quick, for screening"), kind="switch"),
    Field(key="falling", label=Text("Falling head"), kind="switch"),
    Field(key="conditioning", label=Text("Condition first"), kind="switch"),
    Field(key="time_scale", label=Text("Time scale (1 is the standard)"), kind="number"),
    Field(key="sheet", label=Text("Product sheet"), kind="file", required=True),
]
_POINTS = Field(key="at", label=Text("Points"), kind="number", many=True)


@dataclasses.dataclass(frozen=True)
class _Offer:
    title: Text
    procedure: type[Procedure]
    needs: str
    """The name of a part."""


_OFFERS = {
    "sweep": _Offer(Text("Sweep"), driprig.Sweep, "pressure"),
    "uniformity": _Offer(Text("Uniformity"), driprig.UniformityTest, "pressure"),
    "curve": _Offer(Text("Curve, up and down"), driprig.CurveTest, "pressure"),
    "conditioning": _Offer(Text("Conditioning"), driprig.Conditioning, "pressure"),
    "pressure-test": _Offer(Text("Pressure test"), driprig.PressureTest, "pressure"),
    "product": _Offer(Text("Whole product"), ProductTest, "pressure"),
    "laying-length": _Offer(Text("Laying length"), driprig.LayingLengthTest, "meter"),
    "drag": _Offer(Text("Drag"), driprig.DragTest, "level"),
    "pump-map": _Offer(Text("Pump map"), driprig.PumpMapTest, "piezo"),
}


def routes(site: Site) -> Blueprint:
    api = Blueprint("named settings", __name__, url_prefix="/api")

    @api.post("/boxes/<int:number>/plan")
    def plan(number: int) -> dict[str, Any]:
        return _procedure_from(body(), site.folder).plan(site.board(number)).to_dict()

    @api.post("/boxes/<int:number>/run")
    def run(number: int) -> dict[str, Any]:
        resume = "resume" in body()
        if resume:
            with Run.open(out := site.folder.find(body()["resume"])) as recorded:
                procedure = _procedure_of_run(recorded.meta)
        else:
            procedure = _procedure_from(body(), site.folder)
            procedure.plan(site.board(number))  # what the box cannot do is refused now
            out = site.folder.new_file(procedure.name, ".run")
        attendant = site.attendant(out.name, site.folder.name_of(out))

        def job(link: Any) -> None:
            attendant.show(driprig.run_procedure(procedure, Box(link, operator=attendant), out, resume=resume))

        site.station(number).start(attendant, job)
        return {"file": out.name}

    @api.post("/boxes/<int:number>/calibrate")
    def calibrate(number: int) -> dict[str, Any]:
        method, sensor = (str(body().get(key, "")) for key in ("method", "sensor"))
        points = dataclasses.replace(_POINTS, unit="g" if method == "mass" else "")
        sensors, values = [sensor] if sensor else [], points.read(body().get("at"), site.folder) or []
        jobs = {
            "tare": lambda box: driprig.calibrate_tare(box, sensors),
            "mass": lambda box: driprig.calibrate_mass(box, values, sensors),
            "gauge": lambda box: driprig.calibrate_gauge(box, sensor, values),
        }
        if method not in jobs:
            raise InputError(Text("Choose a calibration: {methods}.", methods=", ".join(jobs)))
        attendant = site.attendant(f"calibrate {method} {sensor}")
        site.station(number).start(attendant, lambda link: attendant.show(jobs[method](Box(link, operator=attendant))))
        return {}

    return api


def procedures(board: Board) -> list[dict[str, Any]]:
    """Those that this box can do, each with its settings and their defaults."""
    parts = {part["name"] for part in (*board["sensors"], *board["outputs"])}
    pump = next((output["name"] for output in board["outputs"] if output["kind"] == "piezo"), None)
    return [
        {
            "name": name,
            "title": offer.title,
            "fields": [
                {"key": field.key, "label": field.label, "value": pump if field.key == "pump" else field.default}
                for field in _fields(name)
            ],
        }
        for name, offer in _OFFERS.items()
        if offer.needs in parts or (offer.needs == "piezo" and pump)
    ]


def _fields(name: str) -> list[Field]:
    defaults = {field.name: field.default for field in dataclasses.fields(_OFFERS[name].procedure)}
    if name == "product":
        defaults = {"sheet": "", "emitters": 25, "time_scale": 1}
    elif name == "laying-length":
        del defaults["emitters"]
    return [dataclasses.replace(field, default=defaults[field.key]) for field in _SETTINGS if field.key in defaults]


def _procedure_from(request: Mapping[str, Any], folder: Folder) -> Procedure:
    """A field that is left empty keeps its default."""
    name, typed = str(request.get("procedure")), request.get("fields", {})
    settings = read_all(_fields(name) if name in _OFFERS else (), typed, folder)
    if name not in _OFFERS:
        raise InputError(Text("There is no procedure {name!r}.", name=name))
    if name == "product":
        return driprig.product_test(settings.pop("sheet"), **settings)
    return _OFFERS[name].procedure(**settings)


def _procedure_of_run(meta: Mapping[str, Any]) -> Procedure:
    name = meta["procedure"]
    procedure = _OFFERS[name].procedure if name in _OFFERS else procedure_named(name)
    if inspect.isabstract(procedure):
        raise InputError(Text("A {name} run cannot be resumed from the page.", name=name))
    return procedure(**meta["parameters"])
