"""`driprig deploy` against the official image, over the TCP bridge."""

import json

import pytest

from driprig.box import files as box_files
from driprig.box.boards import load_board
from driprig.box.deploy.image import build
from rp2040.deploying import deploy
from rp2040.pico import Pico

pytestmark = pytest.mark.rp2040

WATCHDOG_CTRL = 0x40058000
CALIBRATION = {"format": 1, "sensors": {"catch": {"zero_counts": 1234, "per_count": 0.0005}}}


def test_deploys_onto_a_blank_board(uf2):
    pico, board = Pico(uf2, {}).boot(), load_board("drag-rig")
    edges_ns = [pico.record(pin) for pin in board["output_pins"]]
    result = deploy(pico, "drag-rig")
    assert (result.board, result.unchanged, result.warnings) == ("drag-rig", 0, ())
    assert pico.usb.drops == 1
    assert not any(edges_ns)


def test_upgrades_a_running_box_and_keeps_its_files(uf2):
    board = load_board("drag-rig")
    image = build(board, "armv6m")
    own = {"calibration.json": json.dumps(CALIBRATION), "schedule.json": "{}", "dosing.json": "[1]"}
    own |= {"journal.json": "[2]", "journal/0": "a record"}
    older = {"main.py": image["main.py"] + b"# older\n", "rigbox/gone.mpy": "M", "rigbox/drivers/nau7802.mpy": "M"}
    shadow = {"rigbox/__init__.py": "VERSION = 'older'"}
    pico = Pico(uf2, image | own | older | shadow).boot()
    edges_ns = [pico.record(pin) for pin in board["output_pins"]]
    pico.run(1)
    assert pico.mcu.read_uint32(WATCHDOG_CTRL) >> 30 & 1
    result = deploy(pico)
    assert result.written == ("main.py", "rigbox/drivers/nau7802.mpy")
    assert result.removed == ("rigbox/__init__.py", "rigbox/gone.mpy")
    assert result.firmware != "older"
    assert pico.usb.drops == 1
    assert not any(edges_ns)
    assert json.loads(box_files.copy_path(result.box, "calibration.json").read_text()) == CALIBRATION
    assert pico.execute(f"for name in {list(own)}: print(open(name).read())").splitlines() == list(own.values())
