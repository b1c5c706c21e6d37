"""The greenhouse kit, deployed to a blank Pico 2. The tests share one box, and each leaves its outputs off."""

import json

import pytest

from rp2040 import flash
from rp2040.deploying import deploy
from rp2040.kit import START_S, WATER_C, Kit, assert_every_conversion_arrived
from rp2040.waveform import LOGIC_V, fit_sine, volts
from rp2350.pico2 import Pico2

pytestmark = pytest.mark.rp2350

SETTINGS = {"pump1": (100, 120), "pump2": (200, 160), "pump3": (40, 120), "pump4": (25, 60)}  # Hz and Vpp
RADIO_PINS = (23, 24, 25, 29)
RING_SEL = 1 << 12  # in the RP2350's DMA control register


class Blank(Kit):
    emulator = Pico2

    def installed(self):
        return {}


@pytest.fixture(scope="module")
def kit(uf2):
    kit = Blank(uf2, "greenhouse")
    kit.has_radio = flash.model_of(uf2).has_radio
    kit.edges_ns = {pin: kit.pico.record(pin) for pin in {*kit.board["output_pins"], *RADIO_PINS}}
    kit.pico.boot()
    kit.deployed = deploy(kit.pico, "greenhouse")
    kit.start().hold(1)
    return kit


def test_deploy_finds_the_model_and_the_firmware_boots(kit):
    hello, board = kit.link.greeting, json.loads(kit.link.read_file("board.json"))
    print(f"Emulated: {hello['free_bytes']} bytes of heap free on {hello['python']}")
    assert kit.deployed.mcu == board["mcu"] == ("pico2_w" if kit.has_radio else "pico2")
    assert (hello["board"], kit.pico.resets) == ("greenhouse", 1)
    assert not any(kit.edges_ns[kit.specs[pump]["enable_pin"]] for pump in SETTINGS)


def test_every_conversion_of_the_hx711s_arrives_and_the_other_chips_are_read(kit):
    kit.forget_samples()
    started_s, lost = kit.pico.now_s, kit.link.lost_samples
    kit.hold(3)
    kit.link.sync()
    print(f"Emulated: {sum(len(kit.heard[name]) for name in kit.cells)} samples of cells, none lost")
    assert_every_conversion_arrived(kit, started_s)
    assert (kit.link.status.faults, kit.link.lost_samples) == ({}, lost)
    assert kit.link.call("dose_status")["utc_s"] == pytest.approx(START_S + kit.pico.now_s, abs=2)
    while not kit.heard["water"]:
        assert kit.pico.now_s < started_s + 45
        kit.hold(1)
    assert kit.heard["water"][0][1] == 16 * WATER_C


def test_all_four_pumps_make_their_own_waves_at_once_and_stop_when_the_host_goes_quiet(kit):
    for pump, (hz, vpp) in SETTINGS.items():
        kit.link.call("set", output=pump, hz=hz, vpp=vpp)
    kit.hold(1, *SETTINGS)
    settled_s = kit.pico.now_s
    kit.hold(0.25, *SETTINGS)
    for pump, (hz, vpp) in SETTINGS.items():
        sine = fit_sine(*volts(kit.edges_ns[kit.specs[pump]["pin"]], settled_s))
        made_vpp = sine.vpp * kit.piezo_gain(pump, hz)
        print(f"Emulated, {pump}: {sine.frequency_hz:.3f} Hz, {made_vpp:.2f} Vpp, distortion {sine.distortion:.1%}")
        assert (sine.frequency_hz, made_vpp) == (pytest.approx(hz, rel=0.005), pytest.approx(vpp, rel=0.01))
        assert sine.mean_v == pytest.approx(LOGIC_V / 2, abs=0.005)
        assert sine.distortion < 0.04
    kit.pico.run(2.2)
    assert [len(kit.edges_ns[kit.specs[pump]["enable_pin"]]) for pump in SETTINGS] == [2] * len(SETTINGS)


def test_a_running_box_is_upgraded_and_a_ws_radio_is_never_touched(kit):
    """The watchdog is armed, and at another address than on a Pico."""
    resets = kit.pico.resets
    kit.pico.execute("open('main.py', 'a').write('# older')\nimport os\nos.sync()")
    assert deploy(kit.pico).written == ("main.py",)
    assert kit.pico.resets == resets + 1
    assert not (kit.has_radio and any(kit.edges_ns[pin] for pin in RADIO_PINS))
    assert kit.edges_ns[kit.specs["alarm"]["lamp_pin"]]  # it blinks, as the cells are not calibrated


def test_the_fault_of_the_dma_defaults_is_there_in_micropython_itself(uf2):
    """Or the waves above would prove less. It is mended in 1.26.0."""
    pico = Pico2(uf2, {}).boot()
    code = "import rp2, sys\nchannels = [rp2.DMA() for _ in range(4)]\nprint(*[dma.pack_ctrl() for dma in channels])"
    controls = [int(word) for word in pico.execute(code).split()]
    mended = pico.execute("print(sys.implementation.version >= (1, 26))").strip() == "True"
    assert [bool(control & RING_SEL) for control in controls] == [False, False, not mended, not mended]
