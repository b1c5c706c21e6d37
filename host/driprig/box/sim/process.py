"""Runs the simulated kit in a process of its own, and steps its virtual time."""

import importlib.util
import itertools
import json
import os
import platform
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
from typing import Any, Self
from weakref import WeakValueDictionary

import serial

from driprig import paths
from driprig.box.boards import Board
from driprig.box.sim.settings import SimOptions, check_setting, read_scene
from driprig.errors import BoxError
from driprig.text import Text

_READ, _SLEEP, _ASK = 0, 1, 2  # boards/sim/simkit/usb.py describes the pipe
_REQUEST, _REPLY = struct.Struct("<BII"), struct.Struct("<QII")
_NUMBERS = itertools.count(1)

RUNNING: "WeakValueDictionary[str, Simulator]" = WeakValueDictionary()
serial.protocol_handler_packages.append(__package__)


def interpreter(native: bool = False) -> list[str]:
    """MicroPython where its package is installed. `DRIPRIG_SIM_PYTHON` can ask for `cpython` or `pypy` instead.

    `native` has it compile to machine code, which it can for x86-64. That gives the same run sooner, but keeps no
    tracebacks, so `DRIPRIG_SIM_PYTHON=bytecode` turns it off.
    """
    wanted = os.environ.get("DRIPRIG_SIM_PYTHON")
    pypy = shutil.which("pypy3") if wanted == "pypy" else None
    if wanted != "cpython" and not pypy and importlib.util.find_spec("micropython_unix"):
        emitter = "native" if native and wanted != "bytecode" and platform.machine() == "x86_64" else "bytecode"
        return [sys.executable, "-m", "micropython_unix", "-X", "heapsize=32M", "-X", f"emit={emitter}"]
    return [pypy or sys.executable, "-B", "-X", "utf8"]  # a Pico's files are UTF-8, whatever the computer's code page


class Simulator:
    """The firmware over the simulated kit. Time passes only while the host reads or sleeps, so a seed fixes a run."""

    def __init__(self, options: SimOptions = (), kit: str | Board = "drag-rig") -> None:
        scene = read_scene(options, kit)
        self.board = scene.board
        self.url = f"sim://{next(_NUMBERS)}"
        self.connection = 0  # changes whenever the box drops off USB and comes back; 0 while it is away
        self._now_s = 0.0
        self._folder = tempfile.TemporaryDirectory(prefix="driprig-sim-", ignore_cleanup_errors=True)
        self._process = subprocess.Popen(
            [*interpreter(native=True), str(paths.BOARDS / "sim" / "run.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=self._folder.name,
            # Ctrl-C is for the host alone. Each system ignores one of these two.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._lock = threading.Lock()  # so that one thread may look at the world while another runs the box
        start = vars(scene) | {
            "folder": self._folder.name,
            "firmware": str(paths.FIRMWARE),
            "shared": str(paths.RIGCORE.parent),
        }
        self._request(_READ, 0, json.dumps(start, ensure_ascii=False).encode())
        RUNNING[self.url] = self

    def monotonic(self) -> float:
        return self._now_s

    def sleep(self, seconds: float, data: bytes = b"") -> None:
        """Let time pass while the host reads nothing."""
        self._request(_SLEEP, round(1000 * seconds), data)

    def exchange(self, data: bytes, timeout_s: float) -> bytes:
        """Give the box some bytes, and run until it has sent some or the time is up."""
        return self._request(_READ, round(1000 * timeout_s), data)

    def ask(self, do: str, **arguments: Any) -> Any:
        """Act on the world or look at it. boards/sim/simkit/hands.py has the choices."""
        return json.loads(self._request(_ASK, 0, json.dumps({"do": do, **arguments}).encode()))

    def set(self, key: str, value: Any) -> None:
        self.ask("set", key=key, value=check_setting(key, value, self.board))

    def _request(self, operation: int, time_ms: int, data: bytes) -> bytes:
        with self._lock:
            return self._exchange(operation, time_ms, data)

    def _exchange(self, operation: int, time_ms: int, data: bytes) -> bytes:
        assert self._process.stdin and self._process.stderr
        try:
            self._process.stdin.write(_REQUEST.pack(operation, time_ms, len(data)) + data)
            self._process.stdin.flush()
            return self._reply()
        except (OSError, struct.error):
            self._process.kill()
            cause = self._process.stderr.read().decode(errors="replace").strip()
            raise BoxError(Text("The simulator stopped. {cause}", cause=cause)) from None
        except KeyboardInterrupt:
            self._process.kill()  # part of a request or a reply may be lost, and waiting for the rest would never end
            raise

    def _reply(self) -> bytes:
        assert self._process.stdout
        now_us, self.connection, size = _REPLY.unpack(self._process.stdout.read(_REPLY.size))
        self._now_s = now_us / 1e6
        return self._process.stdout.read(size)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()
        RUNNING.pop(self.url, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
