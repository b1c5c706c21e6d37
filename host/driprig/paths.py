"""Where the firmware, the kits and the user's stored data are."""

import os
from pathlib import Path

import rigcore

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]  # a wheel, or a checkout

FIRMWARE = _ROOT / "firmware"
BOARDS = _ROOT / "boards"
RIGCORE = Path(rigcore.__file__).resolve().parent
DATA = PACKAGE / "data"


def home() -> Path:
    """The folder for copies of each box's configuration: `DRIPRIG_HOME`, or `.driprig` in the user's home."""
    return Path(os.environ.get("DRIPRIG_HOME") or Path.home() / ".driprig")
