"""The lateral solver's speed against EPANET 2.2."""

import dataclasses
import sys
import tempfile
import time
from pathlib import Path

from harness import Ratio, best_s, report

import driprig
from driprig.laterals.epanet import inp_text
from driprig.laterals.hydraulics import Lateral

sys.path.append(str(Path(__file__).resolve().parents[1]))
import epanet_peer


def one_lateral(file: Path) -> Ratio:
    line = dict(length_m=600, spacing_m=0.2, bore_mm=25, inlet_kpa=100, k=0.06, x=0.5, kd=0.05)
    driprig.solve_lateral(**line, inp=file)
    with epanet_peer.opened(file) as project:
        peer_s = best_s(lambda: epanet_peer.step(project), 20)
    return Ratio("3,000 emitters / EPANET's step", best_s(lambda: driprig.solve_lateral(**line), 20), peer_s, 1)


def bisected_m(line: Lateral, file: Path) -> float:
    """The longest length with 80 % of the inlet pressure at its end, by EPANET, among 1 to 1,024 emitters."""
    kept, broken = 0, 1024
    while broken - kept > 1:
        count = (kept + broken) // 2
        file.write_text(inp_text(line, count))
        holds = epanet_peer.run(file, count)[1] >= 0.8 * line.inlet_kpa
        kept, broken = (count, broken) if holds else (kept, count)
    return kept * line.spacing_m


def table(file: Path) -> Ratio:
    grid = dict(spacings_m=[0.2, 0.3, 0.4, 0.5, 0.6], inlets_kpa=range(80, 280, 20), slopes_pct=[0, 0.5, 1, 2])
    line = dict(bore_mm=15.9, k=0.12, x=0.5, kd=0.2, max_drop_pct=20)
    own = driprig.lateral_length_table(**grid, **line)
    start_s, worst = time.process_time(), 0.0
    for row in own.rows:
        case = dataclasses.replace(
            own.lateral, spacing_m=row.spacing_m, inlet_kpa=row.inlet_kpa, slope_pct=row.slope_pct
        )
        worst = max(worst, abs(row.length_m / bisected_m(case, file) - 1))
    peer_s = time.process_time() - start_s
    if worst > 0.02:
        sys.exit(f"The two tables differ by {worst:.1%}, so their times cannot be compared.")
    own_s = best_s(lambda: driprig.lateral_length_table(**grid, **line), 3)
    return Ratio(f"200 lengths (within {worst:.1%}) / bisecting with EPANET", own_s, peer_s, 1 / 20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(report(one_lateral(Path(folder, "one.inp")), table(Path(folder, "table.inp"))))
