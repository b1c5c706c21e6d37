"""Fourteen faults reported against similar projects. docs/evidence/known-faults.md lists them by these numbers."""

import json
import statistics
from itertools import pairwise

import pytest

from driprig.box.link import LinkLost
from driprig.box.link.frames import encode_command
from simbox import board_with

FAST_CELLS = {name: {"rate_sps": 80} for name in ("catch", "cup1", "cup2", "cup3")}


def assert_all_true(box, sensor, at_least):
    """Every published count is one that the chip really converted, in order."""
    converted = iter(counts for _, counts in box.sim.ask("conversions", sensor=sensor))
    assert len(box.counts(sensor)) >= at_least
    assert all(counts in converted for counts in box.counts(sensor))


def grams(box, sensor, counts):
    entry = json.loads(box.link.read_file("calibration.json"))["sensors"][sensor]
    return (counts - entry["zero_counts"]) * entry["per_count"]


def test_1_a_stall_at_any_bit_of_a_read_publishes_no_bad_value(simbox):
    box = simbox(board_with(**FAST_CELLS), record=True)
    box.run(1)
    (before_s, _), (last_s, _) = box.sim.ask("conversions", sensor="catch")[-2:]
    for bit in range(26):  # a bit takes 4 µs
        at_s = last_s + (last_s - before_s) * (30 + 5 * bit) + 4e-6 * bit
        box.sim.ask("set_at", time_s=at_s, key="stall_ms", value=0.13)
    box.run(3)
    assert_all_true(box, "catch", 200)
    assert not box.faults


@pytest.mark.parametrize("seed", range(3))
def test_2_reads_started_at_every_phase_of_chips_with_different_rates_are_whole(simbox, seed):
    box = simbox(board_with(**FAST_CELLS), record=True, seed=seed)
    for step in range(100):
        box.sim.set("stall_ms", 0.137 * step)
        box.run(0.1)
    for sensor in FAST_CELLS:
        assert_all_true(box, sensor, 600)
    assert len({len(box.counts(sensor)) for sensor in FAST_CELLS}) > 1
    assert (box.faults, box.link.lost_samples) == (set(), 0)


@pytest.mark.parametrize("when", ["unplugged", "unplugged@3"])
def test_3_an_unplugged_scale_holds_up_neither_other_channels_nor_safety(simbox, when):
    box = simbox(fault_cup1=when)
    box.switch("outlet")
    box.run(8)
    assert box.link.status.faults == {"cup1": "no_answer"}
    assert all(time_s < 3 for time_s, _ in box.published["cup1"])
    assert box.published["cup2"][-1][0] > 7
    box.sim.sleep(2.2)
    assert (box.live_pins(), box.truth["resets"]) == (set(), [])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fault", ["stuck_low", "floating", "pulled_mid_word", "saturated", "brownout"])
def test_4_a_failing_hx711_gives_a_fault_and_never_a_number(simbox, fault, seed):
    box = simbox(record=True, seed=seed)
    box.run(5 + seed / 40)
    box.sim.set("fault.catch", fault)
    box.run(20)
    assert {name for name, _ in box.faults} == {"catch"}
    assert fault == "brownout" or box.published["catch"][-1][0] < 5.5
    box.sim.set("fault.catch", "none")
    box.run(3)
    assert box.link.status.faults == {}
    assert box.published["catch"][-1][0] > 27
    assert max(abs(grams(box, "catch", extreme(box.counts("catch")))) for extreme in (min, max)) < 0.3


def test_5_an_idle_reference_cell_exposes_thermal_drift(simbox):
    box = simbox(daily_swing_c=40, bumps_per_h=0)
    box.sim.ask("load", sensor="cup1", grams=500)
    box.run(5)
    box.sim.sleep(1200)
    box.link.reconnect(5)
    box.run(5)
    drift = {
        name: grams(box, name, statistics.mean(box.counts(name)[-30:]))
        - grams(box, name, statistics.mean(box.counts(name)[:30]))
        for name in ("cup1", "cup2")
    }
    assert drift["cup2"] > 0.05  # nothing in the firmware tracks the zero and hides it
    assert drift["cup1"] > drift["cup2"]  # the loaded cell creeps too


