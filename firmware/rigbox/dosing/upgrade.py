"""Brings the state that an earlier release saved up to today's format. Doing so twice, after a cut, does no harm."""

from rigbox import files
from rigbox.dosing.job import MOST_OFF
from rigbox.dosing.journal import make_folder
from rigbox.dosing.ledger import FORMAT, JOTTINGS, PROGRESS_FILE, entry, new_account
from rigbox.dosing.schedule import DAY_S, EARLIEST_S
from rigbox.dosing.water import Water

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rigbox.dosing.schedule import Schedule

_OLD_PROGRESS_FILE = "progress/jobs.json"


def upgraded(saved: "dict[str, Any]", pumps: list[str], schedule: "Schedule | None") -> "dict[str, Any]":
    offset_s = schedule.offset_s(saved["utc_s"]) if schedule else 0
    progress = _from_format_1(saved) if saved["format"] == 1 else _progress_of_format_2(saved)
    make_folder(JOTTINGS)
    files.save(PROGRESS_FILE, progress)
    used, accounts = saved.pop("used"), {}
    for pump in pumps:
        open_ml = sum(ml for _, its_pump, _, _, _, ml in saved["open_jobs"] if its_pump == pump)
        account = accounts[pump] = new_account()
        account["due_ml"] = account["given_ml"] = account["spent_ml"] = max(0, used.pop(pump, 0) - open_ml)
        account["tries_ml"] = used.pop(pump + "/tries", 0)
    saved["open_jobs"] = [list(job) + [job[3] - offset_s] for job in saved["open_jobs"]]
    saved["best_gains"] = {pump: (gain, None) for pump, gain in saved["gains"].items()}
    saved["sound_gains"] = dict(saved["gains"])
    saved["accounts"], saved["filled_g"] = {str(saved["day"]): accounts}, used
    saved["opened"], saved["format"] = {}, FORMAT
    if schedule and saved["done_to"]:
        for pump, due_s, _, _ in schedule.between(saved["done_to"] - DAY_S, saved["done_to"]):
            saved["opened"].setdefault(pump, []).append((due_s - EARLIEST_S, due_s - offset_s - EARLIEST_S))
    return saved


def _from_format_1(saved: "dict[str, Any]") -> "dict[str, Any]":
    """It kept no track of a job's progress. So all of an open job's water may have flowed, and it gets no more."""
    saved["outbox"] = [entry(*fields) for fields in saved["outbox"]]
    saved["gains"] = {pump: gain for pump, gain in saved["gains"].items() if not pump.endswith("/window")}
    saved["open_jobs"], saved["jobs_taken"], progress = [], len(saved["jobs"]), {}
    for number, job in enumerate(saved["jobs"], 1):
        saved["open_jobs"].append((number, job["pump"], job["kind"], job["due_s"], job["span_s"], job["ml"]))
        over_ml = (1 + MOST_OFF) * job["ml"] - job["given_ml"]
        progress[str(number)] = 0, Water(job["given_ml"], over_ml=over_ml, map_ml=job["map_ml"]).fields()
    return progress


def _progress_of_format_2(saved: "dict[str, Any]") -> "dict[str, Any]":
    old, progress = files.load(_OLD_PROGRESS_FILE) or {}, {}
    for number, _, _, due_s, _, ml in saved["open_jobs"]:
        if str(number) in old:
            given_ml, map_ml, weighed_map_ml, flowed_s = old[str(number)]
            estimated_ml = given_ml * (1 - weighed_map_ml / map_ml) if map_ml else 0
            water = Water(given_ml, (0.01 * ml) ** 2, estimated_ml, 0, estimated_ml, map_ml)
            progress[str(number)] = max(0, flowed_s - due_s), water.fields()
    return progress
