"""The routes of the Bench view: a box's state, its outputs and its jobs."""

from typing import Any

from flask import Blueprint, g, request

from driprig.box.boards import Board
from driprig.errors import InputError
from driprig.page import named_settings
from driprig.page.commands import Collector, Command
from driprig.page.fields import Field, described, read_all
from driprig.page.language import language
from driprig.page.parts import part_labels
from driprig.page.reports import Kept, body
from driprig.page.site import Site
from driprig.text import Text
from driprig.units import UNIT_OF_SUFFIX

_SETTINGS = {
    "pressure": [Field(key="kpa", label=Text("Pressure"), kind="number", unit="kpa", required=True)],
    "float_valve": [Field(key="level_mm", label=Text("Level"), kind="number", unit="mm", required=True)],
    "piezo": [
        Field(key="hz", label=Text("Frequency"), kind="number", unit="hz", required=True),
        Field(key="vpp", label=Text("Voltage"), kind="number", unit="vpp", required=True),
    ],
}
"""What each kind of output needs to be switched on."""


def routes(site: Site) -> Blueprint:
    api = Blueprint("boxes", __name__, url_prefix="/api")

    @api.get("/state")
    def state() -> dict[str, Any]:
        """Asking is also how a tab shows that it is still there."""
        return {"boxes": [one.snapshot(request.args.get("tab", "")) for one in site.devices]}

    @api.post("/stop")
    def stop() -> dict[str, Any]:
        for one in site.devices:
            one.stop()
        return {}

    @api.get("/boxes/<int:number>")
    def describe(number: int) -> dict[str, Any]:
        kind = site.device(number).kind
        board = site.board(number) if kind == "box" else {"sensors": [], "outputs": []}
        offered = [one for one in site.commands.every if one.device == kind and _suits(one, board)]
        return {
            "procedures": named_settings.procedures(board),
            "commands": [one.described() for one in offered],
            "outputs": [_described_output(one) for one in board["outputs"]],
            "sensors": [{"name": one["name"], "unit": one["unit"]} for one in board["sensors"]],
            "labels": part_labels(board),
        }

    @api.post("/boxes/<int:number>/command")
    def command(number: int) -> dict[str, Any]:
        """Start a command on this box or balance, or with `plan` only find what it would do."""
        device = site.device(number)
        command = site.command(body().get("name"), device.kind)
        values = read_all(command.fields, body().get("values", {}), site.folder) | {"lang": language()}
        values = command.with_new_files(values, lambda suffix: site.folder.new_file(command.name.split()[-1], suffix))
        if command.can_plan and device.kind == "box":  # what the box cannot do is refused now
            plan = Collector()
            site.station(number).call(lambda link: command.run(values | {"port": link, "dry-run": True}, plan))
            if body().get("plan"):
                return {"plan": plan.results[0], "report": site.reports.publish(Kept.of(plan.results, g.labels))}
        attendant = site.attendant(command.title, values["out"].name if "out" in values else None)
        device.start(attendant, lambda port: command.run(values | {"port": port}, attendant))
        return {"file": attendant.file}

    @api.post("/boxes/<int:number>/answer")
    def answer(number: int) -> dict[str, Any]:
        if not (attendant := site.device(number).attendant):
            raise InputError(Text("Nothing is waiting for an answer."))
        attendant.answer(body().get("number", 0), str(body().get("text", "")))
        return {}

    @api.post("/boxes/<int:number>/output")
    def output(number: int) -> dict[str, Any]:
        name = str(body().get("output"))
        kind = next((one["kind"] for one in site.board(number)["outputs"] if one["name"] == name), "")
        on = body().get("on")
        setting = read_all(_SETTINGS.get(kind, ()), body().get("setting", {}), site.folder) if on else None
        site.station(number).switch(str(body().get("tab")), name, setting)
        return {}

    return api


def _suits(command: Command, board: Board) -> bool:
    parts = (*board["sensors"], *board["outputs"])
    has = {*board, *(part["name"] for part in parts), *(output["kind"] for output in board["outputs"])}
    return not command.needs or any(need in has and board.get(need, True) for need in command.needs)


def _described_output(output: dict[str, Any]) -> dict[str, Any]:
    fields = _SETTINGS.get(output["kind"], ())
    units = {field.key: UNIT_OF_SUFFIX[field.unit].symbol for field in fields}
    return {"name": output["name"], "kind": output["kind"], "settings": units, "fields": described(fields)}