def test_6_a_reboot_under_load_keeps_the_mass(simbox):
    box = simbox()
    box.sim.ask("load", sensor="catch", grams=400)
    box.sim.set("reset", "power")
    with pytest.raises(LinkLost):
        box.run(1)
    box.link.reconnect(10)
    box.run(2)
    assert box.truth["resets"] == ["power"]
    assert grams(box, "catch", box.counts("catch")[-1]) == pytest.approx(400, abs=0.5)


@pytest.mark.parametrize("buffer_bytes", [4096, 256])
def test_7_when_the_host_stops_reading_in_mid_fill_the_valve_closes_on_time(simbox, buffer_bytes):
    box = simbox(host_buffer_bytes=buffer_bytes)
    box.everything_on()
    gone_s = box.sim.monotonic()
    box.sim.sleep(30)
    truth = box.truth
    assert (box.live_pins(), truth["resets"]) == (set(), [])
    assert max(truth["changed_s"].values()) - gone_s < 2.3
    assert truth["usb_stalls"] == 0


@pytest.mark.parametrize("after_s", [0.0, 0.13, 0.31, 0.47])
def test_7_a_cable_pulled_while_samples_stream_neither_hangs_nor_resets_the_box(simbox, after_s):
    box = simbox(board_with(**FAST_CELLS))
    box.everything_on()
    box.link.sync()
    pulled_s = box.sim.monotonic() + after_s
    box.sim.ask("set_at", time_s=pulled_s, key="unplugged", value=True)
    box.sim.sleep(6)
    assert (box.live_pins(), box.truth["resets"]) == (set(), [])
    assert max(box.truth["changed_s"].values()) - pulled_s < 2.5
    box.sim.set("unplugged", False)
    box.link.reconnect(5)
    box.run(1)
    assert box.published["catch"][-1][0] > pulled_s + 6


def test_8_with_a_slow_host_every_lost_sample_is_counted(simbox):
    box = simbox(board_with(**FAST_CELLS), host_buffer_bytes=700)
    first = box.link.sync().samples
    box.published.clear()
    for pause_s in (0.7, 1.5, 5, 0.4):
        box.sim.sleep(pause_s)
        box.run(1)
    last = box.link.sync().samples
    assert box.link.lost_samples
    assert sum(map(len, box.published.values())) + box.link.lost_samples == last - first


@pytest.mark.parametrize(
    ("reason", "changes", "settings"),
    [
        ("fill_timeout", {"max_fill_s": 10}, {}),
        ("daily_limit", {"max_daily_l": 0.2}, {}),
        ("no_rise", {}, {"fault_fill": "stuck_shut"}),
        ("no_rise", {}, {"fault_level": "stuck@5"}),
        ("sensor_failed", {}, {"fault_level": "zero@5"}),
        ("overflow", {}, {"fault_overflow": "unplugged@5"}),
        ("overflow", {}, {"level_mm": 610, "fault_level": "stuck"}),  # only the float switch sees the water
    ],
)
def test_9_every_way_that_filling_gives_up_shuts_the_valve(simbox, reason, changes, settings):
    box = simbox(board_with(fill=changes), **settings)
    box.switch("fill", level_mm=500)
    box.run(2)
    assert box.live_pins() == {"fill.pin"}
    box.run(25)
    assert (box.link.status.faults["fill"], box.link.status.on, box.live_pins()) == (reason, {}, set())
    assert box.truth["overflowed_ml"] == 0


