"""The unchanged firmware on the official image. The tests share one box, and each leaves its outputs off."""

import json

import numpy as np
import pytest

from driprig.box.boards import load_board
from driprig.box.deploy.image import build
from rigcore import wire
from rp2040 import kit as rig
from rp2040.pico import Pico
from rp2040.usb_port import TcpBridge
from rp2040.waveform import LOGIC_V, fit_sine, volts

pytestmark = pytest.mark.rp2040

WATCHDOG_CTRL = 0x40058000
TRANSFER_COUNT = 8  # a DMA channel's register


@pytest.fixture(scope="module")
def running(uf2):
    kit = rig.Kit(uf2).start()
    print(f"Emulated: the link is up {kit.pico.now_s:.2f} s after power-on")
    kit.wave_ns = kit.pico.record(kit.specs["piezo"]["pin"])
    kit.enable_ns = kit.pico.record(kit.specs["piezo"]["enable_pin"])
    kit.hold(1)
    return kit


@pytest.fixture
def kit(running):
    running.link.call("stop")
    running.wave_ns.clear()
    running.enable_ns.clear()
    return running


def test_boots_and_greets_the_host_link_with_heap_to_spare(kit):
    hello = kit.link.greeting
    print(f"Emulated: {hello['free_bytes']} bytes of heap free on {hello['python']}")
    assert (hello["protocol"], hello["board"]) == (wire.VERSION, "drag-rig")
    assert json.loads(kit.link.read_file("board.json")) == kit.board
    assert hello["free_bytes"] > 60_000


def test_each_slow_sensor_gives_its_models_value(kit):
    kit.measure(2.5)
    assert {counts for _, counts in kit.heard["level"]} == {rig.LEVEL_COUNTS}
    assert {counts for _, counts in kit.heard["inlet"]} == {rig.INLET_V / 4.096 * 32768}
    assert {counts for _, counts in kit.heard["water"]} == {16 * rig.WATER_C}
    assert {counts for _, counts in kit.heard["overflow"]} == {0}
    assert (kit.link.status.faults, kit.link.lost_samples) == ({}, 0)


@pytest.mark.parametrize(("hz", "vpp"), [(2, 120), (6, 120), (100, 120), (0.5, 160), (200, 160), (37.3, 10)])
def test_the_sine_at_the_pin(kit, hz, vpp):
    kit.link.call("set", output="piezo", hz=hz, vpp=vpp)
    kit.hold(1, "piezo")
    settled_s = kit.pico.now_s
    kit.hold(max(0.5, 2 / hz), "piezo")
    times_s, levels_v = volts(kit.wave_ns, settled_s)
    sine = fit_sine(times_s, levels_v)
    made_vpp, carrier_hz = sine.vpp * kit.piezo_gain("piezo", hz), 1 / np.diff(times_s).max()
    print(f"Emulated: {sine.frequency_hz:.5f} Hz, {made_vpp:.2f} Vpp, bias {sine.mean_v:.4f} V, ", end="")
    print(f"distortion {sine.distortion:.1%}, carrier {carrier_hz:.0f} Hz or more")
    assert sine.frequency_hz == pytest.approx(hz, rel=0.005)
    assert made_vpp == pytest.approx(vpp, rel=0.01)
    assert sine.mean_v == pytest.approx(LOGIC_V / 2, abs=0.005)
    duty_step_v = LOGIC_V * carrier_hz / (125e6 / 8)
    assert sine.distortion < np.hypot(0.029, duty_step_v / (sine.vpp / np.sqrt(8)))  # a sine of 64 steps has 2.84 %
    assert carrier_hz > 30_000


