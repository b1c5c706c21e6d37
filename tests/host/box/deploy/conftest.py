"""A stand-in Pico on a pseudo-terminal, for the real mpremote. After a reset, the simulator answers for it."""

import base64
import json
import os
import select
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from driprig.box.deploy.repl import raw_repl
from driprig.box.sim.process import Simulator

BOARD = [
    Path(sys.executable).with_name("micropython"),
    "-X",
    "heapsize=16M",
    Path(__file__).with_name("raw_repl_board.py"),
]
collect_ignore = ["raw_repl_board.py"]
PICO = {"version": [1, 25, 0], "machine": "Raspberry Pi Pico with RP2040", "mpy": 0x1306, "cut_at": 1e9}


class StandIn:
    id = b"SIM\0\0\0\0\1".hex()

    def __init__(self, flash):
        self.flash = flash
        self.was_reset = False
        self.simulator = None

    def _command(self, **settings):
        return [*BOARD, json.dumps(PICO | {"flash": str(self.flash)} | settings)]

    def wipe(self, files=None, blocks=352):
        self.flash.write_bytes(b"\xff" * 4096 * blocks)
        with self.plugged_in(format=True) as port, raw_repl(port) as repl:
            for path, content in (files or {}).items():
                repl.call("write", path, base64.b64encode(content))

    def files(self):
        dump = subprocess.run(self._command(dump=True), stdout=subprocess.PIPE, check=True).stdout
        return {path: bytes.fromhex(content) for path, content in json.loads(dump).items()}

    @contextmanager
    def plugged_in(self, boots=False, **settings):
        """Gives the port. With `boots`, a reset starts the simulator on the flash's board.json."""
        import tty

        board_end, host_end = os.openpty()
        tty.setraw(host_end)
        process = subprocess.Popen(self._command(**settings), stdin=board_end, stdout=board_end)
        unplugged = threading.Event()
        thread = threading.Thread(target=self._follow, args=(process, board_end, boots, unplugged))
        thread.start()
        try:
            yield os.ttyname(host_end)
        finally:
            unplugged.set()
            os.close(host_end)
            try:
                self.was_reset = process.wait(5) == 0
            finally:
                process.kill()
                thread.join()

    def _follow(self, process, board_end, boots, unplugged):
        try:
            if process.wait() == 0 and boots:
                self.power_off()
                self.simulator = Simulator(kit=json.loads(self.files()["board.json"]))
                while not unplugged.is_set():
                    heard = os.read(board_end, 4096) if select.select([board_end], [], [], 0.005)[0] else b""
                    os.write(board_end, self.simulator.exchange(heard, 0.02))
        except OSError:
            pass  # the host's end is closed
        finally:
            os.close(board_end)

    def power_off(self):
        if self.simulator:
            self.simulator.close()


@pytest.fixture
def pico(tmp_path):
    if not BOARD[0].exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("unix MicroPython is not installed")
    stand_in = StandIn(tmp_path / "flash")
    stand_in.wipe()
    yield stand_in
    stand_in.power_off()
