import json
from pathlib import Path

import pytest

import driprig
from driprig.box import files as box_files
from driprig.box.link import Link
from driprig.box.sim.process import Simulator
from running import run_sweep

SAMPLE = Path(__file__).parents[2] / "samples" / "calibration-format-1.json"
SHORT = {"pressures_kpa": [30, 300], "hold_min": 0.1, "collect_min": 0.5, "repeats": 1, "emitters": 1}
WORLD = {"calibrated": False, "emitter_k": 0.4, "emitter_x": 0.5, "emitter_cv_pct": 0, "seed": 5}


def scales(result):
    return {row.sensor: (row.zero_counts, row.per_count) for row in result.sensors}


def test_a_new_box_is_calibrated_keeps_it_through_a_power_cut_and_measures_true(tmp_path):
    with Simulator(WORLD) as simulator:
        box = driprig.Box(simulator)
        driprig.calibrate_mass(box, [200, 500], ["cup1", "catch"])
        driprig.calibrate_gauge(box, "level")
        made = driprig.calibrate_gauge(box, "inlet", [0, 100, 300])
        simulator.set("reset", "power")
        simulator.sleep(3)
        assert driprig.read_calibration(box) == made
        result = run_sweep(box, tmp_path / "s.run", **SHORT)
    assert (result.k, result.x) == (pytest.approx(0.4, rel=0.005), pytest.approx(0.5, abs=0.002))
    with Simulator(WORLD | {"calibrated": True}) as simulator:
        true_zero, true_slope = scales(driprig.read_calibration(driprig.Box(simulator)))["level"]
    assert scales(made)["level"] == (pytest.approx(true_zero, abs=8), pytest.approx(true_slope, rel=0.003))


def test_tare_moves_the_zero_and_keeps_the_slope():
    with Simulator() as simulator:
        zero, slope = scales(driprig.read_calibration(driprig.Box(simulator)))["catch"]
        simulator.ask("load", sensor="catch", grams=80)
        new_zero, new_slope = scales(driprig.calibrate_tare(driprig.Box(simulator), ["catch"]))["catch"]
    assert ((new_zero - zero) * slope, new_slope) == (pytest.approx(80, abs=0.1), slope)


def test_a_cell_unplugged_during_tare_is_a_fault_and_changes_nothing():
    with Simulator(["fault.cup2=unplugged@1"]) as simulator:
        before = driprig.read_calibration(driprig.Box(simulator))
        with pytest.raises(driprig.BoxError, match="cup2"):
            driprig.calibrate_tare(driprig.Box(simulator))
        assert driprig.read_calibration(driprig.Box(simulator)) == before


def test_a_run_is_analysed_again_after_its_calibration_is_corrected(tmp_path):
    run = tmp_path / "s.run"
    with Simulator() as simulator:
        before = run_sweep(driprig.Box(simulator), run, **SHORT)
        zero, slope = scales(driprig.read_calibration(driprig.Box(simulator)))["cup1"]
    corrected = {"format": 1, "sensors": {"cup1": {"zero_counts": zero, "per_count": 1.1 * slope}}}
    (tmp_path / "c.json").write_text(json.dumps(corrected))
    driprig.recalibrate_run(run, tmp_path / "c.json")
    assert driprig.analyse_curve(run).points[0].flow_lph == pytest.approx(1.1 * before.points[0].flow_lph)


def test_the_kept_sample_of_format_1_goes_onto_a_box():
    restored = driprig.restore_calibration(driprig.Box("sim", {"calibrated": False}), SAMPLE)
    assert scales(restored)["catch"] == (310000, 0.00047)


def test_with_a_real_box_the_operator_is_asked_and_the_host_keeps_a_copy(monkeypatch):
    monkeypatch.setattr(Link, "simulated", False)
    prompts = []

    class Person(driprig.Operator):
        def ask(self, prompt):
            prompts.append(prompt)
            return ""

    with Simulator() as simulator:
        made = driprig.calibrate_tare(driprig.Box(simulator, operator=Person()), ["catch"])
    assert len(prompts) == 1 and "catch" in prompts[0]
    copy = box_files.copy_path("53494d0000000001", "calibration.json")
    assert len(list(copy.parent.glob("calibration*.json"))) == 2
    restored = driprig.restore_calibration(driprig.Box("sim", {"calibrated": False}))
    assert scales(restored)["catch"] == scales(made)["catch"]