def test_the_sine_starts_softly_and_from_a_biased_input(kit):
    hz, vpp = 100, 120
    kit.link.call("set", output="piezo", hz=hz, vpp=vpp)
    kit.hold(1, "piezo")
    (enabled_s,) = np.array(kit.enable_ns) / 1e9
    assert enabled_s - kit.wave_ns[0] / 1e9 > 0.002
    assert volts(kit.wave_ns, 0, kit.wave_ns[0] / 1e9 + 0.015)[1] == pytest.approx(LOGIC_V / 2, abs=0.02)
    cycles = [volts(kit.wave_ns, start_s, start_s + 1 / hz)[1] for start_s in enabled_s + np.arange(80) / hz]
    shares = np.array([np.ptp(levels_v) for levels_v in cycles]) * kit.piezo_gain("piezo", hz) / vpp
    full_s = np.argmax(shares > 0.98) / hz
    print(f"Emulated: the first cycle has {shares[0]:.0%} of the amplitude, and all of it comes {full_s:.2f} s later")
    assert np.diff(shares, prepend=0).max() < 0.25
    assert full_s == pytest.approx(kit.specs["piezo"]["soft_start_ms"] / 1000, abs=0.12)  # it rises every 0.1 s
    assert shares.max() < 1.02


def test_the_piezo_is_disabled_when_the_host_goes_quiet(kit):
    kit.link.call("set", output="piezo", hz=2, vpp=120)
    kit.hold(1, "piezo")
    kit.link.sync()
    quiet_s = kit.pico.now_s
    kit.pico.run(3)
    _, disabled_ns = kit.enable_ns
    print(f"Emulated: the enable line falls {disabled_ns / 1e9 - quiet_s:.2f} s after the host's last word")
    assert disabled_ns < kit.wave_ns[-1] + 16e3  # a still input is full voltage to an enabled amplifier
    assert not kit.pico.is_high(kit.specs["piezo"]["pin"]) and kit.wave_ns[-1] < disabled_ns + 5e6
    state = kit.link.sync()
    assert (state.on, state.faults["piezo"]) == ({}, "not_renewed")


def test_the_hourly_dma_reload_leaves_the_sine_whole(uf2):
    pico = Pico(uf2, build(load_board("drag-rig"), "armv6m") | {"main.py": ""}).boot()
    spec = {"pin": 2, "enable_pin": 3, "state_machine": 4, "gain": 108, "filter_hz": 3400}
    wave_ns = pico.record(2)
    pico.execute(f"from rigbox.drivers.sine import Driver\nd = Driver(None, {spec})\nd.start(200)\nd.drive(120)")
    started_s, dma = pico.now_s, pico.mcu.dma.channels[0]
    pico.run(0.2)
    left = dma.read_uint32(TRANSFER_COUNT)
    pico.execute("d.verify(0)\nd.verify(3_700_000)\nd.verify(3_700_100)")
    assert dma.read_uint32(TRANSFER_COUNT) > left
    pico.run(0.2)
    times_s, levels_v = volts(wave_ns, started_s)
    assert np.diff(times_s).max() < 1 / 30_000
    assert fit_sine(times_s, levels_v).distortion < 0.035  # a slip of one step would add to its 3 %


def test_mpremote_gets_into_a_running_box_and_outlasts_its_watchdog(uf2, tmp_path):
    kit = rig.Kit(uf2).start()
    pico, first_boot = kit.pico, kit.link.greeting["boot"]
    kit.link.call("set", output="piezo", hz=2, vpp=120)
    kit.hold(0.5, "piezo")
    assert pico.is_high(kit.specs["piezo"]["enable_pin"]) and pico.mcu.read_uint32(WATCHDOG_CTRL) >> 30 & 1
    text = "".join(f"line {number}\n" for number in range(100))
    (tmp_path / "note.txt").write_text(text, newline="\n")
    with TcpBridge(pico) as bridge:
        code, output = bridge.mpremote("cp", tmp_path / "note.txt", ":note.txt")
    assert code == 0, output
    assert not any(pico.is_high(pin) for pin in kit.board["output_pins"])
    pico.run(20)  # the watchdog's longest time is 8.4 s
    assert pico.usb.drops == 0
    assert pico.execute("print(open('note.txt').read(), end='')") == text
    assert pico.run_until(lambda: pico.usb.drops, 310), "a box left at the REPL did not restart"
    kit.link.reconnect(within_s=5)
    assert kit.link.greeting["boot"] != first_boot
