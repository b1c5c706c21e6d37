"""Pairs of troubles, and ordinary acts of an owner, that once broke a promise. tests/promises searches for more."""

import pytest

from driprig.box.link import Refused
from greenhouse import DAY, MIDNIGHT, hours, window
from simbox import board_with

DC_CURVE = [[0, 60]]


def dc_board(max_daily_ml=1000):
    pump = {"kind": "dc_pump", "pin": 21, "scale": "tank2", "max_daily_ml": max_daily_ml}
    return board_with("greenhouse", drop=["pump4"], pump4=pump)


def outcomes(box):
    return [job.outcome for job in box.jobs()]


def test_a_pump_that_recovers_before_its_scale_dies_gives_no_overdose(greenhouse):
    options = ["piezo_strength=0.2", "piezo_strength=1@03:00", "fault.tank1=unplugged@08:00"]
    box = greenhouse(at=0.9, options=options).schedule(pump1=[[hours(1), 0, 3], [hours(9 + 2 / 60), 0, 5]]).until(10)
    _, blind = box.jobs()
    true_ml = box.given_ml("pump1", MIDNIGHT + hours(9))
    assert 4 < true_ml < 5.5 and abs(true_ml - blind.booked_ml) < blind.u95_ml
    assert blind.outcome == "unweighed" and ("pump1", "short") in box.alarms


def test_a_scale_that_works_is_used_although_the_reservoir_is_overfull(greenhouse):
    box = greenhouse(reservoir_g=1780).schedule(curve=[[160, 1.36 / 3]], pump1=[[hours(7), 0, 5]]).until(7.6)
    assert (box.given_ml("pump1"), outcomes(box)) == (pytest.approx(5, rel=0.02), ["done"])


def test_a_refused_setting_takes_no_hold(greenhouse):
    box = greenhouse(at=6.99).schedule(pump1=[[hours(7), 0, 1]])
    with pytest.raises(Refused):
        box.call("set", output="pump1", hz=100, vpp=200)
    assert not box.call("dose_status")["held"]
    box.run(400)
    assert box.given_ml("pump1") == pytest.approx(1, rel=0.03)


def test_a_hold_is_shown_ends_with_its_output_and_silences_no_leak(greenhouse):
    box = greenhouse(at=6.99, leak_ml_h=3000).schedule(pump1=[[hours(7), 0, 1]], pump2=[])
    box.switch("pump2", hz=100, vpp=160)
    box.run(400)
    assert box.call("dose_status")["held"] and box.given_ml("pump1") == 0
    assert box.alarms == {("tank1", "leak")} and box.live_pins() >= {"alarm.pin", "pump2.valve_pin"}
    box.link.held.clear()
    box.run(2.5)
    assert not box.call("dose_status")["held"]
    box.run(120)
    assert box.given_ml("pump1") > 0


def test_a_host_that_takes_over_the_running_pump_keeps_it_and_a_job_that_it_holds_up_says_so(greenhouse):
    box = greenhouse(at=6.99).schedule(late_s=60, pump1=[[hours(7), 0, 5]], pump3=[[hours(7.04), 0, 1]]).alone(100)
    assert "pump1.valve_pin" in box.live_pins()
    box.switch("pump1", hz=50, vpp=100)
    box.run(160)
    assert box.truth["pumps"]["pump1"]["hz"] == pytest.approx(50, rel=0.01)
    assert (outcomes(box), box.alarms) == (["held"], {("pump3", "short")})


def test_a_schedule_that_is_sent_again_for_a_zone_far_to_the_west_loses_no_dose(greenhouse):
    doses = [[hours(hour), 0, 1] for hour in (5, 7, 9, 11)]
    box = greenhouse(at=2.9).schedule([(0, hours(8))], pump1=doses).until(4)
    box.link.reconnect(10)
    box.schedule(pump1=doses).until(11.5)
    assert [(job.due_s - MIDNIGHT) / 3600 for job in box.jobs() if job.outcome == "done"] == [11, 5, 7, 9, 11]
    assert box.given_ml("pump1") == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize("trouble", ["power cut", "clock"])
def test_a_dose_that_comes_after_midnight_does_not_use_up_the_next_day_s_limit(greenhouse, trouble):
    cut = {"power_off_s": hours(1.5), "reset": "power@22:56"} if trouble == "power cut" else {}
    options = [f"{key}={value}" for key, value in cut.items()]
    box = greenhouse(22.9, dc_board(), options).schedule(curve=DC_CURVE, pump4=[[hours(23), 0, 600]])
    if trouble == "clock":
        box.until(23.5).call("set_clock", utc_s=MIDNIGHT + hours(46.9))
    box.until(24.5 if trouble == "clock" else 47.5)
    assert (outcomes(box), box.given_ml("pump4")) == (["done", "done"], pytest.approx(1200, rel=0.01))


