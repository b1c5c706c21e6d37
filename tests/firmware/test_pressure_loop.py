"""The bench's pressure loop, judged by the simulator's hidden pressure."""

from itertools import product

import pytest

from simbox import board_with

FULL_STEPS = (20, 30, 50, 100, 150, 200, 300, 400, 500, 600, 500, 400, 300, 200, 100, 50, 20, 600, 20)
ONE_CUP = [f"cup{number}" for number in range(2, 26)]


def small_bench(**parts):
    return board_with("bench", drop=ONE_CUP, **parts)


def follow(box, steps, hold_s):
    """The worst error (%) once within 1 %, the worst overshoot (kPa), and the longest wait (s) beyond the ramp."""
    error_pct = overshoot_kpa = settling_s = last_kpa = 0
    for kpa in steps:
        box.switch("pressure", kpa=kpa)
        start_s, reached_s = box.sim.monotonic(), None
        ramp_s = abs(kpa - last_kpa) / 30
        while reached_s is None or box.sim.monotonic() < reached_s + hold_s:
            box.link.poll()
            off_kpa = box.sim.ask("read_gauge", sensor="inlet") - kpa
            overshoot_kpa = max(overshoot_kpa, off_kpa if kpa > last_kpa else -off_kpa)
            if reached_s is not None:
                error_pct = max(error_pct, 100 * abs(off_kpa) / kpa)
            elif abs(off_kpa) < 0.01 * kpa:
                reached_s = box.sim.monotonic()
            assert reached_s or box.sim.monotonic() < start_s + ramp_s + 30
        settling_s, last_kpa = max(settling_s, reached_s - start_s - ramp_s), kpa
    assert not box.faults
    return error_pct, max(overshoot_kpa, box.truth["peak_kpa"] - max(steps)), settling_s


@pytest.mark.parametrize(("strength", "slowness", "cups"), [(1, 1, 25), (2, 2, 1)])
def test_pressure_is_held_without_overshoot(simbox, strength, slowness, cups):
    box = simbox("bench" if cups == 25 else small_bench(), pump_strength=strength, pump_slowness=slowness)
    error_pct, overshoot_kpa, _ = follow(box, (20, 600, 20), 10)
    assert error_pct < 2 and overshoot_kpa < 10


@pytest.mark.soak
@pytest.mark.parametrize(("strength", "slowness", "cups", "flow_lph"), list(product((1, 2), (1, 2), (1, 25), (2, 8))))
def test_pressure_is_held_over_the_whole_range_with_any_pump(simbox, strength, slowness, cups, flow_lph):
    pump = {"pump_strength": strength, "pump_slowness": slowness, "seed": strength + 2 * slowness + cups + flow_lph}
    box = simbox("bench" if cups == 25 else small_bench(), emitter_flow_lph=flow_lph, **pump)
    error_pct, overshoot_kpa, settling_s = follow(box, FULL_STEPS, 60)
    print(
        f"Simulated: within {error_pct:.2f} %, overshoot {overshoot_kpa:.2f} kPa, settled {settling_s:.0f} s after ramp"
    )
    assert error_pct < 2 and overshoot_kpa < 10


@pytest.mark.parametrize(("length_m", "slowness"), [(60, 2), (200, 1)])
def test_a_lateral_needs_no_other_tuning(simbox, length_m, slowness):
    box = simbox(small_bench(), pump_slowness=slowness)
    box.sim.ask("lay", length_m=length_m)
    error_pct, overshoot_kpa, _ = follow(box, (100, 400), 15)
    assert error_pct < 2 and overshoot_kpa < 10


def test_the_highest_pressure_is_reached(simbox):
    assert follow(simbox(small_bench()), (920,), 10)[1] < 10


