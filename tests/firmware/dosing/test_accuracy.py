"""Dosing against the hidden truth: in a gentle world, in a hard one, and through each trouble of a real greenhouse."""

import pytest

from greenhouse import DAY, JOBS, MIDNIGHT, TROUBLES, hours, window
from simbox import board_with


def daily_errors(box, days):
    """Each pump's true volume on each day, over the planned one, less 1."""
    runs = {pump: box.runs(pump) for pump in JOBS}
    return [
        sum(ml for start_s, ml in runs[pump] if day_s <= start_s < day_s + DAY) / sum(job[2] for job in jobs) - 1
        for day_s in range(MIDNIGHT, MIDNIGHT + days * DAY, DAY)
        for pump, jobs in JOBS.items()
    ]


def air_log(path, rows):
    path.write_text("time_s,air_c\n" + "".join(f"{time_s},{air_c}\n" for time_s, air_c in rows))
    return str(path)


@pytest.mark.soak
@pytest.mark.parametrize(("days", "seed"), [(1, 1), (4, 2)])
def test_in_a_gentle_world_each_day_is_within_1_per_cent_and_each_dose_within_2(greenhouse, days, seed):
    box = greenhouse(
        at=5.8,
        seed=seed,
        daily_swing_c=15,
        pump_wear_pct_day=30 / (days - 0.4),
        evaporation_g_h=0.5,
        reservoir_g=1230,
        wrap_after_s=hours(1.22),  # in the middle of a dose
    )
    box.schedule(**JOBS).until(24 * days - 4.5)
    records, truth = box.records(), box.truth
    daily = max(map(abs, daily_errors(box, days)))
    doses = max(
        abs(box.given_ml(pump, day_s + start_s, day_s + start_s + hours(2)) / ml - 1)
        for day_s in range(MIDNIGHT, MIDNIGHT + days * DAY, DAY)
        for pump, jobs in JOBS.items()
        for start_s, span_s, ml in jobs
        if not span_s
    )
    last = box.records("dose")[-1]
    print(f"simulated, {days} days: worst day {daily:.2%}, worst dose {doses:.2%}")
    assert daily < 0.01 and doses < 0.02
    assert last.b / last.c < 0.8, "trusting the schedule's rate would have given far too little"
    assert [one for one in records if one.kind == "alarm"] == []
    assert any(one.kind == "refill" for one in records)
    assert sum(one.kind == "hour" for one in records) >= 2 * (24 * days - 11)
    assert (truth["resets"], truth["overflowed_ml"]) == ([], 0)


@pytest.mark.soak
@pytest.mark.parametrize(("first_day", "drift_g_c"), [(12, -0.5), (13, 0.5)])
def test_the_hardest_days_of_a_real_tunnel_with_every_trouble_and_worn_pumps(
    greenhouse, reference, tmp_path, first_day, drift_g_c
):
    rows = [line.split(",") for line in reference("greenhouse_air.csv").read_text().split()[1:]]
    later = [(int(time_s) - first_day * DAY, air_c) for time_s, air_c in rows if int(time_s) >= first_day * DAY]
    world = {"world": "hard", "air_log": air_log(tmp_path / "air.csv", later), "cell_drift_g_c": drift_g_c}
    box = greenhouse(at=5.8, seed=first_day, piezo_strength=0.7, **world).schedule(**JOBS).until(44)
    worst = max(map(abs, daily_errors(box, 2)))
    print(f"simulated, days {first_day} and {first_day + 1} of the tunnel: worst day {worst:.2%}")
    print(f"simulated: {box.truth['erases'] * DAY / box.truth['time_s']:.0f} erases a day")
    assert worst < 0.02 and box.records("alarm") == []


@pytest.mark.soak
@pytest.mark.parametrize("name", TROUBLES)
def test_through_each_trouble_the_day_is_within_3_per_cent_and_the_journal_is_honest(greenhouse, tmp_path, name):
    settings, air, density = TROUBLES[name]
    log = {"air_log": air_log(tmp_path / "air.csv", [(hours(hour), air_c) for hour, air_c in air])} if air else {}
    box = greenhouse(at=5.9, options=settings, seed=list(TROUBLES).index(name), **log)
    jobs = box.schedule(density=density, **JOBS).until(19.3).records("dose", "window")
    booked = [sum(job.b for job in jobs if job.part == pump) / 1000 / box.given_ml(pump) - 1 for pump in JOBS]
    worst, worst_booked = max(map(abs, daily_errors(box, 1))), max(map(abs, booked))
    estimated = sum(job.b * job.estimated for job in jobs) / sum(job.b for job in jobs)
    print(f"simulated, {name}: worst day {worst:.1%}, journal {worst_booked:.1%}, {estimated:.0%} estimated")
    assert worst < 0.03 and worst_booked < 0.03
    assert {job.code for job in jobs} == {"done"} and box.alarms == set()


