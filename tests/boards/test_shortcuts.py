"""What makes the simulator quick must not change what it shows."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from driprig import paths
from driprig.box.sim.process import interpreter
from greenhouse import Greenhouse, hours
from simbox import SimBox

sys.path.insert(0, str(paths.BOARDS / "sim"))
from simkit.chips.ds18b20 import DS18B20


def dose_through_a_power_cut() -> object:
    box = Greenhouse(world="hard", options=["reset=power@7:01:00"]).schedule(pump1=[[hours(7), 0, 3]])
    with box.sim:
        return box.until(7.2).runs("pump1"), box.records()


def test_machine_code_gives_the_same_run_as_bytecode(monkeypatch: pytest.MonkeyPatch) -> None:
    usual = dose_through_a_power_cut()
    monkeypatch.setenv("DRIPRIG_SIM_PYTHON", "bytecode")
    assert dose_through_a_power_cut() == usual


@pytest.mark.skipif(not shutil.which("pypy3"), reason="PyPy is not installed")
def test_a_seed_fixes_a_run_on_pypy(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("DRIPRIG_SIM_PYTHON", "pypy")
    box = SimBox()
    with box.sim:
        assert box.link.greeting["python"].startswith("pypy")
    assert dose_through_a_power_cut() == dose_through_a_power_cut()


def test_on_bytecode_a_traceback_has_its_lines(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("DRIPRIG_SIM_PYTHON", "bytecode")
    box = SimBox()
    with box.sim:
        box.sim.sleep(0.1, b"\x03")
        box.run(0.5)
    assert any('loop.py", line' in line for line in box.lines)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_resets_take_no_memory() -> None:
    box, pages = Greenhouse(), []
    with box.sim:
        for _ in range(2):
            for _ in range(30):
                box.sim.set("reset", "watchdog")
                box.alone(1)
            pages.append(int(Path(f"/proc/{box.sim._process.pid}/statm").read_text().split()[1]))
    assert pages[1] < 1.2 * pages[0]


def test_the_firmwares_hx711_program_is_the_one_that_is_read_by_the_word() -> None:
    folders = [str(folder) for folder in (paths.BOARDS / "sim", paths.FIRMWARE, paths.RIGCORE.parent)]
    script = (
        f"import sys; sys.path[:0] = {folders}; from simkit import standins; standins.install();"
        "from rigbox.drivers import hx711; assert hx711._read_words[0] == standins.rp2._WORD_READER"
    )
    subprocess.run([*interpreter(), "-c", script], check=True)


@pytest.mark.parametrize("fault", ["none", "brownout", "unplugged", "stuck_low", "saturated", "pulled_mid_word"])
def test_whole_words_are_what_the_interpreted_program_reads(fault: str) -> None:
    seen = []
    for record in (False, True):  # a chip that keeps a record is always followed pulse by pulse
        box = SimBox(record=record)
        with box.sim:
            for key, value in (("stall_ms", 1500), ("fault.catch", fault), ("fault.catch", "none")):
                box.run(20)
                box.sim.set(key, value)
            box.run(20)
        seen.append((box.published["catch"], box.faults, box.link.lost_samples))
    assert seen[0] == seen[1] and len(seen[0][0]) > 400


def test_a_pio_program_with_a_pulse_too_few_reads_wrongly(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(paths, "FIRMWARE", shutil.copytree(paths.FIRMWARE, tmp_path / "firmware"))
    driver = paths.FIRMWARE / "rigbox/drivers/hx711.py"
    driver.write_text(driver.read_text("utf-8").replace("set(x, 24)", "set(x, 23)"), "utf-8")
    box = SimBox()
    with box.sim:
        box.run(10)
    assert "catch" in dict(box.faults)


def test_a_change_of_voltage_counts_from_its_moment_though_steps_are_long() -> None:
    box = Greenhouse(lift_mm=1)  # so that nothing siphons
    with box.sim:
        box.switch("pump1", hz=100, vpp=160)
        box.run(5)
        before = box.truth
        box.run(2.5)
        box.switch("pump1", hz=100, vpp=10)  # too low to pump
        at_s = box.sim.monotonic()
        box.run(3)
        pumped_ml = box.truth["pumps"]["pump1"]["pumped_ml"] - before["pumps"]["pump1"]["pumped_ml"]
    assert pumped_ml / (1.36 / 60) == pytest.approx(at_s - before["time_s"] + 0.05, abs=0.1)


@pytest.mark.parametrize("fault", [None, "zeros", "unplugged"])
@pytest.mark.parametrize("command", [b"\xcc\xbe", b"\xcc\x44", b"\x33", b"\xf0", b"\x55\x28\x61\x00", b"\xcc\x4e\x01"])
@pytest.mark.parametrize("stray_slots", [0, 3])
def test_a_thermometers_byte_is_eight_of_its_slots(fault: str | None, command: bytes, stray_slots: int) -> None:
    random.seed(1)
    by_byte, by_slot = DS18B20(lambda: 21.5, False), DS18B20(lambda: 21.5, False)
    for chip in (by_byte, by_slot):
        chip.set_fault(fault)
        for _ in range(stray_slots):
            chip.slot(0)
    for sent in command + b"\xff" * 10:
        assert by_byte.byte(sent) == sum(by_slot.slot(sent >> place & 1) << place for place in range(8))
