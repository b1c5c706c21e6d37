"""The first release's firmware beside today's host, and its stored files under today's firmware."""

import io
import json
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

import driprig
from driprig import paths
from driprig.greenhouse.procedures import orders
from driprig.greenhouse.procedures.commands import upload_over
from driprig.greenhouse.procedures.journals import collect_over

RELEASE = "3e43d22"
SAMPLES = Path(__file__).parents[2] / "samples"
SCHEDULE = """format = 1
time_zone = "UTC"
[pumps.pump1]
plant = "Fig"
ml_min = 1.7
doses = [{time = "7:00", ml = 2}, {time = "7:10", ml = 5}, {time = "7:20", ml = 2}]
"""


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Simulated boxes run the released firmware. This gives a function that puts today's in its place."""
    command = ["git", "-C", str(paths.FIRMWARE.parent), "archive", RELEASE, "firmware"]
    if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip("the released firmware comes from the project's git history, which is not here")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(tmp_path, filter="data")
    todays, installed = paths.FIRMWARE, tmp_path / "firmware"
    monkeypatch.setattr(paths, "FIRMWARE", installed)

    def replace():
        shutil.rmtree(installed)
        shutil.copytree(todays, installed, ignore=shutil.ignore_patterns("__pycache__"))

    return replace


def test_a_released_box_works_with_this_host_and_carries_on_when_it_is_upgraded(upgrade, greenhouse, tmp_path):
    box, plain, dense, db = greenhouse(), tmp_path / "plain.toml", tmp_path / "dense.toml", tmp_path / "a.db"
    plain.write_text(SCHEDULE)
    dense.write_text("density = 1.1\n" + SCHEDULE)
    schedule = upload_over(box.link, plain, clock=False).schedule
    with pytest.raises(driprig.InputError, match=r"too old for a schedule with a density.*driprig deploy"):
        upload_over(box.link, dense)
    with pytest.raises(driprig.InputError, match="too old for a stop that ends by itself"):
        orders.pause(box.link, 3600)
    before = box.until(7.19).records()
    collect_over(box.link, db)
    assert driprig.report_dosing(db).boxes[0].days[0].estimated_ml is None
    upgrade()
    box.sim.set("reset", "watchdog")
    status = box.alone(10).call("dose_status")
    assert (status["schedule"], status["schedule_format"], status["pumps"]["pump1"]["today_ml"]) == (schedule, 2, 7)
    assert status["pumps"]["pump1"]["gain"] == pytest.approx(0.8, abs=0.03)
    cut_ml = box.given_ml("pump1")
    assert box.until(7.45).records()[: len(before)] == before
    doses = [(dose.code, dose.estimated) for dose in box.records("dose")]
    assert doses == [("done", None), ("interrupted", None), ("done", 0)]
    assert box.given_ml("pump1") - cut_ml == pytest.approx(2, rel=0.02)
    assert collect_over(box.link, db).dropped == 0 and upload_over(box.link, dense).schedule != schedule


@pytest.mark.parametrize("version", [1, 2])
def test_the_sample_of_each_format_of_the_dosing_state_opens(version, tmp_path, monkeypatch):
    sample = shutil.copy(SAMPLES / f"dosing-state-format-{version}.json", tmp_path / "dosing.json")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(paths.FIRMWARE)
    from rigbox.dosing.ledger import State

    saved, state = json.loads(sample.read_text()), State()
    assert (saved["format"], state.format) == (version, 2)
    for key in ("done_to", "day", "used", "gains", "alarms", "paused"):
        assert getattr(state, key) == saved[key]
    interrupted = [entry for entry in state.outbox if "interrupted" in entry]
    assert (len(interrupted), len(state.open_jobs)) == ((1, 0) if version == 1 else (0, 1))
