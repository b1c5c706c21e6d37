import calendar
import json
import math
import re
from pathlib import Path

import pytest
import tomli_w

import driprig
from driprig import paths
from driprig.box.boards import load_board
from driprig.greenhouse.files.schedule import dosing_pumps, encoded, load_schedule
from driprig.greenhouse.times import find_zone, wall_time, zone_offsets
from driprig.settings import read_toml

SAMPLES = Path(__file__).parents[2] / "samples"
NOW_S = calendar.timegm((2027, 6, 1, 0, 0, 0))
AT_7 = 'doses = [{time = "7:00", ml = 1}]'


def window(start, end, ml_h):
    return f'{{from = "{start}", to = "{end}", ml_h = {ml_h}}}'


def compiled(path, board=None, utc_s=NOW_S):
    return load_schedule(path, board or load_board("greenhouse"), utc_s).content(utc_s)


def test_the_sample_of_format_1_compiles():
    content = compiled(SAMPLES / "schedule-format-1.toml")
    assert content["late_s"] == 1800
    assert content["pumps"]["pump1"]["jobs"] == [[300, 0, 5], [68400, 0, 2]]
    assert content["pumps"]["pump1"]["curve"][0] == (40, 0.257)
    assert content["pumps"]["pump3"]["jobs"] == [[0, 2700, 3], [2700, 2700, 3], [82800, 3600, 4]]


def test_the_sample_with_two_densities_is_sent_as_the_sample_of_format_3():
    sent = json.loads(encoded(compiled(SAMPLES / "schedule-format-3.toml")))
    assert sent == json.loads((SAMPLES / "schedule-format-3.json").read_text())
    assert (sent["format"], sent["density"], sent["densities"]) == (3, 1, {"tank2": 1.2})
    assert [pump["jobs"] for pump in sent["pumps"].values()] == [[[25200, 0, 30]], [[36000, 3600, 6], [39600, 3600, 6]]]


@pytest.mark.parametrize(
    ("top", "needs", "released_id"),
    [
        ("scale_pct = 100\nreservoirs.tank2.density = 1", 1, "01937bc044f5"),
        ("density = 1.2\nreservoirs.tank2.density = 1.2", 2, "9d973c293af7"),
        ("reservoirs.tank1.density = 1.2\nreservoirs.tank2.density = 1.2", 2, "9d973c293af7"),
    ],
)
def test_one_density_for_all_is_sent_as_the_last_release_sent_it(schedule, top, needs, released_id):
    content = compiled(schedule(top=top, pump1=AT_7))
    assert (content["format"], content["id"]) == (needs, released_id)


def test_the_advice_for_a_winter_typed_within_one_year_works(schedule):
    with pytest.raises(driprig.InputError, match="New Year") as refusal:
        compiled(schedule(top="first_date = 2027-11-01\nlast_date = 2027-03-31", pump1=AT_7))
    advice = re.search(r"last_date = [\d-]+", str(refusal.value))[0]
    content = compiled(schedule(top=f"first_date = 2027-11-01\n{advice}", pump1=AT_7))
    ((_, _, *season),) = content["pumps"]["pump1"]["calendars"]
    assert [f"{wall_time(86_400 * day):%F}" for day in season] == ["2027-11-01", "2028-03-31"]


@pytest.fixture
def board_file(tmp_path):
    """The greenhouse kit, with tank1 filled by hand and a DC pump as pump2."""

    def write(capacity_g=2000, **tank1):
        board = read_toml(paths.BOARDS / "greenhouse" / "board.toml")
        board["sensors"]["tank1"]["capacity_g"] = capacity_g
        board["outputs"]["pump2"] = {"kind": "dc_pump", "pin": 15, "scale": "tank1", "max_daily_ml": 1000}
        board["dosing"]["reservoirs"]["tank1"] = {"empty_g": 150, **tank1}
        (tmp_path / "board.toml").write_text(tomli_w.dumps(board))
        return tmp_path / "board.toml"

    return write


