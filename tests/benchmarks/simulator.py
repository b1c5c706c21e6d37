"""The simulated 25-cell bench against the clock on the wall."""

import sys
import tempfile
import time
from pathlib import Path

from driprig.box.link import open_link
from driprig.runs.recording import recording

SIMULATED_S = 120
SAMPLES_A_SECOND = 270  # 25 cells and two transducers


def wall_s(out: Path) -> float:
    """The least of five stretches, with pressure on, through the real link and into a real run file."""
    times_s = []
    with open_link("sim", kit="bench") as link, recording(link, out, "speed", {}, None) as rig:
        rig.switch("pressure", kpa=100)
        rig.wait(20)
        before = link.sync().samples
        for _ in range(5):
            start_s = time.perf_counter()
            rig.wait(SIMULATED_S)
            times_s.append(time.perf_counter() - start_s)
        taken = link.sync().samples - before
        if link.lost_samples or link.status.faults or taken < 0.99 * 5 * SIMULATED_S * SAMPLES_A_SECOND:
            sys.exit("The bench did not give all its samples, so its time does not count.")
    return min(times_s)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        own_s = wall_s(Path(folder, "speed.run"))
    print(f"     The simulated 25-cell bench ran at {SIMULATED_S / own_s:.0f} times real time. This has no target.")
