import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import driprig
from driprig.box.link import link_to
from driprig.box.link.frames import Unframer
from driprig.box.sim.process import Simulator
from driprig.box.sim.server import SimServer
from driprig.runs.recording import recording
from driprig.runs.run import Run
from rigcore import wire

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize("seed", range(3))
def test_on_a_bad_wire_no_wrong_sample_is_stored_and_every_gap_is_counted(tmp_path, seed):
    with Simulator({"seed": seed, "record": True, "wire_noise": 0.15}) as simulator:
        link = link_to(simulator)
        with recording(link, tmp_path / "a.run", "log", {}, None) as rig:
            rig.wait(60)
        last = link.status.samples
        frames = Unframer().feed("".join(simulator.ask("sent")).encode())
    sent = {}  # by the sample's number since boot
    for _, _, _, base_ms, first, values in (frame for frame in frames if frame[0] == wire.SAMPLES):
        for index in range(0, len(values), 3):
            sent[first + index // 3] = (values[index], base_ms + values[index + 1], values[index + 2])
    with Run.open(tmp_path / "a.run") as run:
        (block,) = run.blocks()
        counted = sum(gap.details["samples"] for gap in run.events("gap"))
        offset_ms, first = run.meta["box_ms"], run.meta["box_samples"]
    stored = [
        (channel, round(1000 * time_s) + offset_ms, counts) for time_s, channel, counts in zip(*block, strict=True)
    ]
    due = [sent[number] for number in range(first, max(last, link.status.samples))]
    assert set(stored) <= set(sent.values())
    assert len(set(stored)) == len(stored)
    assert counted == len(set(due) - set(stored)) > 100


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_host_leaves_a_safe_box_and_a_file_with_all_but_its_last_second(tmp_path, how):
    path = tmp_path / "a.run"
    with Simulator() as simulator:
        server = SimServer(simulator)
        thread = threading.Thread(target=server.serve)
        thread.start()

        def truth():
            with server.lock:
                return simulator.ask("truth")

        def wait_for(condition):
            give_up = time.monotonic() + 60
            while not condition(found := truth()):
                assert time.monotonic() < give_up
                time.sleep(0.02)
            return found

        options = f"run log --port {server.url} --for 600 --pressure 100 --frequency 4 --voltage 120 --out {path}"
        host = subprocess.Popen([sys.executable, "-m", "driprig", *options.split()], stderr=subprocess.PIPE)
        try:
            on_s = wait_for(lambda now: now["pins"]["piezo.enable_pin"])["time_s"]
            wait_for(lambda now: now["time_s"] > on_s + 2.6)
            with server.lock:
                killed_s = simulator.monotonic()
                host.send_signal(how)
            after = wait_for(lambda now: not any(now["pins"].values()))
            assert b"Traceback" not in host.communicate(timeout=60)[1]
        finally:
            host.kill()
            server.stopping.set()
            thread.join()
    assert max(after["changed_s"].values()) - killed_s < 3
    with Run.open(path) as run:
        newest_s = run.traces(["inlet"])["inlet"].time_s[-1] + run.meta["box_ms"] / 1000
        assert run.meta.get("outcome") == (None if how == signal.SIGKILL else "interrupted")
    assert newest_s > killed_s - 1


def test_a_reader_does_not_hold_up_the_recording(tmp_path):
    with Simulator() as simulator, recording(link_to(simulator), tmp_path / "a.run", "log", {}, None) as rig:
        reader = sqlite3.connect(tmp_path / "a.run")
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM meta").fetchall()
        rig.stage("one", rig.wait, 5)
        reader.close()
    with Run.open(tmp_path / "a.run") as run:
        assert run.stages() == {"one": None}


def test_the_kept_sample_of_format_1_opens_whole(tmp_path):
    """It was recorded with --sim emitter_k=0.4 --sim emitter_x=0.5."""
    result = driprig.analyse_curve(shutil.copy(SAMPLES / "sweep-format-1.run", tmp_path))
    assert (result.k, result.x) == (pytest.approx(0.4, rel=0.02), pytest.approx(0.5, abs=0.005))
    assert [point.readings for point in result.points] == [3, 3]


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("PRAGMA user_version = 99", "later driprig"),
        ("PRAGMA application_id = 1", "not a driprig run"),
        (None, "whole"),
    ],
)
def test_a_file_that_is_not_a_whole_run_is_named(tmp_path, sql, cause):
    path = Path(shutil.copy(SAMPLES / "sweep-format-1.run", tmp_path))
    if sql:
        sqlite3.connect(path).execute(sql).connection.close()
    else:
        path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(driprig.InputError, match=cause):
        driprig.analyse_curve(path)