@pytest.mark.parametrize(
    ("options", "density", "estimated"),
    [
        (["world=hard"], 1, (0, 0.05)),
        (["fault.pump1=bubble@09:01:20", "fault.pump1=none@09:03:10"], 1, (0, 0.05)),
        (["fan_g=0.5", "fan_push_g=0.3"], 1, (0, 0.05)),  # it waits for the fan to stop
        (["load_g=350@09:01", "load_g=0@09:07"], 1, (0, 0.2)),
        (["density=1.2"], 1.2, (0, 0.05)),
    ],
    ids=["hard", "bubble", "fan", "object", "dense"],
)
def test_one_troubled_dose_is_right_and_says_how_much_was_estimated(greenhouse, options, density, estimated):
    box = greenhouse(at=8.95, options=options).schedule(density=density, pump1=[[hours(9), 0, 8]]).until(10)
    (dose,) = box.records("dose")
    assert box.given_ml("pump1") == pytest.approx(8, rel=0.03)
    assert (dose.code, dose.b / 1000) == ("done", pytest.approx(8, rel=0.01))
    assert estimated[0] <= dose.estimated <= estimated[1] and box.alarms == set()


@pytest.mark.parametrize("strength", [0.3, 3])
def test_the_first_dose_is_right_although_the_rate_is_only_rough(greenhouse, strength):
    box = greenhouse(piezo_strength=strength).schedule(pump1=[[hours(7), 0, 5]]).alone(hours(0.8))
    assert box.given_ml("pump1") == pytest.approx(5, rel=0.02)
    assert box.records("dose")[0].b / 1000 == pytest.approx(box.given_ml("pump1"), rel=0.015)


@pytest.mark.parametrize("after_s", [50, 100, 200])
@pytest.mark.parametrize("grams", [-3, 0.5])
def test_a_step_in_the_scale_during_a_dose_is_not_taken_for_water(greenhouse, after_s, grams):
    box = greenhouse().schedule(pump1=[[hours(7), 0, 6]]).alone(hours(0.1) + after_s)
    box.sim.ask("load", sensor="tank1", grams=grams)
    assert box.alone(hours(0.4)).given_ml("pump1") == pytest.approx(6, rel=0.02)
    assert box.alarms == set()


def test_windows_are_pulsed_evenly(greenhouse):
    box = greenhouse().schedule(pump1=window(7, 8, 4), pump3=window(7, 8, 24)).until(8.1)
    half_s = MIDNIGHT + hours(7.5)
    assert [box.given_ml("pump1", 0, half_s), box.given_ml("pump1", half_s)] == pytest.approx([2, 2], abs=1)  # a pulse
    assert [box.given_ml("pump3", 0, half_s), box.given_ml("pump3", half_s)] == pytest.approx([12, 12], abs=0.5)


def test_a_pump_that_lift_has_stalled_is_driven_harder_and_is_not_called_clogged(greenhouse):
    box = greenhouse(lift_mm=200).schedule(curve=[[60, 0.44]], pump1=[[hours(7), 0, 3]]).until(7.6)
    assert box.given_ml("pump1") == pytest.approx(3, rel=0.03) and box.records("alarm") == []


@pytest.mark.parametrize("true_ml_min", [30, 100])
def test_a_dc_pump_learns_its_rate_and_gives_large_and_small_doses(greenhouse, true_ml_min):
    dc_pump = {"kind": "dc_pump", "pin": 21, "scale": "tank2", "max_daily_ml": 500}
    box = greenhouse(
        kit=board_with("greenhouse", drop=["pump4"], pump4=dc_pump), dc_pump_ml_min=true_ml_min, world="hard"
    )
    box.schedule(curve=[[0, 60]], pump4=[[hours(7), 0, 100], [hours(7.3), 0, 5]]).until(7.4)
    later_s = MIDNIGHT + hours(7.3)
    assert [box.given_ml("pump4", 0, later_s), box.given_ml("pump4", later_s)] == pytest.approx([100, 5], rel=0.02)
    assert [dose.code for dose in box.records("dose")] == ["done", "done"] and box.alarms == set()
