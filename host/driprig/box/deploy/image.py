"""Which boards can run the firmware, and the files that it is made of."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpy_cross

from driprig import paths
from driprig.box.boards import Board
from driprig.errors import BoxError, InputError

SCRIPTS = ("boot.py", "main.py")
PACKAGES = {"rigbox": paths.FIRMWARE / "rigbox", "rigcore": paths.RIGCORE}
_OLDEST_PYTHON = (1, 25)
_MPY_FORMAT = (6, 3)
_CHIPS = {"pico": "RP2040", "pico2": "RP2350"}
_ARCHITECTURES = {4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp"}  # by their number in a .mpy header


@dataclass(frozen=True)
class Pico:
    """What a board says of itself."""

    id: str
    version: tuple[int, ...]
    machine: str
    mpy: int

    @property
    def python(self) -> str:
        return ".".join(map(str, self.version))

    def architecture(self) -> str:
        """The name that mpy-cross has for this board, if its MicroPython can run the firmware."""
        if not any(chip in self.machine for chip in _CHIPS.values()):
            raise BoxError(f"This board is a {self.machine}. The firmware needs a Pico or a Pico 2.")
        if self.version < _OLDEST_PYTHON:
            raise BoxError(f"The board runs MicroPython {self.python}. Put 1.25 or later on it, from micropython.org.")
        if (self.mpy & 255, self.mpy >> 8 & 3) != _MPY_FORMAT:
            raise BoxError(f"MicroPython {self.python} cannot load what this driprig compiles. Upgrade driprig.")
        if (number := self.mpy >> 10 & 15) not in _ARCHITECTURES:
            raise BoxError("The board's MicroPython is not built for Arm. Put the Arm image on it, not the RISC-V one.")
        return _ARCHITECTURES[number]

    def check_fits(self, board: Board) -> None:
        if _CHIPS.get(board["mcu"], "?") not in self.machine:
            raise InputError(
                f'{board["name"]} has mcu = "{board["mcu"]}", but this board is a {self.machine}. '
                "Change mcu in a copy of the board file, and deploy that."
            )


def build(board: dict[str, Any], architecture: str) -> dict[str, bytes]:
    """Every file of the firmware, by its path on the box."""
    image = {name: (paths.FIRMWARE / name).read_bytes() for name in SCRIPTS}
    image["board.json"] = json.dumps(board, sort_keys=True, separators=(",", ":")).encode()
    with tempfile.TemporaryDirectory(prefix="driprig-") as scratch:
        for folder in PACKAGES.values():
            for source in sorted(folder.rglob("*.py")):
                name = source.relative_to(folder.parent).as_posix()
                image[name.removesuffix(".py") + ".mpy"] = _compile(source, name, architecture, Path(scratch, "mpy"))
    return image


def _compile(source: Path, name: str, architecture: str, target: Path) -> bytes:
    process = mpy_cross.run(f"-march={architecture}", "-s", name, "-o", target, source, stderr=subprocess.PIPE)
    complaint = process.communicate()[1].decode(errors="replace").strip()
    if process.returncode:
        raise InputError(f"{source} does not compile. Mend it, or install driprig again.\n{complaint}")
    return target.read_bytes()