@pytest.mark.parametrize(
    ("capacity_g", "top", "pump", "water", "enough"),
    [
        (1000, "", "pump1", 'doses = [{time = "7:00", ml = X}]', 1),
        (10_000, "", "pump1", 'doses = [{time = "7:00", ml = X}]', 5),
        (2000, "", "pump2", '\nml_min = 90\ndoses = [{time = "7:00", ml = X}]', 3),
        (2000, "scale_pct = 50", "pump1", 'doses = [{time = "7:00", ml = X}]', 2),
        (2000, "", "pump1", f"windows = [{window('7:00', '7:15', 'X')}]", 4),
    ],
)
def test_a_job_too_small_to_weigh_is_warned_of_with_advice_that_works(
    schedule, board_file, capacity_g, top, pump, water, enough
):
    def warnings(typed):
        path = schedule(top=top, **{pump: water.replace("X", str(typed))})
        return driprig.check_schedule(path, board_file(capacity_g)).warnings

    (warning,) = warnings(enough - 0.1)
    assert re.search(rf"^{pump}'s .* too little to weigh .*(at least|ml_h to) {enough} ", warning)
    assert warnings(enough) == ()
    sliver = schedule(pump1='windows = [{from = "23:55", to = "03:00", ml_h = 3}]')
    assert driprig.check_schedule(sliver).warnings == ()


def test_a_hand_filled_reservoir_lasts_by_its_calendars_and_its_density(schedule, board_file):
    def tank1(top, days="", **board):
        path = schedule(top=top, pump1=f'{days}\ndoses = [{{time = "7:00", ml = 100}}]', pump3=AT_7)
        plan = driprig.check_schedule(path, board_file(**board))
        assert plan.reservoirs[1].lasts_days is None, "tank2 refills itself"
        return plan.reservoirs[0].lasts_days, any("assumed" in note for note in plan.document().notes)

    assert tank1("") == (16.5, True), "from 1800 g to 150 g"
    assert tank1("reservoirs.tank1.density = 1.25", full_g=1150) == (8, False)
    assert tank1("first_date = 2040-01-01", 'days = ["sat", "sun"]', full_g=500) == (8.5, False), "from a Saturday"
    assert tank1("first_date = 2040-01-01\nlast_date = 2040-01-10") == (None, True)
    path = schedule(pump1='doses = [{time = "7:00", ml = 100}]')
    assert "less than one day's water" in driprig.check_schedule(path, board_file(full_g=240)).warnings[0]
    with pytest.raises(driprig.InputError, match="full_g must be above empty_g"):
        tank1("", full_g=100)


def test_the_id_follows_the_content_and_not_the_wording_or_the_year(schedule):
    first = compiled(schedule(pump1='doses = [{time = "7:00", ml = 5}]'))["id"]
    assert compiled(schedule(pump1="doses = [{ml = 5.0, time = 07:00:00}]"), utc_s=NOW_S + 10**8)["id"] == first
    assert compiled(schedule(pump1='doses = [{time = "7:00", ml = 6}]'))["id"] != first
    assert compiled(schedule("Asia/Shanghai", pump1='doses = [{time = "7:00", ml = 5}]'))["id"] != first


