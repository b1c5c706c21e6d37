import pytest

from driprig.box.link import LinkLost, Refused
from driprig.box.link.frames import encode_command
from simbox import board_with

HIGHDRIVER = board_with(
    drop=["piezo"],
    pumps={"sda": 0, "scl": 1, "soft": True},
    piezo={"kind": "piezo", "driver": "highdriver", "bus": "pumps", "enable_pin": 22, "max_vpp": 240},
)


@pytest.mark.parametrize("mcu", ["pico", "pico2"])
@pytest.mark.parametrize(("hz", "vpp"), [(0.5, 160), (2, 120), (3.3, 120), (6, 120), (100, 16), (173, 80), (200, 150)])
def test_the_sine_has_the_frequency_and_voltage_set(simbox, mcu, hz, vpp):
    box = simbox(board_with() | {"mcu": mcu})
    box.switch("piezo", hz=hz, vpp=vpp)
    box.run(1)
    piezo = box.truth["pumps"]["piezo"]
    assert piezo["hz"] == pytest.approx(hz, rel=5e-4)
    assert piezo["vpp"] == pytest.approx(vpp, rel=5e-3)
    box.link.call("stop")
    assert box.truth["pumps"]["piezo"]["worst_dc_v"] < 1


@pytest.mark.parametrize(("board", "hz", "vpp"), [(board_with(), 4, 120), (HIGHDRIVER, 100, 121)])
def test_the_drive_starts_softly(simbox, board, hz, vpp):
    box = simbox(board)
    box.switch("piezo", hz=hz, vpp=vpp)
    seen = []
    for _ in range(50):
        box.sim.sleep(0.02)
        seen.append(box.truth["pumps"]["piezo"]["vpp"])
    assert seen == sorted(seen)
    assert min(value for value in seen if value) < 0.25 * vpp
    assert seen[-1] == pytest.approx(vpp, rel=0.005)


@pytest.mark.soak
def test_a_long_drive_outlasts_one_dma_count(simbox):
    box = simbox(board_with(drop=["cup1", "cup2", "cup3"]), piezo_strength=0.5)
    box.switch("piezo", hz=200, vpp=120)
    box.run(6 * 3600)
    assert box.truth["pumps"]["piezo"]["hz"] == pytest.approx(200, rel=1e-3)


def test_the_highdriver_makes_its_own_steps_and_refuses_the_rest(simbox):
    box = simbox(HIGHDRIVER)
    for hz, vpp, cause in [(6, 121, "from 50 to 800"), (100.8, 121, "nearest is 101.56 Hz"), (100, 100, "96.8 Vpp")]:
        with pytest.raises(Refused, match=cause):
            box.switch("piezo", hz=hz, vpp=vpp)
    assert box.live_pins() == set()
    made = box.switch("piezo", hz=150, vpp=96.8)
    box.run(1)
    piezo = box.truth["pumps"]["piezo"]
    assert (piezo["hz"], piezo["vpp"]) == pytest.approx((made["hz"], made["vpp"])) == (150, 250 * 12 / 31)


def test_the_highdriver_stops_with_a_reset_and_its_own_reset_is_a_fault(simbox):
    box = simbox(HIGHDRIVER)
    box.switch("piezo", hz=100, vpp=121)
    box.run(1)
    box.sim.set("fault.piezo", "brownout")
    box.run(1)
    assert (box.link.status.faults, box.live_pins()) == ({"piezo": "driver_failed"}, set())
    box.switch("piezo", hz=100, vpp=121)
    box.run(1)
    assert box.truth["pumps"]["piezo"]["vpp"] > 120
    box.sim.set("reset", "watchdog")
    box.sim.sleep(0.01)
    assert box.truth["pumps"]["piezo"]["vpp"] == 0


def test_a_highdriver_that_never_wakes_is_a_fault_within_a_second(simbox):
    box = simbox(HIGHDRIVER)
    box.sim.set("fault.piezo", "unplugged")
    box.switch("piezo", hz=100, vpp=121)
    box.sim.sleep(0.3)
    assert box.live_pins()
    box.sim.sleep(0.7)
    assert box.live_pins() == set()
    box.run(1)
    assert box.link.status.faults == {"piezo": "driver_failed"}


def test_pumping_with_no_change_in_mass_is_a_fault(simbox):
    box = simbox(board_with(piezo={"no_effect_s": 20}), bumps_per_h=0)
    box.switch("piezo", hz=100, vpp=120)
    box.run(45)
    assert box.link.status.faults == {}
    box.sim.set("piezo_strength", 0)
    box.run(45)
    assert (box.link.status.faults, box.live_pins()) == ({"piezo": "no_flow"}, set())


@pytest.mark.parametrize(
    ("output", "setting"),
    [
        ("pressure", {"kpa": 551}),
        ("pressure", {"kpa": float("nan")}),
        ("pressure", {"kpa": "100"}),
        ("pressure", {"kpa": 100, "ramp_kpa_s": 1000}),
        ("piezo", {"hz": 0.4, "vpp": 100}),
        ("piezo", {"hz": 201, "vpp": 100}),
        ("piezo", {"hz": 2, "vpp": 161}),
        ("piezo", {"hz": True, "vpp": 100}),
        ("fill", {"level_mm": 601}),
        ("fill", {"rate_ml_min": 5000}),
        ("fill", {"level_mm": 300, "rate_ml_min": 100}),
        ("nothing", {}),
        (["outlet"], {}),
    ],
)
def test_no_command_passes_a_limit(simbox, output, setting):
    box = simbox()
    with pytest.raises(Refused):
        box.link.call("set", output=output, **setting)
    box.run(0.5)
    assert box.live_pins() == set()


