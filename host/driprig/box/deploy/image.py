"""The files that the firmware is made of."""

import json
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from driprig import paths
from driprig.box.boards import Board
from driprig.errors import InputError
from driprig.text import Text

SCRIPTS = ("boot.py", "main.py")
PACKAGES = {"rigbox": paths.FIRMWARE / "rigbox", "rigcore": paths.RIGCORE}


def build(board: Board, architecture: str) -> dict[str, bytes]:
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
        raise InputError(
            Text(
                "{file} does not compile. Mend it, or install driprig again.\n{cause}",
                file=str(source),
                cause=complaint,
            )
        )
    return target.read_bytes()
