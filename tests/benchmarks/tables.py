"""Reading a long log, against Python's csv module making floats of the same file; and how the time grows."""

import csv
import resource
import sys
import tempfile
from pathlib import Path

from harness import Ratio, best_s, report

from driprig.tables import read_table


def log(folder: Path, rows: int) -> Path:
    path = folder / f"{rows}.csv"
    with path.open("w") as file:
        file.write("time_s,mass_g\n")
        file.writelines(f"{row / 10},{row * 0.0555:.3f}\n" for row in range(rows))
    return path


def with_csv(path: Path) -> list[list[float]]:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return [[float(cell) for cell in row] for row in rows]


def reading_s(path: Path, repeats: int) -> float:
    return best_s(lambda: read_table(path, ["time_s", "mass_g"]), repeats)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        short, long = log(Path(name), 400_000), log(Path(name), 4_000_000)
        short_s, long_s = reading_s(short, 2), reading_s(long, 1)
        print(f"Most memory, for 4,000,000 rows: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
        peer_s = best_s(lambda: with_csv(short), 2)
    sys.exit(
        report(
            Ratio("reading 400,000 rows, against the csv module", short_s, peer_s, 4),
            Ratio("reading 4,000,000 rows, against ten times 400,000", long_s, 10 * short_s, 1.5),
        )
    )