def test_a_calibration_is_no_way_round_the_pressure_limit(simbox):
    box = simbox()
    with pytest.raises(Refused, match="slope"):
        box.link.call("calibrate", sensor="inlet", entry={"zero_counts": 4800, "per_count": 0.01})
    box.link.call("calibrate", sensor="inlet", entry={"zero_counts": 5500, "per_count": 0.0285})
    box.switch("pressure", kpa=550)
    box.run(60)
    assert (box.link.status.faults["pressure"], box.live_pins()) == ("overpressure", set())
    assert box.truth["peak_kpa"] < 605


def test_the_float_valve_holds_the_level_against_the_outlet(simbox):
    box = simbox()
    box.switch("fill", level_mm=300)
    box.switch("outlet")
    box.run(30)
    for _ in range(60):
        box.run(1)
        assert box.truth["level_mm"] == pytest.approx(300, abs=2)


@pytest.mark.parametrize("rate_ml_min", [100, 700])
def test_the_float_valve_fills_at_a_set_rate(simbox, rate_ml_min):
    box = simbox()
    box.switch("fill", rate_ml_min=rate_ml_min)
    box.run(180)
    assert box.truth["filled_ml"] == pytest.approx(3 * rate_ml_min, rel=0.04)


def test_sending_the_command_again_does_not_restart_the_fill_time_out(simbox):
    box = simbox(board_with(fill={"max_fill_s": 10}))
    for _ in range(10):
        box.switch("fill", level_mm=500)
        box.run(1)
    box.run(1)
    assert box.live_pins() == set()


def test_a_valve_has_a_longest_open_time(simbox):
    box = simbox(board_with(outlet={"max_open_s": 5}))
    box.switch("outlet")
    box.run(6)
    assert (box.link.status.faults, box.live_pins()) == ({"outlet": "open_too_long"}, set())


def test_pressure_is_held_and_vented(simbox):
    box = simbox()
    for kpa in (20, 300, 100):
        box.switch("pressure", kpa=kpa)
        box.run(45)
        assert box.truth["inlet_kpa"] == pytest.approx(kpa, rel=0.01)
    box.link.call("off", output="pressure")
    box.run(2)
    assert box.truth["inlet_kpa"] < 2


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"fault_pressure": "dry"}, "no_pressure"),
        ({"fault_inlet": "broken_wire@10"}, "sensor_failed"),
        ({"fault_inlet": "unplugged@10"}, "sensor_failed"),
    ],
)
def test_the_supply_pump_stops_when_it_has_no_effect_or_no_sensor(simbox, settings, reason):
    box = simbox(**settings)
    box.switch("pressure", kpa=200)
    box.run(20)
    assert (box.link.status.faults["pressure"], box.live_pins()) == (reason, set())


@pytest.mark.parametrize("how", ["silent", "unplugged"])
def test_when_the_host_goes_away_pump_and_piezo_are_off_within_3_s(simbox, how):
    box = simbox()
    box.everything_on()
    box.link.sync()
    box.sim.set("unplugged", how == "unplugged")
    box.sim.sleep(3)
    assert box.live_pins() == set()
    assert box.truth["pumps"]["piezo"]["vpp"] == 0


def test_a_hang_ends_in_a_watchdog_reset_with_the_outputs_off(simbox):
    box = simbox()
    box.everything_on()
    box.sim.set("stall_ms", 60_000)
    box.sim.sleep(3.01)
    assert (box.live_pins(), box.truth["resets"]) == (set(), ["watchdog"])


def test_boot_py_alone_makes_the_outputs_safe_and_keeps_the_watchdog_off_mpremote(simbox):
    box = simbox()
    box.everything_on()
    box.sim.set("reset", "soft")
    box.sim.sleep(0.01)
    assert box.live_pins() == set()
    box.sim.sleep(200)
    assert box.truth["resets"] == ["soft"]
    box.sim.sleep(200)
    assert box.truth["resets"] == ["soft", "watchdog"]


def test_ctrl_c_makes_the_outputs_safe_and_the_host_logs_the_traceback(simbox):
    box = simbox()
    box.everything_on()
    box.sim.sleep(0.01, b"\x03")
    assert box.live_pins() == set()
    with pytest.raises(LinkLost, match="KeyboardInterrupt"):
        box.run(7)
    assert any("Traceback" in line for line in box.lines)


def test_a_command_sent_twice_is_carried_out_once(simbox):
    box = simbox()
    command = encode_command(5, "set", {"output": "outlet"})
    box.sim.sleep(2.5, command)
    opened = box.truth
    box.sim.sleep(0.2, command)
    assert opened["changed_s"]["outlet.pin"] > 1.9
    assert box.live_pins() == set()


def test_all_four_pumps_of_a_pico_2_run_though_micropythons_dma_defaults_are_wrong_there(simbox):
    box = simbox(board_with("greenhouse") | {"mcu": "pico2"})
    pumps = ("pump1", "pump2", "pump3", "pump4")
    for pump in pumps:
        box.switch(pump, hz=100, vpp=120)
    box.run(1.5)
    assert all(box.sim.ask("notice", output=pump) for pump in pumps)
    assert (box.lines, box.truth["resets"]) == ([], [])
