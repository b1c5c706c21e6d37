import csv
import json

import pytest

import driprig
from driprig.box.sim.process import Simulator
from driprig.cli import main
from driprig.runs.run import Run
from running import run_drag, run_sweep
from simbox import board_with

SHORT = {"pressures_kpa": [40, 120, 300], "hold_min": 0.1, "collect_min": 0.5, "repeats": 1}


def test_the_command_finds_a_hidden_k_and_x_and_the_file_gives_them_again(tmp_path, capsys):
    run = str(tmp_path / "s.run")
    options = "--port sim --sim emitter_k=0.62 --sim emitter_x=0.53 --step 70 --hold 10 --collect 2min --repeats 1"
    assert main(["run", "sweep", *options.split(), "--out", run, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["k"] == pytest.approx(0.62, rel=0.02)
    assert result["x"] == pytest.approx(0.53, abs=0.005)
    assert (result["compensating"], result["simulated"]) == (False, True)
    assert 650 < result["duration_s"] < 900
    with Run.open(run) as recorded:
        assert recorded.events("drain")
    assert main(["emitter", "curve", run, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result

    flows = driprig.export_run(run, tmp_path / "flows.csv", table="flows")
    assert driprig.analyse_curve(flows).x == pytest.approx(result["x"], abs=1e-9)
    assert driprig.analyse_curve(
        driprig.export_run(run, tmp_path / "all.xlsx"), options=driprig.ReadOptions(sheet="flows")
    ).k == pytest.approx(result["k"])
    with driprig.export_run(run, tmp_path / "samples.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["sensor"] == "inlet"]
    assert {row["origin"] for row in rows} == {"simulated"}
    assert max(float(row["value"]) for row in rows) == pytest.approx(300, rel=0.01)
    with pytest.raises(driprig.InputError, match="already exists"):
        driprig.export_run(run, flows)


@pytest.mark.parametrize("trouble", [["unplugged=1@70", "unplugged=0@80"], ["reset=watchdog@70"]])
def test_the_link_comes_back_and_the_broken_point_is_done_again(tmp_path, trouble):
    box = driprig.Box("sim", ["emitter_k=0.31", "emitter_x=0.47", *trouble])
    result = run_sweep(box, tmp_path / "s.run", **SHORT)
    assert result.x == pytest.approx(0.47, abs=0.005)
    assert [point.readings for point in result.points] == [3, 3, 3]
    with Run.open(tmp_path / "s.run") as run:
        assert len(run.events("retry")) == 1


def test_a_board_without_a_drain_asks_the_operator(tmp_path):
    with Simulator({"emitter_k": 2.5, "emitter_x": 0.5}, board_with(drop=["drain"])) as simulator:
        assert run_sweep(driprig.Box(simulator), tmp_path / "s.run", **SHORT).k == pytest.approx(2.5, rel=0.02)
    with Run.open(tmp_path / "s.run") as run:
        assert "Empty the cups" in run.events("prompt")[0].details["prompt"]


def test_a_fault_stops_the_run_with_status_3_and_keeps_what_was_measured(tmp_path, capsys):
    run = str(tmp_path / "s.run")
    options = "--port sim --sim fault.inlet=broken_wire@150 --step 70 --hold 5 --collect 20 --repeats 1"
    assert main(["run", "sweep", *options.split(), "--out", run]) == 3
    assert "Fault at inlet (out_of_range)" in capsys.readouterr().err
    assert "not complete" in driprig.analyse_curve(run).warnings[0]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("sweep --port sim --to 900", 2, "limit is 550 kPa"),
        ("sweep --port sim --sim calibrated=0", 2, "cup1 is not calibrated"),
        ("sweep --port sim --sim sead=1", 2, "Did you mean seed"),
        ("sweep --port sim --sim emitter_k=1", 2, "go together"),
        ("sweep --port sim --sim seed=x", 2, "whole number"),
        ("drag --port sim --head 2m", 2, "outside this rig's"),
        ("drag --port loop:// --sim seed=1", 2, "needs --port sim"),
        ("drag --port nonsense://x", 2, "not a port"),
        ("drag --port ./no-such-device", 3, "cannot be opened"),
        ("log --port sim --frequency 2 --voltage 300", 2, "vpp must be from 1 to 160"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(tmp_path, capsys, options, status, cause):
    assert main(["run", *options.split(), "--out", str(tmp_path / "s.run")]) == status
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_run_never_replaces_a_file(tmp_path):
    (tmp_path / "s.run").write_text("mine")
    with pytest.raises(driprig.InputError, match="already exists"):
        run_drag(driprig.Box("sim"), tmp_path / "s.run")
    assert (tmp_path / "s.run").read_text() == "mine"


def test_a_logged_pump_gives_its_flow(tmp_path):
    with Simulator({"bumps_per_h": 0}) as simulator:
        result = driprig.run_log(
            driprig.Box(simulator), tmp_path / "p.run", 120, outputs={"piezo": {"hz": 100, "vpp": 120}}
        )
        pumped_ml = simulator.ask("truth")["pumps"]["piezo"]["pumped_ml"]
    assert result.flow_lph == pytest.approx(pumped_ml / 120 * 3.6, rel=0.02)