def test_clock_changes_fall_where_the_european_rule_puts_them():
    """At 01:00 UTC on the last Sundays of March and October."""
    expected = [
        [calendar.timegm((year, month, max(week[6] for week in calendar.monthcalendar(year, month)), 1, 0, 0)), offset]
        for year in range(2027, 2043)
        for month, offset in ((3, 7200), (10, 3600))
    ]
    assert zone_offsets(find_zone("Europe/Amsterdam", ""), NOW_S)[1:] == expected
    assert [offset for _, offset in zone_offsets(find_zone("Asia/Kathmandu", ""), NOW_S)] == [20700]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"zone": "Amsterdam"}, "Did you mean Europe/Amsterdam"),
        ({"zone": "Europe"}, "no time zone"),
        ({"zone": ""}, "no time zone"),
        ({"pump5": ""}, "no dosing pump 'pump5'"),
        ({"pump1": "dose = []"}, "Did you mean doses"),
        ({"pump1": "doses = [3]"}, "pump1, dose 1 must be a table"),
        ({"pump1": 'doses = [{time = "24:00", ml = 1}]'}, "not a time of day"),
        ({"pump1": 'doses = [{time = "7:00", ml = nan}]'}, "dose 1: ml must be"),
        ({"pump1": 'doses = [{time = "7:00", ml = 1}, {time = "07:00", ml = 2}]'}, "two doses at 07:00"),
        ({"pump1": f"windows = [{window('22:00', '2:00', 1)}, {window('1:00', '3:00', 1)}]"}, "open at 01:00"),
        ({"pump1": f"windows = [{window('8:00', '8:00', 1)}]"}, "whole day"),
        ({"pump1": f"windows = [{window('0:00', '24:00', 13)}]"}, "312 mL a day"),
        ({"pump1": "least_ml_min = 2"}, "above the pump's top flow"),
        ({"pump1": "curve = [[100, 1]]"}, "needs the frequency_hz"),
        ({"pump1": "frequency_hz = 300\ncurve = [[100, 1]]"}, "0.5 to 200"),
        ({"pump1": "frequency_hz = 50\ncurve = [[200, 1]]"}, "max_vpp of 160"),
        ({"pump1": "frequency_hz = 50\ncurve = [[100, 0]]"}, "no flow"),
        ({"pump1": "frequency_hz = 50\ncurve = [100, 1]"}, "pairs"),
        ({"pump1": "frequency_hz = 50\ncurve = [[50, 1], [100, 0.9]]"}, "does not rise"),
        ({"pump1": 'map = "absent.csv"'}, "absent.csv"),
        ({"pump1": "curve = [[100, 1]]\nml_min = 1"}, "Give one of ml_min"),
        ({"pump1": "voltage_vpp = 200\nml_min = 1"}, "above the board's max_vpp"),
        ({"top": "density = 1200"}, "density must be from"),
        ({"top": "reservoirs.tank2.density = 1200"}, "tank2: density must be from"),
        ({"top": "reservoirs.tank3.density = 1.2"}, "no reservoir 'tank3'"),
        ({"top": "scale_pct = 5", "pump1": AT_7}, "scale_pct makes its 1 into 0.05"),
        ({"top": "scale_pct = 200", "pump1": 'doses = [{time = "7:00", ml = 160}]'}, "320 mL a day"),
        ({"pump1": 'plant = "a\\nb"'}, "one line"),
        ({"pump1": f'days = ["mo"]\n{AT_7}'}, "days of the week"),
        ({"pump1": f"days = []\n{AT_7}"}, "days of the week"),
        ({"pump1": f"every_days = 2\n{AT_7}"}, "needs a first_date"),
        ({"pump1": f'first_date = "1/5/2027"\n{AT_7}'}, "Write a date"),
        ({"top": "first_date = 2030-02-01", "pump1": f"last_date = 2030-01-01\n{AT_7}"}, "after last_date"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_cause(schedule, settings, said):
    with pytest.raises(driprig.InputError, match=said) as refusal:
        driprig.check_schedule(schedule(**settings))
    assert "schedule.toml" in str(refusal.value)


def test_too_many_jobs_and_a_board_that_does_not_dose(schedule):
    doses = ", ".join(f'{{time = "{hour}:30", ml = 1}}' for hour in range(9))
    path = schedule(**{f"pump{n}": f"windows = [{window('0:00', '24:00', 1)}]\ndoses = [{doses}]" for n in range(1, 5)})
    with pytest.raises(driprig.InputError, match="132 jobs"):
        driprig.check_schedule(path)
    with pytest.raises(driprig.InputError, match="does not dose"):
        driprig.check_schedule(path, "bench")


def test_pumps_on_one_reservoir_share_half_of_its_time(schedule):
    """At 1 mL/min, half the time is 30 mL/h."""
    pump = "frequency_hz = 50\ncurve = [[100, 1]]\n"
    night = pump + f"windows = [{window('23:00', '3:00', 20)}]"
    plan = driprig.check_schedule(schedule(pump1=night, pump3=night))
    assert plan.busiest_pct == pytest.approx({"tank1": 100 / 3, "tank2": 100 / 3})
    with pytest.raises(driprig.InputError, match=r"tank1: from 02:00 to 03:00 .* 51\.7 %"):
        driprig.check_schedule(schedule(pump1=night, pump2=pump + f"windows = [{window('2:00', '4:00', 11)}]"))
    dose = pump + 'doses = [{time = "0:30", ml = 20}]'
    plan = driprig.check_schedule(schedule(top="late_minutes = 80", pump1=night, pump2=dose))
    assert plan.busiest_pct["tank1"] == pytest.approx(50), "it may wait 80 min, and takes 40"
    with pytest.raises(driprig.InputError, match="from 00:30 to 02:20"):
        driprig.check_schedule(schedule(top="late_minutes = 70", pump1=night, pump2=dose))


def test_a_rough_rate_and_a_dose_of_100_ml_are_enough_for_any_firmware(schedule):
    content = compiled(schedule(pump1='plant = "Fig"\nml_min = 1\ndoses = [{time = "7:00", ml = 100}]'))
    assert content["format"] == 1
    assert content["pumps"]["pump1"] == {"hz": 100, "curve": [(160, 1)], "jobs": [[25200, 0, 100]], "plant": "Fig"}


def test_days_and_dates_choose_the_days_and_a_night_window_keeps_to_the_day_on_which_it_opens(schedule, monkeypatch):
    monkeypatch.syspath_prepend(paths.FIRMWARE)
    from rigbox.dosing.schedule import Schedule

    path = schedule(
        top="last_date = 2027-06-13",
        pump1=f'days = ["Sunday", "wed"]\nwindows = [{window("23:00", "1:00", 2)}]',
        pump3='doses = [{time = "7:00", ml = 1, every_days = 4, first_date = 2027-06-03, last_date = "2027-06-15"}]',
    )
    on_box = Schedule(json.loads(encoded(compiled(path))), dosing_pumps(load_board("greenhouse")))
    due = [(pump, wall_time(due_s)) for pump, due_s, _, _ in on_box.between(NOW_S, NOW_S + 40 * 86_400)]
    nights = ["Wed 02 23", "Thu 03 00", "Sun 06 23", "Mon 07 00", "Wed 09 23", "Thu 10 00", "Sun 13 23", "Mon 14 00"]
    assert [f"{when:%a %d %H}" for pump, when in due if pump == "pump1"] == nights
    assert [when.day for pump, when in due if pump == "pump3"] == [3, 7, 11, 15]


def test_limits_count_only_what_falls_on_one_day_and_a_season_that_is_over_is_warned_of(schedule):
    def doses(*own):
        return "doses = [" + ", ".join(f'{{time = "7:00", ml = 200, {one}}}' for one in own) + "]"

    plan = driprig.check_schedule(schedule(pump1=doses('days = ["mon"]', 'days = ["tue"]', "last_date = 2025-01-01")))
    assert plan.daily_ml == 200 and "no day from today on" in plan.warnings[0]
    with pytest.raises(driprig.InputError, match="two doses at 07:00"):
        driprig.check_schedule(schedule(pump1=doses('days = ["mon"]', "every_days = 5, first_date = 2060-01-01")))


def test_a_map_gives_the_best_frequency_and_a_curve_within_the_board(schedule, tmp_path):
    def flow(hz, vpp):
        return 0.0102 * (vpp - 12) * hz / math.hypot(hz, 48)

    rows = [f"{hz},{vpp},{1000 * flow(hz, vpp)}" for hz in (25, 50, 100, 400) for vpp in range(20, 221, 40)]
    (tmp_path / "map.csv").write_text("\n".join(["frequency_hz,voltage_vpp,flow_ul_min", *rows]))
    (pump,) = driprig.check_schedule(schedule(pump1='map = "map.csv"\nleast_ml_min = 0.3')).pumps
    assert pump.frequency_hz == 100
    assert pump.curve[0][1] >= 0.3 and pump.curve[-1][0] == 160
    assert [ml_min for _, ml_min in pump.curve] == pytest.approx([flow(100, vpp) for vpp, _ in pump.curve], rel=0.02)
