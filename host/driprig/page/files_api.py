"""The routes of the Files view."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request

import driprig
from driprig.emitters.files.sheet import read_sheet
from driprig.errors import InputError
from driprig.page.folder import Folder
from driprig.result import Result
from driprig.runs import is_run
from driprig.units import parse_quantity

ANALYSES = {
    "curve": ("Emitter curve", "analyse_curve"),
    "uniformity": ("Uniformity", "analyse_uniformity"),
    "pressure-test": ("Pressure test", "analyse_pressure_test"),
    "lateral": ("Lateral cut-back test", "analyse_lateral_test"),
    "flow": ("Flow from a scale", "analyse_flow"),
    "drag": ("Drag", "analyse_drag"),
    "pump-map": ("Pump map", "analyse_pump_map"),
    "membrane": ("Membranes", "analyse_membrane"),
}
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


def body() -> dict[str, Any]:
    content = request.get_json()
    if not isinstance(content, dict):
        raise InputError("The request must be a JSON object.")
    return content


def routes(folder: Folder) -> Blueprint:
    api = Blueprint("files", __name__)

    @api.get("/api/files")
    def files() -> dict[str, Any]:
        return {"files": folder.listing(), "analyses": [[key, title] for key, (title, _) in ANALYSES.items()]}

    @api.post("/api/upload")
    def upload() -> dict[str, Any]:
        file = request.files["file"]
        return {"file": folder.save(file.filename or "", file.stream)}

    @api.post("/api/analyse")
    def analyse() -> dict[str, Any]:
        typed = body()
        path = folder.find(typed.get("file"))
        result = _analyse(path, typed, folder)
        return {
            "report": folder.publish(result, str(typed.get("lang", "en"))),
            "read": list(result.source.details) if result.source else [],
            "warnings": list(result.warnings),
        }

    @api.get("/report/<key>")
    def report(key: str) -> Response:
        page = folder.report(key) or abort(404, "That report is no longer kept. Analyse its file again.")
        return Response(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    return api


def _analyse(path: Path, typed: Mapping[str, Any], folder: Folder) -> Result:
    """A run and a product sheet say for themselves what they are."""
    if is_run(path):
        return driprig.analyse_run(path)
    if path.suffix.lower() == ".toml":
        for measurement in read_sheet(path).measurements.values():
            folder.find(measurement.path.name if measurement.path.parent == folder.path else str(measurement.path))
        return driprig.analyse_product(path)
    if str(typed.get("analysis")) not in ANALYSES:
        raise InputError(f"Choose what the table holds: {', '.join(ANALYSES)}.")
    options = driprig.ReadOptions(
        columns=_pairs(typed.get("columns")),
        units=_pairs(typed.get("units")),
        sheet=str(typed.get("sheet") or "") or None,
    )
    rated = typed.get("rated_flow") if typed["analysis"] in ("curve", "uniformity") else None
    more = {"rated_flow_lph": parse_quantity(str(rated), "lph")} if rated else {}
    return getattr(driprig, ANALYSES[typed["analysis"]][1])(path, options=options, **more)


def _pairs(typed: Any) -> dict[str, str]:
    items = [item.partition("=") for item in str(typed or "").split(";") if item.strip()]
    if not all(equals for _, equals, _ in items):
        raise InputError(f'"{typed}" is not a list of pairs. Write NAME=VALUE, with semicolons between them.')
    return {name.strip(): value.strip() for name, _, value in items}
