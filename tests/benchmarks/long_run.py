"""Analysing a 24-hour, 25-cell run: its memory, and its time against that of a run a quarter as long."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Ratio, report

from driprig.box.boards import load_board
from driprig.runs.catches import cups_of
from driprig.runs.run import Step
from driprig.runs.writer import RunWriter

_ANALYSE = """
import json, resource, sys, time
import driprig, driprig.emitters.files.curve
start_s = time.process_time()
result = driprig.analyse_curve(sys.argv[1])
assert abs(result.x - 0.5) < 0.005
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([time.process_time() - start_s, peak_mb]))
"""
_COLLECT_S, _BLOCKS_PER_S = 300, 5


def write_run(path: Path, hours: int) -> None:
    """Made-up samples at the bench's rate, in five-minute collections end to end."""
    board, random = load_board("bench"), np.random.default_rng(1)
    names, cups = [sensor["name"] for sensor in board["sensors"]], cups_of(board)
    scales = {name: {"zero_counts": 0, "per_count": 0.001} for name in (*cups, "inlet")}
    box = {"id": "0", "board": "bench", "firmware": "", "python": ""}
    started = "2026-01-05T08:00:00+00:00"
    meta = {"procedure": "sweep", "parameters": {}, "started": started, "box": box, "simulated": True, "board": board}
    channels = np.tile([names.index(name) for name in (*cups, "inlet")], 2)
    after_ms = np.repeat([0, 100], len(cups) + 1)
    with RunWriter.create(path, meta | {"outcome": "done"}, {"format": 1, "sensors": scales}) as run:
        for number in range(hours * 3600 // _COLLECT_S):
            kpa, start_s = 20 * (1 + number % 15), number * _COLLECT_S
            for ms in range(0, 1000 * _COLLECT_S, 1000 // _BLOCKS_PER_S):
                mass_mg = 0.05 * kpa**0.5 * (ms + after_ms) + random.normal(0, 30, len(channels))
                counts = np.where(channels == names.index("inlet"), 1000 * kpa, mass_mg).astype(int)
                run.add_samples(1000 * start_s + ms, np.column_stack([channels, after_ms, counts]).ravel().tolist())
            details = {"number": number + 1, "kpa": kpa, "least_s": 0, "cups": {cup: cup for cup in cups}}
            run.finish_stage(str(number), [Step("collect", start_s, start_s + _COLLECT_S - 0.05, details)], None)


def analyse(hours: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        write_run(Path(folder) / "long.run", hours)
        return json.loads(subprocess.check_output([sys.executable, "-c", _ANALYSE, f"{folder}/long.run"]))


if __name__ == "__main__":
    (short_s, _), (long_s, long_mb) = analyse(6), analyse(24)
    sys.exit(
        report(
            Ratio("time for 24 hours of 25 cells, against four times that for 6", long_s, 4 * short_s, 1.25),
            Ratio("peak memory for 24 hours of 25 cells, against 500 MB", long_mb, 500, 1, "MB"),
        )
    )
