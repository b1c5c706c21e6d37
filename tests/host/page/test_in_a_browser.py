"""The page in real headless Chromium."""

import http.server
import os
import re
import threading

import openpyxl
import pytest
from playwright.sync_api import expect

from driprig import paths
from driprig.runs.run import Run

expect.set_options(timeout=60_000)


def reading(tab, name):
    return tab.locator("#readings div", has=tab.get_by_text(name, exact=True)).locator("b")


def picture(tab, name):
    """With SCREENSHOTS=DIR, keeps pictures to look at. The page must fit a phone, with Stop in view, either way."""
    for width in (1200, 360):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.wait_for_timeout(800)
        if folder := os.environ.get("SCREENSHOTS"):
            tab.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    tab.mouse.wheel(0, 3000)
    expect(tab.locator("#stop")).to_be_in_viewport(ratio=1)


def test_start_answer_a_prompt_see_live_values_and_stop(serve, browse):
    served = serve()
    tab = browse(served.url)
    expect(tab.locator("#simulated")).to_be_visible()
    tab.select_option("#procedure", "drag")
    tab.click("#start")
    expect(tab.locator("#prompt-text")).to_contain_text("Take the body out")
    assert served.live_pins() == set()
    tab.get_by_role("button", name="Continue").click()
    expect(reading(tab, "level")).to_have_text(re.compile(r"(299|300)\.\d mm"))
    expect(tab.locator("#left")).to_contain_text("left")
    served.until(lambda: "outlet.pin" in served.live_pins())
    tab.click("#stop")
    expect(tab.locator("#job-message")).to_have_text("Stopped from the page.")
    assert served.live_pins() == set()
    with Run.open(next(served.folder.glob("drag-*.run"))) as run:
        assert run.meta["outcome"] == "Stopped from the page."


def test_the_grid_marks_a_clogged_emitter_and_the_test_outlives_its_tab(serve, browse):
    served = serve("bench", speed=15, clogged=1)
    tab = browse(served.url)
    tab.fill("[name=pressures_kpa]", "40 80 150 3bar")
    tab.check("[name=quick]")
    tab.click("#start")
    expect(tab.locator("#cups .clogged")).to_have_text(re.compile("^1 clogged"))
    expect(tab.locator("#cups div")).to_have_count(25)
    expect(tab.locator("#curve .point").nth(2)).to_be_attached()
    picture(tab, "bench")
    tab.close()
    served.until(lambda: not served.station.attendant.running, 120)
    tab = browse(served.url)
    expect(tab.locator("#job-message")).to_have_text("Done.")
    tab.goto(served.url + tab.locator("#job-report").get_attribute("href")[1:])
    expect(tab.locator("body")).to_contain_text("SIMULATED")


def test_an_output_set_by_hand_goes_safe_when_its_tab_is_gone(serve, browse):
    served = serve(speed=3)
    tab, other = browse(served.url), browse(served.url)
    piezo = tab.locator("[data-output=piezo]")
    piezo.get_by_label("Hz").fill("4")
    piezo.get_by_label("Vpp").fill("500")
    piezo.get_by_role("button", name="On").click()
    expect(tab.locator("#error")).to_contain_text("vpp must be from 1 to 160")
    piezo.get_by_label("Vpp").fill("120")
    piezo.get_by_role("button", name="On").click()
    expect(other.locator("[data-output=piezo]")).to_have_class("on")
    tab.wait_for_timeout(3500)
    assert served.simulator.ask("truth")["pumps"]["piezo"]["vpp"] == pytest.approx(120, rel=0.01)
    tab.close()
    served.until(lambda: not served.live_pins(), 10)


