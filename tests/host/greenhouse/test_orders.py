import json
import time

import pytest

import driprig
from driprig import paths
from driprig.box import files as box_files
from driprig.box.boards import check_board, load_board
from driprig.box.link import Link
from driprig.cli import main
from driprig.greenhouse.alarms import CURES, MEANINGS
from driprig.greenhouse.procedures import orders
from driprig.greenhouse.procedures.commands import upload_over
from driprig.greenhouse.procedures.orders import read_records
from driprig.settings import read_toml
from rigcore.journal import ALARMS


def true_ml(link, pump):
    return sum(run[2] for run in link.clock.ask("runs", pump=pump))


def test_every_alarm_has_a_meaning_and_a_cure():
    assert MEANINGS.keys() == CURES.keys() == {reason for group in ALARMS for reason in group}


def test_an_upload_sets_the_clock_and_warns_of_an_uncalibrated_scale(schedule, greenhouse):
    path, link = schedule(pump1='doses = [{time = "7:00", ml = 5}]'), greenhouse(calibrated=False)
    before_s = orders.status(link).utc_s
    result = upload_over(link, path)
    assert result.schedule == driprig.check_schedule(path).schedule
    assert result.utc_s == pytest.approx(time.time(), abs=30)
    assert result.clock_moved_s == pytest.approx(result.utc_s - before_s, abs=5)
    assert [warning.split()[0] for warning in result.warnings] == ["tank1"]
    assert result.to_dict()["simulated"]


def test_the_host_keeps_each_schedule_of_a_real_box(schedule, greenhouse, monkeypatch):
    monkeypatch.setattr(Link, "simulated", False)
    link, typed = greenhouse(), []
    for ml in (5, 6, 6):
        path = schedule(pump1=f'doses = [{{time = "7:00", ml = {ml}}}] # 番茄')
        typed.append(path.read_bytes())
        result = upload_over(link, path)
    folder = box_files.copy_path(result.box, "")
    assert sorted(path.read_bytes() for path in folder.glob("schedule*.toml")) == typed[:2]
    assert json.loads((folder / "schedule.json").read_bytes())["id"] == result.schedule


def test_a_dose_now_reports_what_really_left_a_weak_pump(schedule, greenhouse):
    link = greenhouse(piezo_strength=0.7)
    upload_over(link, schedule(pump1=""), clock=False)
    result = orders.dose(link, "pump1", 5)
    assert (result.outcome, result.failed) == ("done", False)
    assert true_ml(link, "pump1") == pytest.approx(5, rel=0.02)
    assert result.delivered_ml == pytest.approx(true_ml(link, "pump1"), rel=0.02)
    assert abs(result.delivered_ml - true_ml(link, "pump1")) < 1.5 * result.u95_ml < 1
    pump = orders.status(link).pumps[0]
    assert (pump.today_ml, pump.given_ml) == (5, pytest.approx(true_ml(link, "pump1"), rel=0.02))
    assert (pump.u95_ml, pump.allowed_ml) == (pytest.approx(result.u95_ml, abs=0.01), pytest.approx(295, abs=0.5))


def test_a_status_shows_a_hold_and_the_days_that_a_hand_filled_reservoir_has_left(schedule, greenhouse):
    content = read_toml(paths.BOARDS / "greenhouse" / "board.toml")
    content["dosing"]["reservoirs"]["tank1"] = {"empty_g": 150}
    link = greenhouse(kit=check_board(content), reservoir_g=1350)
    upload_over(link, schedule(pump1='doses = [{time = "7:00", ml = 100}]'), clock=False)
    link.clock.sleep(120)
    link.reconnect(10)
    status = orders.status(link)
    assert [one.days_left for one in status.reservoirs] == [pytest.approx(12, abs=1), None]
    assert (status.held, status.warnings) == (False, ())
    link.call("set", output="pump1", hz=100, vpp=80)
    status = orders.status(link)
    assert status.held and "held back" in status.warnings[0] and "held back" in status.document().headline[0].value


def test_a_status_says_until_when_a_clock_that_was_set_back_keeps_jobs_waiting(schedule, greenhouse):
    link = greenhouse(7 * 3600 - 60)
    upload_over(link, schedule(pump1='doses = [{time = "7:00", ml = 1}]'), clock=False)
    link.clock.sleep(300)
    link.reconnect(10)
    link.call("set_clock", utc_s=orders.status(link).utc_s - 2 * 3600)
    status = orders.status(link)
    assert "the jobs up to 2027-01-01 07:00 have been given" in status.warnings[0]
    assert "waiting" in status.document().headline[0].value


