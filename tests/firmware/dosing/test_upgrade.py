"""Each earlier release's firmware beside today's host, and its stored files under today's firmware."""

import json
import shutil
from pathlib import Path

import pytest

import driprig
import releases
from driprig import paths
from driprig.greenhouse.procedures import orders
from driprig.greenhouse.procedures.commands import upload_over
from driprig.greenhouse.procedures.journals import collect_over

FIRST, SECOND = releases.RELEASES
SAMPLES = Path(__file__).parents[2] / "samples"
SCHEDULE = """format = 1
time_zone = "UTC"
[pumps.pump1]
plant = "Fig"
ml_min = 1.7
doses = [{time = "7:00", ml = 2}, {time = "7:10", ml = 5}, {time = "7:30", ml = 2}]
"""


@pytest.fixture
def upgrade(release, tmp_path, monkeypatch):
    """Simulated boxes run that release's firmware. This gives a function that puts today's in its place."""
    if not releases.extract(release, tmp_path, "firmware", "shared"):
        pytest.skip(releases.NO_HISTORY)
    folders = {paths.FIRMWARE: tmp_path / "firmware", paths.RIGCORE: tmp_path / "shared" / "rigcore"}
    monkeypatch.setattr(paths, "FIRMWARE", folders[paths.FIRMWARE])
    monkeypatch.setattr(paths, "RIGCORE", folders[paths.RIGCORE])

    def replace():
        for todays, installed in folders.items():
            shutil.rmtree(installed)
            shutil.copytree(todays, installed, ignore=shutil.ignore_patterns("__pycache__"))

    return replace


@pytest.mark.parametrize(("release", "outcome"), [(FIRST, "unweighed"), (SECOND, "done")])
def test_a_box_that_is_upgraded_in_the_middle_of_a_dose_keeps_everything(upgrade, outcome, greenhouse, tmp_path):
    box, schedule, db = greenhouse(), tmp_path / "plain.toml", tmp_path / "a.db"
    schedule.write_text(SCHEDULE)
    schedule_id = upload_over(box.link, schedule, clock=False).schedule
    before, calibration = box.until(7.19).records(), box.link.read_file("calibration.json")
    assert "pump1.valve_pin" in box.live_pins() and orders.status(box.link).pumps[0].given_ml is None
    collect_over(box.link, db)
    assert driprig.report_dosing(db).boxes[0].days[0].u95_ml is None
    upgrade()
    box.sim.set("reset", "watchdog")
    status = box.alone(10).call("dose_status")
    assert (status["schedule"], status["pumps"]["pump1"]["today_ml"]) == (schedule_id, 7)
    assert status["pumps"]["pump1"]["gain"] == pytest.approx(0.8, abs=0.03)
    box.until(7.49).call("set_clock", utc_s=box.start_s)  # which must repeat neither dose
    assert box.alone(3000).records()[: len(before)] == before
    assert box.link.read_file("calibration.json") == calibration
    first, cut, last = box.jobs()
    assert [first.outcome, cut.outcome, last.outcome] == ["done", outcome, "done"]
    assert abs(box.given_ml("pump1") - 4 - cut.booked_ml) < cut.u95_ml + 0.05
    assert cut.booked_ml == pytest.approx(5, rel=0.02) or ("pump1", "short") in box.alarms
    assert collect_over(box.link, db).dropped == 0


@pytest.mark.parametrize(
    ("release", "new", "words"),
    [(FIRST, "density = 1.1\n", "a density"), (SECOND, "reservoirs.tank1.density = 1.1\n", "density")],
)
def test_an_old_box_is_not_sent_what_it_would_pass_over(upgrade, new, words, greenhouse, tmp_path):
    box, dense = greenhouse(), tmp_path / "dense.toml"
    dense.write_text(new + SCHEDULE)
    with pytest.raises(driprig.InputError, match=rf"too old for a schedule with .*{words}.*driprig deploy"):
        upload_over(box.link, dense)
    upgrade()
    box.sim.set("reset", "watchdog")
    box.alone(10).link.reconnect(10)
    assert upload_over(box.link, dense).schedule


@pytest.mark.parametrize("release", [FIRST])
def test_the_first_release_is_not_asked_for_a_stop_that_ends_by_itself(upgrade, greenhouse):
    with pytest.raises(driprig.InputError, match="too old for a stop that ends by itself"):
        orders.pause(greenhouse().link, 3600)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_sample_of_each_format_of_the_dosing_state_opens(version, tmp_path, monkeypatch):
    """Each is from a box that has given 2 mL today, and has begun a dose of 5 mL."""
    saved = json.loads((SAMPLES / f"dosing-state-format-{version}.json").read_text())
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(paths.FIRMWARE)
    from rigbox.dosing.job import Job
    from rigbox.dosing.ledger import State
    from rigbox.dosing.upgrade import upgraded

    state = State(upgraded(dict(saved), ["pump1"], None) if version < 3 else saved)
    assert (saved["format"], state.format) == (version, 3)
    for key in ("done_to", "day", "gains", "alarms", "paused"):
        assert getattr(state, key) == saved[key]
    (job,) = [Job(*arguments) for arguments in state.open_jobs]
    assert (job.pump, job.ml, job.due_s, job.start_s) == ("pump1", 5, 1_775_027_520, 1_775_027_520)
    assert state.accounts[str(job.day)]["pump1"]["due_ml"] == 2
