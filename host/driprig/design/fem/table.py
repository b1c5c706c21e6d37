"""Makes the shipped table of membrane solves again, and fits the closed forms: `python -m driprig.design.fem.table`."""

import argparse
import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from driprig.design.deflection import TABLE, TABLE_VERSION, Array
from driprig.design.fem import fit
from driprig.design.fem.body import NoEquilibrium
from driprig.design.fem.membrane import Membrane
from driprig.design.fem.strip import Strip
from driprig.design.geometry import OWN_RANGES, RANGES, SOLVED_RUBBER, modulus_mpa

MEMBRANES = 48
STRIPS = 12
SAMPLED = RANGES | OWN_RANGES | SOLVED_RUBBER | {"touch_kpa": (25, 130)}
MOST_STRETCH_LOAD = 0.55
"""Load times radius over modulus times thickness. A free membrane balloons at about 0.63."""
FREE_SHARES = (0.25, 0.6, 1.0)
SEAT_LOADS = ((0.7, 100), (0.8, 300), (0.95, 150), (1.05, 30), (1.15, 250), (1.4, 150), (1.9, 100), (2.6, 200))
"""The drop, as a share of the load at first touch, and the chamber's pressure in kPa."""
STRIP_KPA = (50, 150, 250, 350)
COLUMNS = {
    "touch": "span_mm thickness_mm modulus_mpa gap_mm outlet_mm touch_kpa",
    "seat": "span_mm thickness_mm modulus_mpa gap_mm outlet_mm boss_diameter_mm drop_kpa chamber_kpa "
    "clearance_mm contact_radius_mm",
    "intrusion": "groove_width_mm thickness_mm modulus_mpa pressure_kpa intrusion_mm",
}

Row = tuple[str, list[float]]


def spread(count: int, *names: str) -> Array:
    """Points that fill the ranges evenly, the same each time."""
    low, high = zip(*(SAMPLED[name] for name in names), strict=True)
    return qmc.scale(qmc.Halton(len(names), seed=0).random(count), low, high).round(2)


def membrane_rows(
    span_mm: float, thickness_mm: float, hardness: float, outlet_mm: float, boss_mm: float, touch_kpa: float
) -> Iterator[Row]:
    """Load a free membrane up to `touch_kpa`, bring the boss up to it, and go on loading while it holds."""
    modulus = modulus_mpa(hardness)
    touch_kpa = min(touch_kpa, 1000 * MOST_STRETCH_LOAD * modulus * 2 * thickness_mm / span_mm)
    membrane = Membrane(span_mm, thickness_mm, modulus, outlet_mm, boss_mm)
    for share in FREE_SHARES:
        membrane.load(share * touch_kpa)
        shape = [span_mm, thickness_mm, modulus, membrane.sag_mm(membrane.boss_mm)[0], outlet_mm]
        yield "touch", [*shape, share * touch_kpa]
    membrane.gap_mm = shape[3]
    with contextlib.suppress(NoEquilibrium):
        for share, chamber_kpa in SEAT_LOADS:
            membrane.load(share * touch_kpa, chamber_kpa)
            found = [max(membrane.clearance_mm.min(), 0), membrane.contact_radius_mm]
            yield "seat", [*shape, boss_mm, share * touch_kpa, chamber_kpa, *found]


def strip_rows(width_mm: float, thickness_mm: float, hardness: float) -> Iterator[Row]:
    modulus = modulus_mpa(hardness)
    strip = Strip(width_mm, thickness_mm, modulus)
    for pressure_kpa in STRIP_KPA:
        yield "intrusion", [width_mm, thickness_mm, modulus, pressure_kpa, strip.intrusion_mm(pressure_kpa)]


def solve_table(membranes: int = MEMBRANES, strips: int = STRIPS) -> dict[str, list[list[float]]]:
    rubber = ("thickness_mm", "hardness_shore_a")
    solves = [
        *(
            membrane_rows(*at)
            for at in spread(membranes, "span_mm", *rubber, "outlet_mm", "boss_diameter_mm", "touch_kpa")
        ),
        *(strip_rows(*at) for at in spread(strips, "groove_width_mm", *rubber)),
    ]
    rows: dict[str, list[list[float]]] = {kind: [] for kind in COLUMNS}
    for solve in solves:
        for kind, row in solve:
            rows[kind].append([float(f"{value:.5g}") for value in row])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve the membrane over the geometry's ranges, and fit the results.")
    parser.add_argument("--out", type=Path, default=TABLE, help="the file to write (default: the shipped table)")
    parser.add_argument("--refit", action="store_true", help="keep the shipped solves, and only fit them again")
    options = parser.parse_args()
    rows = json.loads(TABLE.read_text())["rows"] if options.refit else solve_table()
    law = fit.fit_law(rows)
    table = {"version": TABLE_VERSION, "law": law._asdict(), "columns": COLUMNS, "rows": rows}
    a_row_a_line = re.sub(r"\[[^\[\]]*\]", lambda row: "".join(row[0].split()), json.dumps(table, indent=1))
    options.out.write_text(a_row_a_line + "\n")
    for name, errors in fit.errors(law, rows).items():
        print(f"{name}: rms {np.sqrt(np.mean(errors**2)):.2g}, worst {np.abs(errors).max():.2g}, {errors.size} solves")


if __name__ == "__main__":
    main()