@pytest.mark.parametrize("says", [{}, {"schedule_format": 2, "paused_until_s": None}], ids=["first", "second"])
def test_an_earlier_firmware_has_a_status_and_is_not_sent_two_densities(says, schedule, greenhouse, monkeypatch):
    link = greenhouse()
    call = link.call

    def as_released(name, **arguments):
        answer = call(name, **arguments)
        if name != "dose_status":
            return answer
        kept = ("utc_s", "offset_s", "schedule", "paused", "alarms", "blink", "journal", "reservoirs")
        pump = {"today_ml": 3, "gain": 1, "running": False, "left_ml": 0}
        return {key: answer[key] for key in kept} | says | {"pumps": {"pump1": pump}}

    monkeypatch.setattr(link, "call", as_released)
    with pytest.raises(driprig.InputError, match=r"too old for a schedule with a density for each reservoir.*deploy"):
        upload_over(link, schedule(top="reservoirs.tank2.density = 1.2", pump1=""))
    status = upload_over(link, schedule(top="scale_pct = 50", pump1=""))
    assert (status.held, status.waits_s, status.reservoirs[0].days_left, status.pumps[0].given_ml) == (None,) * 4
    assert [str(cell) for cell in status.document().grids[0].rows[0][2:4]] == ["3", "–"]


def test_waiting_for_a_dose_ends_when_an_alarm_holds_it_up(schedule, greenhouse):
    link = greenhouse(**{"fault.pump1": "clogged"})
    upload_over(link, schedule(pump1=""), clock=False)
    result = orders.dose(link, "pump1", 2)
    assert result.outcome == "held_up" and result.failed
    assert CURES["no_flow"] in result.warnings[0]
    assert [(alarm.part, alarm.reason) for alarm in orders.status(link).alarms] == [("pump1", "no_flow")]
    link.close()
    assert driprig.clear_alarms(driprig.Box(link.clock)).alarms == ()


def test_looking_leaves_a_dose_running_and_stopping_ends_it(schedule, greenhouse):
    link = greenhouse()
    box = driprig.Box(link.clock)
    link.close()
    assert driprig.dose_now(box, "pump1", 20, wait=False, schedule=schedule(pump1="")).outcome == "accepted"
    link.clock.sleep(50)
    assert driprig.dosing_status(box).pumps[0].running
    stopped = driprig.stop_dosing(box)
    assert stopped.paused and not stopped.pumps[0].running
    with pytest.raises(driprig.InputError, match="resume"):
        driprig.dose_now(box, "pump1", 1)
    assert not driprig.resume_dosing(box).paused
    link.clock.sleep(300)
    assert 0 < true_ml(link, "pump1") < 1


def test_the_daily_limit_starts_afresh_at_the_first_local_midnight_west_of_greenwich(schedule, greenhouse):
    board = load_board("greenhouse")
    next(one for one in board["outputs"] if one["name"] == "pump1")["max_daily_ml"] = 1.5
    link = greenhouse(8 * 3600 - 300, board)
    upload_over(link, schedule("America/Los_Angeles", pump1='doses = [{time = "0:01", ml = 1}]'), clock=False)
    orders.dose(link, "pump1", 1, wait=False)
    link.clock.sleep(600)
    link.reconnect(10)
    assert [record.code for record in read_records(link, 0) if record.part == "pump1"] == ["done", "done"]


def test_a_highdriver_takes_every_point_that_it_is_sent(schedule, greenhouse):
    content = read_toml(paths.BOARDS / "greenhouse" / "board.toml")
    content["buses"]["main"]["soft"] = True
    kept = {key: content["outputs"]["pump1"][key] for key in ("kind", "enable_pin", "valve_pin", "scale")}
    content["outputs"]["pump1"] = kept | {"driver": "highdriver", "bus": "main", "max_vpp": 200, "max_daily_ml": 50}
    link = greenhouse(kit=check_board(content))
    with pytest.raises(driprig.InputError, match=r"nearest is 101\.56"):
        upload_over(link, schedule(pump1="frequency_hz = 101\ncurve = [[50, 0.3], [200, 1.7]]"))
    upload_over(link, schedule(pump1="frequency_hz = 101.56\ncurve = [[50, 0.3], [200, 1.7]]"))
    pump = box_files.read_schedule(link)["pumps"]["pump1"]
    assert len(pump["curve"]) == 18  # steps 7 to 24
    for vpp, _ in pump["curve"]:
        made = link.call("set", output="pump1", hz=pump["hz"], vpp=vpp)["setting"]
        assert made["vpp"] == pytest.approx(vpp, abs=0.01)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("now pump9 1", "Did you mean pump"),
        ("now pump1 301", "from 0.1 to 300"),
        ("now pump1 lots", "lots"),
        ("now pump1 1", "upload a schedule"),
        ("stop --for 2y", "not a unit of time"),
        ("stop --for 0", "must be from 1"),
        ("status --sim kit=drag-rig", "does not dose"),
    ],
)
def test_bad_orders_are_bad_input(words, said, capsys):
    assert main(["dose", *words.split(), "--port", "sim"]) == 2
    assert said in capsys.readouterr().err
