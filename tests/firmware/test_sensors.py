import json
import statistics

import pytest

from driprig.box.link.frames import encode_command
from rigcore import wire
from simbox import board_with

RATIOMETRIC = {"zero_v": 0.25, "full_v": 2.25, "supply_input": 3}


def reading(box, sensor):
    entry = json.loads(box.link.read_file("calibration.json"))["sensors"][sensor]
    return (statistics.mean(box.counts(sensor)[-20:]) - entry["zero_counts"]) * entry["per_count"]


@pytest.mark.parametrize("inlet", [{}, RATIOMETRIC])
def test_readings_match_the_hidden_truth_across_the_tick_wrap(simbox, inlet):
    box = simbox(board_with(inlet=inlet), wrap_after_s=15, level_mm=333)
    box.sim.ask("load", sensor="catch", grams=123.4)
    box.switch("pressure", kpa=250)
    box.run(45)
    assert reading(box, "catch") == pytest.approx(123.4, abs=0.15)
    assert reading(box, "level") == pytest.approx(333, abs=0.4)
    assert reading(box, "inlet") == pytest.approx(box.truth["inlet_kpa"], abs=0.5)
    assert box.link.status.ms / 1000 == pytest.approx(box.sim.monotonic(), abs=0.7)
    assert not box.faults


def test_two_inputs_of_one_ads1115_are_never_mixed_up(simbox):
    other = {"chip": "ads1115", "bus": "main", "input": 1, "range_kpa": 600, "zero_v": 0.6, "full_v": 3.0}
    box = simbox(board_with(spare=other))
    box.switch("pressure", kpa=300)
    box.run(30)
    box.published.clear()
    for step in range(60):
        box.sim.set("stall_ms", 3.1 * step)
        if step % 7 == 0:
            box.sim.set("fault.inlet", "brownout")
        box.run(0.3)
    assert min(box.counts("inlet")) > 13_000
    assert 4400 < min(box.counts("spare")) < max(box.counts("spare")) < 5200


@pytest.mark.parametrize(
    ("sensor", "fault", "reason"),
    [
        ("level", "unplugged", "no_answer"),
        ("level", "diagnostic", "sensor_fault"),
        ("level", "zero", "out_of_range"),
        ("inlet", "unplugged", "no_answer"),
        ("inlet", "broken_wire", "out_of_range"),
    ],
)
def test_a_failed_pressure_sensor_gives_a_named_fault_and_recovers(simbox, sensor, fault, reason):
    box = simbox(**{f"fault_{sensor}": fault})
    box.run(3)
    assert (box.link.status.faults, box.counts(sensor)) == ({sensor: reason}, [])
    box.sim.set(f"fault.{sensor}", "none")
    box.run(2)
    assert box.link.status.faults == {}
    assert box.counts(sensor)


@pytest.mark.parametrize("seed", range(4))
def test_a_vented_abp_below_its_nominal_zero_is_no_fault(simbox, seed):
    box = simbox(level_mm=0, seed=seed)
    box.run(2)
    assert box.counts("level") and not box.faults


def test_junk_on_the_wire_is_ignored(simbox):
    box = simbox()
    junk = [b"#" + b"A" * 5000, b"import os\r\n\xff\xfe#\n", wire.frame(b"\xc1"), wire.frame(b"\x91" * 300)]
    junk += [
        wire.frame(b"\x94\x00\x01\xa3set\x81\x90\x01"),
        encode_command(1, "read", {"file": "main.py", "offset": 0}),
    ]
    junk += [encode_command(2, "beat", {"renew": 5}), encode_command(3, "calibrate", {"sensor": "catch", "entry": 1})]
    for data in junk:
        box.sim.sleep(0.3, data)
        box.run(0.3)
    assert (box.truth["resets"], box.lines, box.live_pins()) == ([], [], set())


def test_the_firmware_also_runs_on_cpython_and_says_so(simbox, monkeypatch):
    monkeypatch.setenv("DRIPRIG_SIM_PYTHON", "cpython")
    box = simbox()
    box.everything_on()
    assert box.link.greeting["python"].startswith("cpython")


@pytest.mark.parametrize("seed", [6, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(7, 40))])
def test_a_sound_hx711_is_never_blamed_whatever_its_period(simbox, seed):
    box = simbox(seed=seed, calibrated=False)
    box.run(200)
    assert (box.faults, box.link.lost_samples) == (set(), 0)


@pytest.mark.parametrize("oscillator_pct", [-0.2, 0, 0.1, 0.4])
def test_an_hx711_at_its_nominal_rate_keeps_true_time(simbox, oscillator_pct):
    box = simbox(board_with(drop=["cup1", "cup2", "cup3"]), oscillator_pct=oscillator_pct, record=True)
    box.run(70)
    converted = box.sim.ask("conversions", sensor="catch")
    errors_s = [
        min((time_s - at_s for at_s, value in converted if value == counts), key=abs)
        for time_s, counts in box.published["catch"][200:]
    ]
    assert max(errors_s) - min(errors_s) < 0.02
