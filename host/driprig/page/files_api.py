"""The routes of the work that needs no box: files, the commands' forms, and how a sheet is read."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, g, request

import driprig
from driprig.errors import InputError
from driprig.page import sheets
from driprig.page.commands import Collector
from driprig.page.fields import Field, described, read_all
from driprig.page.folder import TABLES
from driprig.page.language import Labels, language
from driprig.page.reports import Kept, body, download
from driprig.page.site import Site
from driprig.page.worker import apart
from driprig.report.language import catalogue
from driprig.runs import is_run
from driprig.templates import TESTS
from driprig.text import Text

ANALYSES = {
    "curve": (Text("Emitter curve"), "analyse_curve"),
    "uniformity": (Text("Uniformity"), "analyse_uniformity"),
    "pressure-test": (Text("Pressure test"), "analyse_pressure_test"),
    "lateral": (Text("Lateral cut-back test"), "analyse_lateral_test"),
    "flow": (Text("Flow from a scale"), "analyse_flow"),
    "drag": (Text("Drag"), "analyse_drag"),
    "pump-map": (Text("Pump map"), "analyse_pump_map"),
    "membrane": (Text("Membranes"), "analyse_membrane"),
}
_RATED_FLOW = Field(key="rated_flow", label=Text("Rated flow"), kind="number", unit="lph")
_SAVE = Field(key="save_layout", label=Text("Name of the layout"))


def routes(site: Site) -> Blueprint:
    api = Blueprint("files", __name__)
    folder = site.folder

    def relative(value: Any) -> Any:
        """Workers work in the folder, so that no message shows where that lies."""
        if isinstance(value, list):
            return [relative(item) for item in value]
        return value.relative_to(folder.path) if isinstance(value, Path) else value

    @api.get("/api/files")
    def files() -> dict[str, Any]:
        return {"files": folder.listing(), "analyses": [[key, title] for key, (title, _) in ANALYSES.items()]}

    @api.post("/api/upload")
    def upload() -> dict[str, Any]:
        """The files of one request are kept together."""
        sent = request.files.getlist("file") or [request.files["file"]]
        names = [folder.name_of(file) for file in folder.save([(one.filename or "", one.stream) for one in sent])]
        return {"file": names[0], "files": names}

    @api.get("/api/download")
    def written() -> Response:
        file = folder.find_result(request.args.get("file"))
        return download(file, file.name)

    @api.get("/api/template/<test>")
    def template(test: str) -> Response:
        return download(apart(folder.path, _blank_sheet, test, language()), f"{test}.xlsx")

    @api.get("/api/commands")
    def commands() -> dict[str, Any]:
        return {
            "commands": [one.described() for one in site.commands.every if not one.device],
            "reading": described(site.commands.reading),
            "templates": TESTS,
        }

    @api.post("/api/command")
    def command() -> dict[str, Any]:
        command = site.command(body().get("name"))
        typed = body().get("values", {})
        values: dict[str, Any] = read_all(command.fields, typed, folder) | {"lang": language()}
        for field in command.fields:
            if isinstance(file := values.get(field.key), Path):
                folder.refuse_twins(file)
            if command.stored and field.kind == "remark" and typed.get(field.key) == "":
                values[field.key] = ""  # it was filled in with what is stored, and has been cleared
        with folder.new_results(command.name.replace(" ", "-")) as place:
            values = command.with_new_files(values, lambda suffix: place / f"{command.name.split()[0]}{suffix}")
            given = {key: relative(value) for key, value in values.items()}
            kept = apart(folder.path, _run, command.run, given, g.labels)
            written = [folder.name_of(file) for file in folder.written_in(place)]
        return {"report": kept and site.reports.publish(kept), "files": written}

    @api.post("/api/sheet")
    def sheet() -> dict[str, Any]:
        """How each cell of a table is read. With `save_layout`, its layout is kept under that name."""
        file = relative(folder.find(body().get("file"), TABLES))
        options = site.commands.read_options(read_all(site.commands.reading, body().get("values", {}), folder))
        test = str(body()["test"]) if body().get("test") else None
        rated_lph, name = _RATED_FLOW.read(body().get("rated_flow"), folder), _SAVE.read(body().get(_SAVE.key), folder)
        return apart(folder.path, sheets.explained, file, test, rated_lph, options, name)

    @api.post("/api/analyse")
    def analyse() -> dict[str, Any]:
        typed, labels = body(), site.commands.labels
        file, lang = folder.find(typed.get("file")), str(typed.get("lang") or language())
        catalogue(lang)
        folder.refuse_twins(file)
        rated_lph = _RATED_FLOW.read(typed.get("rated_flow"), folder)
        kept = apart(folder.path, _analyse, relative(file), typed, rated_lph, labels)
        report = site.reports.publish(Kept(kept.packed, labels, lang if "lang" in typed else None))
        # Programs read these, so they stay in English and keep the columns' plain names.
        remarks = {key: [str(line) for line in lines] for key, lines in apart(folder.path, kept.remarks).items()}
        return {"report": report, **remarks}

    return api


def _run(run: Callable[..., None], values: Mapping[str, Any], labels: Labels) -> Kept | None:
    run(values, audience := Collector())
    return Kept.of(audience.results, labels) if audience.results else None


def _blank_sheet(test: str, lang: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        return driprig.write_template(test, Path(scratch, "blank.xlsx"), lang=lang).read_bytes()


def _analyse(file: Path, typed: Mapping[str, Any], rated_lph: float | None, labels: Labels) -> Kept:
    """A run and a product sheet say for themselves what they are."""
    if is_run(file):
        return Kept.of([driprig.analyse_run(file)], labels)
    if file.suffix.lower() == ".toml":
        return Kept.of([driprig.analyse_product(file)], labels)
    if str(typed.get("analysis")) not in ANALYSES:
        raise InputError(Text("Choose what the table holds: {analyses}.", analyses=", ".join(ANALYSES)))
    options = driprig.ReadOptions(
        columns=_pairs(typed.get("columns")),
        units=_pairs(typed.get("units")),
        sheet=str(typed.get("sheet") or "") or None,
    )
    rated = {"rated_flow_lph": rated_lph} if typed["analysis"] in ("curve", "uniformity") else {}
    return Kept.of([getattr(driprig, ANALYSES[typed["analysis"]][1])(file, options=options, **rated)], labels)


def _pairs(typed: Any) -> dict[str, str]:
    items = [item.partition("=") for item in str(typed or "").split(";") if item.strip()]
    if not all(equals for _, equals, _ in items):
        raise InputError(
            Text('"{typed}" is not a list of pairs. Write NAME=VALUE, with semicolons between them.', typed=typed)
        )
    return {name.strip(): value.strip() for name, _, value in items}