def check_stop(box, kpa, fault, reason, after_s, within_s):
    if after_s:
        box.switch("pressure", kpa=kpa)
        box.run(after_s)
    box.sim.set("fault.pressure", fault)
    start_s = box.sim.monotonic()
    box.switch("pressure", kpa=kpa)
    box.run(within_s + 1)
    assert (box.link.status.faults, box.live_pins()) == ({"pressure": reason}, set())
    taken_s = box.truth["changed_s"]["pressure.enable_pin"] - start_s
    assert taken_s < within_s
    return taken_s


NAMES = {"burst": "burst", "dry": "dry_supply"}


@pytest.mark.parametrize("fault", NAMES)
@pytest.mark.parametrize(("kpa", "after_s", "strength"), [(20, 20, 2), (600, 35, 1), (20, 0, 1)])
def test_a_burst_and_a_dry_supply_are_told_apart(simbox, fault, kpa, after_s, strength):
    check_stop(simbox(small_bench(), pump_strength=strength), kpa, fault, NAMES[fault], after_s, 5 if after_s else 15)


@pytest.mark.soak
@pytest.mark.parametrize("fault", NAMES)
@pytest.mark.parametrize(("after_s", "within_s"), [(45, 5), (0, 15)])
def test_they_are_told_apart_at_any_pressure_with_any_pump_and_load(simbox, fault, after_s, within_s):
    times_s = []
    for kpa, strength, slowness, length_m in product((20, 100, 400), (1, 2), (1, 2), (0, 100)):
        box = simbox(small_bench(), pump_strength=strength, pump_slowness=slowness)
        if length_m:
            box.sim.ask("lay", length_m=length_m)
        times_s.append(check_stop(box, kpa, fault, NAMES[fault], after_s, within_s))
    print(f"Simulated: {fault} after {after_s} s stops the pump within {max(times_s):.1f} s")


@pytest.mark.parametrize("fault", NAMES)
def test_without_a_meter_either_is_no_pressure(simbox, fault):
    check_stop(simbox(), 20, fault, "no_pressure", 20, 5)


def test_a_pump_that_is_too_weak_is_not_called_dry(simbox):
    box = simbox(small_bench(), pump_strength=0.3)
    box.switch("pressure", kpa=600)
    box.run(40)
    assert (box.link.status.faults, box.live_pins()) == ({"pressure": "no_pressure"}, set())


@pytest.mark.parametrize(("stuck_s", "kpa"), [(0, 300), (5, 300), (30, 900)])
def test_a_stuck_inlet_sensor_is_shown_up_by_the_end_sensor(simbox, stuck_s, kpa):
    box = simbox(small_bench())
    box.switch("pressure", kpa=300)
    box.run(stuck_s)
    stuck_kpa = box.truth["inlet_kpa"]
    box.sim.set("fault.inlet", "stuck")
    box.switch("pressure", kpa=kpa)
    box.run(15)
    assert (box.link.status.faults, box.live_pins()) == ({"pressure": "sensors_disagree"}, set())
    assert box.truth["peak_kpa"] < 1.05 * stuck_kpa + 60


def test_a_surge_and_a_dead_end_sensor_do_not_stop_the_pump(simbox):
    box = simbox(small_bench(), surge_kpa="150@25", fault_end="broken_wire@35")
    box.switch("pressure", kpa=100)
    box.run(50)
    assert box.faults == {("end", "out_of_range")}
    assert box.truth["peak_kpa"] > 220
    assert box.truth["inlet_kpa"] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("pause_s", [0, 0.3, 1])
def test_pressure_that_is_left_from_the_last_run_is_not_taken_for_a_collapse(simbox, pause_s):
    box = simbox(board_with("bench", drop=ONE_CUP))
    box.switch("pressure", kpa=100)
    box.run(25)
    box.link.call("stop")
    box.sim.sleep(pause_s)
    box.switch("pressure", kpa=100)
    box.run(25)
    assert not box.faults
    assert box.truth["inlet_kpa"] == pytest.approx(100, rel=0.02)
