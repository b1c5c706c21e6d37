"""A block's solution against EPANET 2.2, and how its time and memory grow."""

import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import Ratio, best_s, report

import driprig

sys.path.append(str(Path(__file__).resolve().parents[1]))
import epanet_peer

GROWTH = 8


def block(rows: int) -> dict[str, Any]:
    """500 emitters a row, on two sides and two slopes. The manifold tapers, and runs at about 1.7 m/s."""
    bore_mm = 10 * rows**0.5
    return dict(
        rows=rows,
        row_spacing_m=1,
        manifold=[(rows / 2, bore_mm), (rows / 2, 0.75 * bore_mm)],
        manifold_slope_pct=-50 / rows,
        sides=2,
        length_m=75,
        spacing_m=0.3,
        bore_mm=13.8,
        slope_pct=0.5,
        k=0.1,
        x=0.5,
        kd=0.3,
        inlet_kpa=100,
    )


def uneven_s(folder: Path) -> float:
    """The same block with every row of another length, so that no two laterals are alike."""
    lengths_m = (f"{0.3 * emitters:.1f}" for emitters in range(150, 350))
    (folder / "rows.csv").write_text("\n".join(["length_m", *lengths_m]))
    return best_s(lambda: driprig.solve_subunit(**block(200) | dict(length_m=None, row_table=folder / "rows.csv")), 2)


def peak_mb(rows: int) -> float:
    tracemalloc.start()
    driprig.solve_subunit(**block(rows))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def ratios(file: Path) -> Iterator[Ratio]:
    own = driprig.solve_subunit(**block(200), inp=file)
    with epanet_peer.opened(file) as project:
        peer_s = best_s(lambda: epanet_peer.step(project), 3)
        inflow_lph = 3600 * project.ENgetlinkvalue(1, epanet_peer.EN.FLOW)
    if own.emitters != 100_000 or not np.isclose(own.inflow_lph, inflow_lph, rtol=0.01):
        sys.exit("The two solutions differ, so their times cannot be compared.")
    own_s = best_s(lambda: driprig.solve_subunit(**block(200)))
    yield Ratio("A block of 100,000 emitters / EPANET's step", own_s, peer_s, 1 / 5)
    print(f"     With no two laterals alike, which has no target: {uneven_s(file.parent) / peer_s:.3g}")
    small_s, large_s = (best_s(lambda rows=rows: driprig.solve_subunit(**block(rows))) for rows in (200, 200 * GROWTH))
    yield Ratio(f"Time for {GROWTH} times the emitters", large_s, small_s, GROWTH)
    yield Ratio(f"Memory for {GROWTH} times the emitters", peak_mb(200 * GROWTH), peak_mb(200), GROWTH, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(report(*ratios(Path(folder, "block.inp"))))