@pytest.mark.parametrize(
    ("options", "alarm"),
    [
        (["fault.pump1=clogged"], ("pump1", "no_flow")),
        (["reservoir_g=30", "fault.fill1=stuck_shut"], ("tank1", "empty")),
    ],
)
def test_a_clog_or_an_empty_reservoir_is_not_forgotten_when_the_scale_dies(greenhouse, options, alarm):
    box = greenhouse(options=[*options, "fault.tank1=unplugged@07:30", "reset=power@07:45"])
    box.schedule(late_s=1200, pump1=[[hours(7), 0, 3], [hours(8), 0, 3]]).until(9)
    assert [(job.outcome, round(job.booked_ml, 1)) for job in box.jobs()] == [(alarm[1], 0)] * 2
    assert box.given_ml("pump1") == 0 and box.alarms >= {alarm, ("pump1", "short")}


def test_a_reservoir_whose_scale_has_died_is_not_pumped_dry(greenhouse):
    options = ["reservoir_g=270", "fault.fill2=stuck_shut", "fault.tank2=unplugged@07:10", "reset=power@07:20"]
    doses = [[hours(hour), 0, 100] for hour in (7, 7.5, 8)]
    box = greenhouse(kit=dc_board(), options=options).schedule(late_s=600, curve=DC_CURVE, pump4=doses).until(8.5)
    assert outcomes(box) == ["done", "empty", "empty"] and box.truth["mass_g"]["tank2"] > 130


@pytest.mark.parametrize("shaking", ["fan_g=2", "spike_pct=15"])
@pytest.mark.parametrize("at", [9.02, 9.3])  # with the fan on, and just before it starts again
def test_a_clog_is_caught_on_a_scale_that_is_shaken(greenhouse, shaking, at):
    box = greenhouse(at=at - 0.01, options=["fault.pump1=clogged", shaking]).schedule(pump1=[[hours(at), 0, 3]])
    (job,) = box.until(12).jobs()
    assert job.outcome == "no_flow" and job.booked_ml < job.u95_ml and ("pump1", "no_flow") in box.alarms


@pytest.mark.parametrize("seed", range(6))
def test_a_siphon_in_a_window_is_named_and_its_pump_stops(greenhouse, seed):
    box = greenhouse(seed=seed, fault_pump1="siphon@07:02").schedule(pump1=window(7, 10, 10)).until(10)
    assert ("pump1", "siphon") in box.alarms and ("tank1", "leak") not in box.alarms
    assert max(end_s for _, end_s, _ in box.sim.ask("driven", pump="pump1")) < hours(8.6 - 6.9)


def test_the_bounds_of_tiny_doses_in_the_hard_world_hold_the_truth(greenhouse):
    doses = [[hours(8 + number / 4), 0, 0.2] for number in range(24)]
    box = greenhouse(at=7.9, world="hard").schedule(pump1=doses).until(14.1)
    jobs = box.jobs()
    true_ml = [box.given_ml("pump1", job.due_s, job.due_s + 900) for job in jobs]
    assert len(jobs) == 24 and sum(true_ml) == pytest.approx(4.8, rel=0.08)
    assert sum(abs(ml - job.booked_ml) <= job.u95_ml for ml, job in zip(true_ml, jobs, strict=True)) >= 21
    assert max(job.u95_ml for job in jobs) < 0.2


def test_a_lost_clock_keeps_up_through_short_power_cuts(greenhouse):
    cuts = [f"reset=power@{2700 * number}" for number in range(1, 8)]
    box = greenhouse(at=6.5, options=["fault.clock=flat_battery", *cuts]).schedule(pump1=[[hours(9), 0, 2]]).until(12)
    assert box.call("dose_status")["utc_s"] == pytest.approx(MIDNIGHT + hours(12), abs=900)
    assert (outcomes(box), box.alarms) == (["done"], {("clock", "clock_lost")})


@pytest.mark.parametrize("creep_pct", [0.3, 1])
def test_a_cell_s_creep_after_a_refill_is_waited_out(greenhouse, creep_pct):
    box = greenhouse(at=6.985, reservoir_g=700, cell_creep_pct=creep_pct, cell_creep_s=120)
    (job,) = box.schedule(pump1=[[hours(7), 0, 3]]).until(7.6).jobs()
    assert box.truth["filled_ml"] > 700 and job.outcome == "done"
    assert box.given_ml("pump1") == pytest.approx(3, abs=min(0.06, job.u95_ml))


