"""Commands and schedules that the page gives to a box or a balance."""

import time
import tomllib

import pytest

from driprig import paths
from driprig.page import schedule
from driprig.page.folder import Folder
from driprig.page.station import Balance


def job_of(page):
    return page.get("state").json["boxes"][0]["job"]


def test_a_box_is_offered_only_what_it_can_do(serve):
    offered = {one["name"] for one in serve("drag-rig").client().get("boxes/0").json["commands"]}
    assert {"run drag", "run sweep", "calibrate mass", "doctor"} <= offered
    assert offered & {"run laying-length", "dose now", "balance log"} == set()


def test_a_test_that_the_box_cannot_do_is_refused_before_it_starts(serve):
    served = serve()
    refusal = served.client().post("boxes/0/command", name="run sweep", values={"to": "9 bar"})
    assert "550 kPa" in refusal.json["error"]
    assert (served.station.attendant, list(served.folder.iterdir())) == (None, [])


def test_stop_ends_a_job_that_reports_no_progress(serve):
    served = serve("greenhouse", speed=5)
    page = served.client()
    page.post("boxes/0/schedule", text=(paths.DATA / "demo_schedule.toml").read_text())
    page.post("boxes/0/command", name="dose now", values={"pump": "pump1", "ml": "100"})
    served.until(lambda: "pump1.valve_pin" in served.live_pins())
    page.post("stop")
    served.until(lambda: not served.live_pins() - {"alarm.pin", "alarm.lamp"}, 10)
    assert job_of(page)["message"] == "Stopped from the page."


def test_the_starter_kit_asks_for_each_hand_in_the_pages_own_words(serve):
    served = serve("starter", speed=1000)
    page, prompts = served.client(), []
    started = page.post("boxes/0/command", name="run uniformity", values={"emitters": "2", "time-scale": "0.1"})
    assert started.status_code == 200, started.json
    while True:
        served.until(lambda: job_of(page)["prompt"] or not job_of(page)["running"])
        if not (prompt := job_of(page)["prompt"]):
            break
        prompts.append(prompt["text"])
        page.post("boxes/0/answer", number=prompt["number"], text="")
    assert len(prompts) > 3 and "“Continue”" in " ".join(prompts) and "Enter" not in " ".join(prompts)
    assert "SIMULATED" in page.report(job_of(page))


def test_a_balance_that_the_server_was_given_is_logged_into_the_folder(desk):
    balance = Balance("sim")
    page = desk(devices=[balance])
    started = page.post("boxes/0/command", name="balance log", values={"seconds": "30", "port": "no-such-port"}).json
    while job_of(page)["running"]:
        time.sleep(0.05)
    assert "SIMULATED" in page.report(job_of(page))
    assert [file.name for file in page.folder.iterdir()] == [started["file"]]


def test_the_editor_gives_back_the_schedule_that_it_was_given(tmp_path):
    text = """
        format = 1
        time_zone = "Europe/Madrid"
        density = 1.1
        scale_pct = 80
        days = ["Monday", "fri"]
        reservoirs.tank2.density = 1.2
        [pumps.pump1]
        plant = "<b>\\"Basil\\" 罗勒"
        frequency_hz = 100
        curve = [[80, 0.625], [160, 1.361]]
        last_date = 2027-05-01
        doses = [{ time = 07:00:00, ml = 10 }, { time = "9:30", ml = 5, days = ["sun"] }]
        windows = [{ from = "18:00", to = "24:00", ml_h = 4 }]
    """
    again = tomllib.loads(schedule.from_editor(schedule.for_editor(text, "pump1"), Folder(tmp_path)))
    given = tomllib.loads(text)["pumps"]["pump1"]
    usual = {"days": ["mon", "fri"], "last_date": given.pop("last_date")}
    given["doses"] = [usual | {"time": "07:00", "ml": 10}, usual | {"time": "09:30", "ml": 5, "days": ["sun"]}]
    given["windows"] = [usual | given["windows"][0]]
    assert again.pop("reservoirs") == {"tank2": {"density": 1.2}}
    assert again == {
        "format": 1,
        "time_zone": "Europe/Madrid",
        "density": 1.1,
        "scale_pct": 80,
        "pumps": {"pump1": given},
    }


@pytest.mark.parametrize(
    ("pump", "cause"),
    [
        ({"ml_min": "1", "rows": [{"time": "07:00", "ml": "a cup"}]}, 'Pump 1: Volume: "a cup" is not'),
        ({"ml_min": "1", "rows": [{"time": "07:00", "ml": "5", "every_days": "3"}]}, "“First day”"),
        ({"map": "../map.csv"}, "The folder has no file"),
        ({"rows": 3}, "Rough flow: This is needed"),
    ],
)
def test_the_editors_refusals_name_its_own_fields(serve, pump, cause):
    served = serve("greenhouse")
    refusal = served.client().post("boxes/0/schedule", edited={"time_zone": "UTC", "pumps": {"pump1": pump}})
    assert cause in refusal.json["error"] and "toml" not in refusal.json["error"]
    assert list(served.folder.iterdir()) == []
