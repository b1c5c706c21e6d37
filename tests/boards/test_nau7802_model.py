"""The simulated NAU7802s and switches must punish a careless driver, or the firmware's tests prove nothing."""

import random
import sys
from types import SimpleNamespace

import pytest
import qwiic_nau7802
from qwiic_i2c import micropython_i2c

from driprig import paths

sys.path.insert(0, str(paths.BOARDS / "sim"))
from simkit.chips.i2c import Bus
from simkit.chips.nau7802 import NAU7802
from simkit.chips.tca9548a import TCA9548A
from simkit.mcu import mcu
from simkit.standins.machine import I2C, Pin

TRUE = {0x70: 0x123400, 0x71: 0x0F0F00}
START = (b"\x00\x01", b"\x00\x02", b"", b"\x01\x2f", b"\x15\x30", b"\x00\x96", b"\x02\x04")


@pytest.fixture
def bus(monkeypatch):
    random.seed(1)
    wires = Bus()
    monkeypatch.setattr(mcu, "buses", {4: wires})
    monkeypatch.setattr(mcu, "now_us", 0)
    i2c = I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000)
    i2c.chips = {}
    for address, counts in TRUE.items():
        wires.devices[address] = switch = TCA9548A(wires, address)
        chip = NAU7802(lambda _, counts=counts: counts, wires, 1 << switch.shift, {"record": 0, "oscillator_pct": 0})
        i2c.chips[address] = wires.branches[1 << switch.shift] = chip
    return i2c


def start(bus, steps=START):
    for data in steps:
        if data:
            bus.writeto(0x2A, data)
        else:
            mcu.now_us += 1000


def result(bus, after_s):
    mcu.now_us += int(1e6 * after_s)
    return int.from_bytes(bus.readfrom_mem(0x2A, 0x12, 3), "big")


def test_early_results_are_wrong_and_one_read_too_soon_is_the_old_one(bus):
    bus.writeto(0x70, b"\x01")
    start(bus)
    early = result(bus, 0.5)
    assert early != TRUE[0x70]
    assert not bus.readfrom_mem(0x2A, 0, 1)[0] & 0x20
    assert result(bus, 0.01) == early
    assert result(bus, 0.6) == TRUE[0x70]


@pytest.mark.parametrize("left_out", range(2, len(START)))
def test_each_step_of_the_start_is_needed(bus, left_out):
    bus.writeto(0x70, b"\x01")
    start(bus, START[:left_out] + START[left_out + 1 :] if left_out > 2 else START[:2] + START[5:])
    assert result(bus, 2) != TRUE[0x70]


def test_a_brown_out_leaves_it_powered_down_at_gain_1(bus):
    bus.writeto(0x70, b"\x01")
    start(bus)
    bus.chips[0x70].set_fault("brownout")
    assert (result(bus, 2), bus.readfrom_mem(0x2A, 0, 2)) == (0, b"\x00\x00")


def test_two_open_switches_mix_their_chips(bus):
    for address in TRUE:
        bus.writeto(address, b"\x01")
    start(bus)
    assert result(bus, 2) == TRUE[0x70] & TRUE[0x71]


def test_a_switch_acts_only_at_stop(bus):
    bus.writeto(0x70, b"\x01", False)
    with pytest.raises(OSError):
        bus.readfrom_mem(0x2A, 0x1F, 1)
    assert bus.readfrom_mem(0x2A, 0x1F, 1) == b"\x0f"


def test_a_stuck_branch_takes_the_bus_down_only_once_it_is_open(bus):
    bus.chips[0x70].set_fault("stuck_sda")
    bus.writeto(0x70, b"\x01")
    with pytest.raises(OSError):
        bus.writeto(0x70, b"\x00")


def test_sparkfuns_driver_starts_the_chip_and_reads_its_true_counts(bus, monkeypatch):
    """It is from PyPI, and runs on real boards. It never sets the start bit, and it asks for 80 samples a second."""

    def sleep(seconds):
        mcu.now_us += int(1e6 * seconds)

    monkeypatch.setattr(qwiic_nau7802, "time", SimpleNamespace(sleep=sleep, ticks_ms=lambda: mcu.now_us // 1000))
    monkeypatch.setattr(micropython_i2c, "_connectToI2CBus", lambda **_: bus)
    scale = qwiic_nau7802.QwiicNAU7802(i2c_driver=micropython_i2c.MicroPythonI2C())
    assert not scale.begin()
    bus.writeto(0x71, b"\x01")
    assert scale.begin() and scale.get_revision_code() == 0xF
    scale.get_average(8)  # the first few are unsettled
    started_us = mcu.now_us
    assert scale.get_average(40) == TRUE[0x71]
    assert (mcu.now_us - started_us) / 1e6 == pytest.approx(40 / 80, abs=0.02)
