"""The routes of the Bench and Greenhouse views."""

import io
import tomllib
from typing import Any

from flask import Blueprint, abort, request

import driprig
from driprig.box import files as box_files
from driprig.box.boards import Board
from driprig.errors import BoxError, InputError
from driprig.greenhouse.procedures.commands import upload_over
from driprig.greenhouse.procedures.journals import collect_over
from driprig.page import forms
from driprig.page.files_api import body
from driprig.page.folder import Folder
from driprig.page.station import Station
from driprig.runs.run import Run

DATABASE = "dosing.db"


def routes(stations: list[Station], folder: Folder) -> Blueprint:
    api = Blueprint("boxes", __name__, url_prefix="/api")

    def station(number: int) -> Station:
        return stations[number] if number < len(stations) else abort(404, "There is no such box.")

    def board(number: int) -> Board:
        if (found := station(number).board) is None:
            raise BoxError(station(number).trouble)
        return found

    @api.get("/state")
    def state() -> dict[str, Any]:
        """Asking is also how a tab shows that it is still there."""
        boxes = [
            {"id": one.greeting.get("id"), "board": one.greeting.get("board"), "simulated": one.simulated}
            | {"trouble": one.trouble, **one.snapshot(request.args.get("tab", ""))}
            for one in stations
        ]
        return {"boxes": boxes}

    @api.post("/stop")
    def stop() -> dict[str, Any]:
        for one in stations:
            one.stop()
        return {}

    @api.get("/boxes/<int:number>")
    def describe(number: int) -> dict[str, Any]:
        return forms.describe(board(number))

    @api.post("/boxes/<int:number>/plan")
    def plan(number: int) -> dict[str, Any]:
        procedure = forms.procedure_from(str(body().get("procedure")), _table("fields"), folder)
        return procedure.plan(board(number)).to_dict()

    @api.post("/boxes/<int:number>/run")
    def run(number: int) -> dict[str, Any]:
        resume = "resume" in body()
        if resume:
            with Run.open(out := folder.find(body()["resume"])) as recorded:
                procedure = forms.procedure_of_run(recorded.meta)
        else:
            procedure = forms.procedure_from(str(body().get("procedure")), _table("fields"), folder)
            procedure.plan(board(number))  # what the box cannot do is refused now
            out = folder.new_run(procedure.name)
        station(number).start(out.name, lambda box: driprig.run_procedure(procedure, box, out, resume=resume))
        return {"file": out.name}

    @api.post("/boxes/<int:number>/calibrate")
    def calibrate(number: int) -> dict[str, Any]:
        method, sensor, at = (str(body().get(key, "")) for key in ("method", "sensor", "at"))
        sensors, values = [sensor] if sensor else [], forms.numbers(at, "g" if method == "mass" else "", "Points")
        jobs = {
            "tare": lambda box: driprig.calibrate_tare(box, sensors),
            "mass": lambda box: driprig.calibrate_mass(box, values, sensors),
            "gauge": lambda box: driprig.calibrate_gauge(box, sensor, values),
        }
        if method not in jobs:
            raise InputError(f"Choose a calibration: {', '.join(jobs)}.")
        station(number).start(f"calibrate {method} {sensor}", jobs[method])
        return {}

    @api.post("/boxes/<int:number>/answer")
    def answer(number: int) -> dict[str, Any]:
        if not (attendant := station(number).attendant):
            raise InputError("Nothing is waiting for an answer.")
        attendant.answer(body().get("number", 0), str(body().get("text", "")))
        return {}

    @api.post("/boxes/<int:number>/output")
    def output(number: int) -> dict[str, Any]:
        name = str(body().get("output"))
        setting = forms.setting_from(board(number), name, _table("setting")) if body().get("on") else None
        station(number).switch(str(body().get("tab")), name, setting)
        return {}

    @api.get("/boxes/<int:number>/schedule")
    def schedule(number: int) -> dict[str, Any]:
        """What the box holds, and the text that this computer last sent it."""
        held = station(number).call(box_files.read_schedule)
        copy = box_files.copy_path(station(number).greeting["id"], "schedule.toml")
        sent = station(number).schedule_text or (copy.read_text("utf-8-sig", "replace") if copy.exists() else "")
        return {"held": held, "text": sent}

    @api.post("/boxes/<int:number>/schedule")
    def send_schedule(number: int) -> dict[str, Any]:
        text = str(body().get("text", ""))
        _keep_maps_inside(text, folder)
        file = folder.path / folder.save("schedule.toml", io.BytesIO(text.encode()))
        try:
            status = station(number).call(lambda link: upload_over(link, file))
        except InputError:
            file.unlink()  # the text is still in its box on the page
            raise
        station(number).schedule_text = text
        return {"warnings": status.warnings}

    @api.post("/boxes/<int:number>/dosing/<any(resume, clear):order>")
    def order(number: int, order: str) -> dict[str, Any]:
        station(number).call(lambda link: link.call(order))
        return {}

    @api.post("/boxes/<int:number>/journal")
    def journal(number: int) -> dict[str, Any]:
        one = station(number)
        # Each start of the simulator is another life of the same box, so it gets a database of its own.
        database = folder.path / (f"simulated-{one.greeting['boot']}-{DATABASE}" if one.simulated else DATABASE)
        one.call(lambda link: collect_over(link, database))
        report = driprig.report_dosing(database, box=one.greeting["id"])
        return {"days": report.to_dict()["boxes"][0]["days"], "report": folder.publish(report)}

    return api


def _table(key: str) -> dict[str, Any]:
    table = body().get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a JSON object.")
    return table


def _keep_maps_inside(text: str, folder: Folder) -> None:
    """A schedule may name files. Anything else that is wrong with it is left to its own check."""
    try:
        pumps = tomllib.loads(text.lstrip("\ufeff")).get("pumps")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The schedule is not valid TOML: {error}.") from None
    for pump in pumps.values() if isinstance(pumps, dict) else ():
        if isinstance(pump, dict) and "map" in pump:
            folder.find(pump["map"])