@pytest.mark.parametrize("error", ["KeyboardInterrupt", "MemoryError"])
def test_10_an_error_at_any_step_leaves_the_outputs_off(simbox, error):
    box = simbox()
    for step in range(0, 120, 1 if error == "KeyboardInterrupt" else 3):
        box.everything_on()
        box.sim.ask("raise", error=error, after_calls=step)
        box.sim.sleep(0.5, encode_command(step, "set", {"output": "piezo", "hz": 5, "vpp": 100}))
        assert box.live_pins() == set(), step
        box.link.reconnect(20)  # the watchdog starts the firmware again
    assert set(box.truth["resets"]) == {"watchdog"}


@pytest.mark.parametrize("after_s", [0, 0.05, 0.15, 0.35, 0.7, 5])
def test_11_stop_works_at_once_in_every_phase(simbox, after_s):
    box = simbox()
    box.switch("pressure", kpa=300)
    box.switch("fill", rate_ml_min=900)
    box.switch("piezo", hz=6, vpp=120)
    box.sim.sleep(min(after_s, 1))
    box.run(after_s - 1)
    box.sim.sleep(0.03, encode_command(7, "stop", {}))
    assert box.live_pins() == set()
    box.run(3)  # the heartbeat still names them, and must not bring them back
    assert box.live_pins() == set()


def test_12_after_a_link_drop_the_box_has_closed_the_valve_and_says_so(simbox):
    box = simbox()
    box.switch("outlet")
    box.sim.set("unplugged", True)
    box.sim.ask("set_at", time_s=box.sim.monotonic() + 10, key="unplugged", value=False)
    with pytest.raises(LinkLost):
        box.run(1)
    assert box.live_pins() == {"outlet.pin"}
    box.link.reconnect(20)
    assert (box.link.status.on, box.link.status.faults, box.live_pins()) == ({}, {"outlet": "not_renewed"}, set())


@pytest.mark.parametrize("clone", [False, True])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("brownout", "restarted"),
        ("zeros", "bad_data"),
        ("failed_conversion", "out_of_range"),
        ("unplugged", "no_answer"),
    ],
)
def test_13_a_probe_that_loses_power_between_convert_and_read_publishes_nothing_false(simbox, clone, fault, reason):
    box = simbox(clone_probe=clone, water_c=18, fault_water=f"{fault}@4.3")
    box.run(9)
    box.sim.set("fault.water", "none")
    box.run(6)
    assert ("water", reason) in box.faults
    assert box.published["water"][-1][0] > 10
    assert [counts / 16 for counts in box.counts("water")] == pytest.approx([18] * len(box.counts("water")), abs=0.3)


@pytest.mark.parametrize("erase_ms", [80, 400])
def test_14_flash_erases_move_neither_deadlines_nor_timestamps(simbox, erase_ms):
    box = simbox(erase_ms=erase_ms, record=True)
    box.run(12)
    erases = box.truth["erases"]
    box.switch("outlet")
    for zero in range(4):
        entry = {"zero_counts": zero, "per_count": 0.001, "points": [[1, 2]] * 100}
        box.link.call("calibrate", sensor="cup1", entry=entry)
        box.run(1)
    assert box.truth["erases"] >= erases + 4
    assert box.live_pins() == {"outlet.pin"}
    box.link.held.clear()
    last_renewed_s = box.sim.monotonic()
    box.sim.sleep(1.4)
    box.link.call("calibrate", sensor="cup1", entry=entry)
    box.run(2)
    assert box.truth["changed_s"]["outlet.pin"] - last_renewed_s < 3

    assert_all_true(box, "catch", 150)
    converted = box.sim.ask("conversions", sensor="catch")
    period_s = converted[1][0] - converted[0][0]
    for time_s, counts in box.published["catch"][60:]:
        assert min(abs(time_s - at_s) for at_s, value in converted if value == counts) < 0.6 * period_s
    times = [time_s for time_s, _ in box.published["catch"]]
    missing = sum(round((later - earlier) / period_s) - 1 for earlier, later in pairwise(times[60:]))
    assert missing <= box.link.lost_samples
    assert not box.faults - {("outlet", "not_renewed")}