@pytest.mark.parametrize(("days", "doses_a_day", "records"), [(40, 2, 80), (200, 48, None)])
def test_every_job_of_a_long_outage_is_on_record(greenhouse, days, doses_a_day, records):
    """Beyond a thousand records, the older jobs of each day share one."""
    doses = [[hours(7) + 600 * number, 0, 1] for number in range(doses_a_day)]
    box = greenhouse(at=6, power_off_s=days * DAY if days < 100 else 1).schedule(pump1=doses)
    if days < 100:
        box.sim.set("reset", "power")
        box.sim.sleep(days * DAY)
    else:
        box.call("set_clock", utc_s=box.start_s + days * DAY)
    jobs = box.alone(120).jobs()
    assert {job.outcome for job in jobs} == {"missed"} and len({job.due_s // DAY for job in jobs}) == days
    assert sum(job.planned_ml for job in jobs) == days * doses_a_day
    assert len(jobs) == records if records else len(jobs) < 1300
    assert box.alarms == {("pump1", "short")} and box.truth["resets"] in ([], ["power"])


@pytest.mark.parametrize("trouble", ["evaporation_g_h=8", "dew_g_h=30", "cell_drift_g_c=-3"])
def test_weather_is_no_leak(greenhouse, trouble):
    box = greenhouse(at=4, options=["world=hard", trouble]).schedule(pump1=[[hours(7), 0, 2]]).until(17)
    assert box.records("alarm") == []


def test_a_clock_that_is_put_forward_by_mistake_and_then_put_right_leaves_no_plant_dry(greenhouse):
    box = greenhouse().schedule(pump1=[[hours(7), 0, 2]])
    box.call("set_clock", utc_s=box.start_s + hours(20))
    assert box.alone(30).alarms == {("pump1", "short")}
    box.call("set_clock", utc_s=box.start_s + 60)
    status = box.until(7.4).call("dose_status")
    assert (outcomes(box), status["alarms"]) == (["missed", "done"], [])
    assert [status["pumps"]["pump1"][key] for key in ("today_ml", "given_ml")] == pytest.approx([2, 2], rel=0.02)


def test_a_new_schedule_is_followed_although_the_clock_has_just_been_set_back(greenhouse):
    box = greenhouse().schedule(pump1=[[hours(7), 0, 1]]).until(7.3)
    box.call("set_clock", utc_s=MIDNIGHT + hours(6.5))
    assert box.call("dose_status")["waits_s"] == pytest.approx(1800, abs=5)
    box.schedule(pump1=[[hours(6.6), 0, 2], [hours(7), 0, 1]]).alone(hours(0.8))
    assert [(job.planned_ml, job.outcome) for job in box.jobs()] == [(1, "done"), (2, "done")]


def test_a_stopped_job_frees_the_rest_of_its_allowance(greenhouse):
    box = greenhouse().schedule(pump1=[])
    box.call("dose", pump="pump1", ml=290)
    box.alone(100).call("pause")
    pump = box.alone(200).call("dose_status")["pumps"]["pump1"]
    assert pump["given_ml"] == pytest.approx(box.given_ml("pump1"), abs=pump["u95_ml"]) and pump["given_ml"] > 1
    assert pump["allowed_ml"] == pytest.approx(300 - box.given_ml("pump1"), abs=0.2)


def test_blind_doses_count_against_the_daily_limit_for_what_may_have_flowed(greenhouse):
    box = greenhouse(kit=dc_board(100), dc_pump_ml_min=170, fault_tank2="unplugged").schedule(curve=DC_CURVE, pump4=[])
    for _ in range(2):
        box.call("dose", pump="pump4", ml=45)
        box.alone(1200)
    with pytest.raises(Refused, match="is left"):
        box.call("dose", pump="pump4", ml=10)
    assert 65 < box.given_ml("pump4") < 100


def test_a_hand_filled_reservoir_tells_its_days_and_calls_a_day_before_it_is_empty(greenhouse):
    board = dc_board()
    board["dosing"]["reservoirs"][1] |= dict.fromkeys(["fill", "float", "refill_g", "max_g", "max_daily_l"])
    doses = [[hours(hour), 0, 100] for hour in (8, 20)]
    box = greenhouse(kit=board, reservoir_g=1100).schedule(curve=DC_CURVE, pump4=doses).until(7)
    assert box.call("dose_status")["days_left"] == {"tank1": None, "tank2": pytest.approx(950 / 200, abs=0.3)}
    box = greenhouse(16, board, reservoir_g=400).schedule(curve=DC_CURVE, pump4=doses)  # empty at 20:00 tomorrow
    assert box.until(17).alarms == set() and box.until(20).alarms == {("tank2", "running_low")}
    box.sim.ask("load", sensor="tank2", grams=600)
    assert box.alone(400).alarms == set()


def test_each_reservoir_has_its_own_density(greenhouse):
    box = greenhouse(options=["density.tank2=1.3"])
    pump = {"hz": 100, "curve": [[160, 1.36]], "jobs": [[hours(7), 0, 3]]}
    content = {"format": 3, "id": "two", "late_s": 600, "offsets": [[0, 0]], "densities": {"tank2": 1.3}}
    box.upload(content | {"pumps": {"pump1": pump, "pump3": pump}})
    assert [box.until(7.4).given_ml(name) for name in ("pump1", "pump3")] == pytest.approx([3, 3], rel=0.02)
