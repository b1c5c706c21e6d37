"""Reading a long log, against Python's csv module making floats of the same file; and how the time grows
with rows, with columns, with repeated headings, and with one stray cell far below a table."""

import csv
import resource
import sys
import tempfile
from pathlib import Path

import openpyxl
from harness import Ratio, best_s, report

from driprig.tables import read_kind, read_table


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


def wide(folder: Path, emitters: int) -> Path:
    """A curve with a column for each emitter."""
    lines = ["Pressure (kPa)," + ",".join(f"E{number} (L/h)" for number in range(1, emitters + 1))]
    for kpa in range(50, 300, 10):
        lines.append(f"{kpa}," + ",".join(f"{0.2 * kpa**0.5 + number % 9 / 100:.3f}" for number in range(emitters)))
    (folder / f"wide-{emitters}.csv").write_text("\n".join(lines))
    return folder / f"wide-{emitters}.csv"


def paged(folder: Path, pages: range) -> Path:
    """A list whose headings come again every ten rows."""
    path = folder / f"paged-{pages.start}-{pages.stop}.csv"
    with path.open("w") as file:
        for page in pages:
            file.write("No.,Flow (L/h)\n")
            file.writelines(f"{number + 1},{2 + number % 7 / 100:.2f}\n" for number in range(10 * page, 10 * page + 10))
    return path


def workbook(folder: Path, stray: str | None) -> Path:
    book = openpyxl.Workbook()
    for row in [["No.", "Flow (L/h)"], *([number + 1, 2 + number % 7 / 100] for number in range(25))]:
        book.active.append(row)
    if stray:
        book.active[stray] = 1
    book.save(folder / f"{stray}.xlsx")
    return folder / f"{stray}.xlsx"


def kind_s(path: Path, kind: str, repeats: int = 3) -> float:
    return best_s(lambda: read_kind(path, kind, None), repeats)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        plain_s, stray_s = (kind_s(workbook(Path(name), cell), "uniformity", 20) for cell in (None, "S1000000"))
        print(f"Most memory, with a stray cell: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
        narrow_s, wide_s = (kind_s(wide(Path(name), emitters), "curve") for emitters in (200, 1000))
        # The same rows in five files, since one short file would find all its labels in the reader's caches.
        fifths = [paged(Path(name), range(first, first + 200)) for first in range(0, 1000, 200)]
        fifths_s = best_s(lambda: [read_kind(path, "uniformity", None) for path in fifths], 3)
        many_s = kind_s(paged(Path(name), range(1000)), "uniformity")
        short, long = log(Path(name), 400_000), log(Path(name), 4_000_000)
        short_s, long_s = reading_s(short, 2), reading_s(long, 1)
        print(f"Most memory, for 4,000,000 rows: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
        peer_s = best_s(lambda: with_csv(short), 2)
    sys.exit(
        report(
            Ratio("reading 400,000 rows, against the csv module", short_s, peer_s, 4),
            Ratio("reading 4,000,000 rows, against ten times 400,000", long_s, 10 * short_s, 1.5),
            Ratio("reading 1,000 columns, against five times 200", wide_s, 5 * narrow_s, 1.5),
            Ratio("reading 1,000 repeated heading rows, against five files of 200", many_s, fifths_s, 1.5),
            Ratio("reading 25 rows with a stray cell at S1000000, against without", stray_s, plain_s, 2),
        )
    )