def test_guided_calibration(serve, browse):
    served = serve(calibrated=False)
    tab = browse(served.url)
    expect(reading(tab, "catch")).to_have_text("– g")
    tab.select_option("#method", "mass")
    tab.select_option("#sensor", "catch")
    tab.fill("[name=at]", "500")
    tab.get_by_role("button", name="Begin").click()
    for said in ("Empty the vessel", "Put 500 g on catch", "Take the mass off"):
        expect(tab.locator("#prompt-text")).to_contain_text(said)
        tab.get_by_role("button", name="Continue").click()
    expect(tab.locator("#job-message")).to_have_text("Done.")
    served.simulator.ask("load", sensor="catch", grams=123.5)
    expect(reading(tab, "catch")).to_have_text(re.compile(r"123\.\d g"))


def test_a_spreadsheet_gives_its_columns_and_its_report(serve, browse, tmp_path):
    book = openpyxl.Workbook()
    for row in [["<img src=x>"], ["Pressure (bar)", "<b>Flow</b> (L/h)"], [0.25, 1], [1, 2], [2.25, 3]]:
        book.active.append(row)
    book.save(tmp_path / "流量.xlsx")
    tab = browse(serve().url + "#files")
    expect(tab.locator("#analysis option").first).to_be_attached()
    tab.set_input_files("#upload", tmp_path / "流量.xlsx")
    expect(tab.locator("#read")).to_contain_text('pressure_kpa is column A ("Pressure (bar)"), in bar')
    expect(tab.locator("#read")).to_contain_text("<b>Flow</b>")
    expect(tab.frame_locator("#report").locator(".headline")).to_contain_text("0.2000")
    picture(tab, "files")


def test_a_schedule_is_sent_and_its_dose_shown_and_stop_pauses_dosing(serve, browse):
    served = serve("greenhouse", speed=60, **{"fault.float2": "unplugged", "reservoir_g": 1100})
    tab = browse(served.url + "#greenhouse")
    expect(tab.locator(".held")).to_have_text("The box has no schedule.")
    tab.get_by_label("Schedule").fill((paths.DATA / "demo_schedule.toml").read_text())
    tab.get_by_role("button", name="Send").click()
    expect(tab.locator(".held")).to_contain_text("pump1: 07:00 10 mL, 19:00 5 mL")
    expect(tab.locator(".alarms")).to_contain_text("tank2")
    served.station.call(lambda link: link.call("dose", pump="pump1", ml=2))
    served.until(lambda: not served.station.call(lambda link: link.call("dose_status"))["pumps"]["pump1"]["left_ml"])
    tab.get_by_role("button", name="Collect the journal").click()
    expect(tab.locator(".days .point")).to_have_count(3)
    assert tab.locator(".days").evaluate("plot => plot.data[2].y") == pytest.approx([2], abs=0.05)
    picture(tab, "greenhouse")
    served.station.call(lambda link: link.call("dose", pump="pump1", ml=100))
    served.until(lambda: "pump1.valve_pin" in served.live_pins())
    tab.click("#stop")
    expect(tab.locator("#paused")).to_be_visible()
    assert {pin for pin in served.live_pins() if not pin.startswith("alarm")} == set()


def test_another_origin_cannot_move_an_output(serve, browse):
    served = serve()

    class Elsewhere(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def log_message(self, *arguments):
            """Quietly."""

    send = """async ([url, options]) => {
        const body = JSON.stringify({tab: "x", output: "outlet", on: true});
        await fetch(url + "api/boxes/0/output", {method: "POST", body, ...options}).catch(() => null);
    }"""
    proper = {"headers": {"X-Driprig": "1", "Content-Type": "application/json"}}
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Elsewhere) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        tab = browse(f"http://127.0.0.1:{site.server_port}/")
        for options in (proper, {"mode": "no-cors"}, proper | {"mode": "no-cors"}):
            tab.evaluate(send, [served.url, options])
        site.shutdown()
    assert served.simulator.ask("truth")["changed_s"]["outlet.pin"] == 0
    browse(served.url).evaluate(send, [served.url, proper])  # the same request, from the page itself
    assert served.simulator.ask("truth")["changed_s"]["outlet.pin"] > 0
