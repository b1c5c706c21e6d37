"""`driprig deploy` against the official image, over the TCP bridge."""

import importlib
import json
from unittest import mock

import pytest

from driprig.box import files as box_files
from driprig.box.boards import load_board
from driprig.box.deploy.image import build
from rp2040 import flash
from rp2040.deploying import deploy, full_journal
from rp2040.kit import Kit

pytestmark = pytest.mark.rp2040

INSTALL = importlib.import_module("driprig.box.deploy.install")  # the package has a function of that name
WATCHDOG_CTRL = 0x40058000
CALIBRATION = {"format": 1, "sensors": {"tank1": {"zero_counts": 1234, "per_count": 0.0005}}}


def test_a_running_box_with_a_full_journal_is_upgraded_beside_its_old_firmware(uf2):
    """Every file changes, as the old ones have a line more, which MicroPython passes over."""
    board = flash.model_of(uf2).fit(load_board("greenhouse"))
    image = build(board, "armv6m")
    older = {path: content + b"\n" for path, content in image.items()} | {"rigbox/gone.mpy": "M"}
    own = full_journal(board) | {"calibration.json": json.dumps(CALIBRATION), "notes.txt": "mine"}
    kit = Kit(uf2, board, older | own, {"tank1": lambda: 2_800_000, "tank2": lambda: 0})  # tank1 holds 1400 g
    pico = kit.start().pico
    edges_ns = [pico.record(kit.specs[name]["pin"]) for name in kit.specs if name.startswith(("pump", "fill"))]
    records = kit.link.call("dose_status")["journal"]
    assert pico.mcu.read_uint32(WATCHDOG_CTRL) >> 30 & 1
    with mock.patch.object(INSTALL, "_make_room", side_effect=AssertionError("the two do not fit side by side")):
        result = deploy(pico)
    assert (set(result.written), result.removed, result.mcu) == (set(image), ("rigbox/gone.mpy",), board["mcu"])
    assert pico.resets == 1 and not any(edges_ns)
    kit.link.reconnect(within_s=5)
    print(f"Emulated, {result.mcu}: {records['count']} records kept, {kit.free_bytes()} bytes of heap free")
    after = kit.link.call("dose_status")["journal"]
    assert (after["id"], after["first"]) == (records["id"], 0) and after["count"] > records["count"]
    assert json.loads(box_files.copy_path(result.box, "calibration.json").read_text()) == CALIBRATION
    assert pico.execute("print(open('notes.txt').read())") == "mine\n"
