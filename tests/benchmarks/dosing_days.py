"""The manual's schedule in the hard world, against the simulator of an earlier release. Both run today's firmware."""

import os
import re
import resource
import shutil
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from harness import Ratio, report

import releases
from driprig import paths
from driprig.box.boards import load_board
from driprig.box.link import link_to
from driprig.box.sim.process import Simulator
from driprig.greenhouse.procedures.commands import upload_over

RELEASE = "57e7ce7"
ROOT = Path(__file__).parents[2]
DAYS, ML_A_DAY = 3, 87
MIDNIGHT_S = 20_544 * 86_400
TURN_S = 900
TARGET = 1 / 5


def started(boards: Path, python: str, schedule: Path) -> Simulator:
    """`boards` has the simulator's code, and `python` is a value of DRIPRIG_SIM_PYTHON."""
    board = load_board("greenhouse")
    with patch.object(paths, "BOARDS", boards), patch.dict(os.environ, DRIPRIG_SIM_PYTHON=python):
        sim = Simulator({"world": "hard", "start": MIDNIGHT_S}, board)
    upload_over(link_to(sim), schedule, clock=False)
    return sim


def closed_s(sim: Simulator) -> float:
    """End it, and give all the processor time that it took."""
    given_ml = sum(pump["pumped_ml"] for pump in sim.ask("truth")["pumps"].values())
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    sim.close()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if abs(given_ml / (DAYS * ML_A_DAY) - 1) > 0.02:
        sys.exit("A simulated box did not give its water, so its time does not count.")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ratios(folder: Path) -> list[Ratio]:
    schedule, manual = folder / "day.toml", (ROOT / "docs/evidence/dosing.md").read_text(encoding="utf-8")
    schedule.write_text(re.findall(r"```toml day.toml\n(.*?)```", manual, re.DOTALL)[0], encoding="utf-8")
    peer = started(folder / "boards", "bytecode", schedule)
    own = {"as installed": started(paths.BOARDS, "", schedule)}
    if shutil.which("pypy3"):
        own["on PyPy"] = started(paths.BOARDS, "pypy", schedule)
    for _ in range(DAYS * 86_400 // TURN_S):  # in turns, so that a busy spell of the computer slows all alike
        for sim in (peer, *own.values()):
            sim.sleep(TURN_S)
    peer_s = closed_s(peer)
    return [
        Ratio(f"{DAYS} simulated days of dosing {how} / on the simulator of {RELEASE}", closed_s(sim), peer_s, TARGET)
        for how, sim in own.items()
    ]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        if not releases.extract(RELEASE, folder, "boards/sim"):
            print(f"skip Simulated days of dosing: {releases.NO_HISTORY}")
            return 0
        return report(*ratios(Path(folder)))


if __name__ == "__main__":
    sys.exit(main())
