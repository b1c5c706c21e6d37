"""The shipped table of solved passages. `python -m driprig.design.cfd.table` makes it again."""

import argparse
import json
import math
import re
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np

from driprig.design import losses
from driprig.design.cfd.cases import LEVELS, Case, Groove, Labyrinth, Outlet, Solved
from driprig.design.cfd.convergence import mesh_check
from driprig.design.geometry import OWN_RANGES, RANGES
from driprig.errors import DriprigError, InputError
from driprig.text import Text

VERSION = 2
LABYRINTHS, GROOVES = 24, 48
ON_THREE_MESHES = {"labyrinth": (1, 21, 0, 18), "outlet": (1, 6, 10, 15), "groove": (4, 10, 16, 24, 36, 45)}
"""By their places in the table. The labyrinths have throats from 0.30 to 0.66 of the width."""


def _between(ends: tuple[float, float], share: float) -> float:
    return round(ends[0] + share * (ends[1] - ends[0]), 2)


def _by_ratio(low: float, high: float, share: float) -> float:
    return round(low * math.pow(high / low, share), 3)


def _spread(dimensions: int, count: int) -> list[list[float]]:
    """Halton's points, pushed outwards so that some lie on the faces of the unit cube."""
    from scipy.stats.qmc import Halton

    points = Halton(dimensions, scramble=False).random(count + 1)[1:]
    return list((1.2 * points - 0.1).clip(0, 1).tolist())


def _labyrinths() -> list[Case]:
    """Each at a flow that should lose 70 to 100 kPa, kept within 2 to 10 L/h. Every fifth gets 40 % of that."""
    found: list[Case] = []
    for number, (opening, width, depth, teeth, loss) in enumerate(_spread(5, LABYRINTHS)):
        depth_mm = _between(RANGES["labyrinth_depth_mm"], depth)
        width_mm = _between(RANGES["labyrinth_width_mm"], width)
        narrowest_mm = OWN_RANGES["throat_mm"][0]
        throat_mm = _between((narrowest_mm, losses.MOST_THROAT_PER_WIDTH * width_mm), opening)
        count = round(_between(RANGES["teeth"], teeth))
        heads = 4 * (1 - throat_mm / width_mm) * count
        flow_lph = 3.6 * depth_mm * throat_mm * math.sqrt(2 * _between((70, 100), loss) / heads)
        flow_lph = min(max(flow_lph, 2), 10) * (0.4 if number % 5 == 4 else 1)
        found.append(Labyrinth(round(flow_lph, 2), depth_mm, width_mm, count, throat_mm))
    return found


def _grooves() -> list[Case]:
    """From wide open to nearly shut, at 3 to 24 m/s but no more than 12 L/h."""
    found: list[Case] = []
    for depth, length, width, speed in _spread(4, GROOVES):
        width_mm, depth_mm = _between(RANGES["groove_width_mm"], width), _by_ratio(0.02, 0.7, depth)
        flow_lph = min(3.6 * width_mm * depth_mm * _between((3, 24), speed), 12)
        found.append(Groove(round(flow_lph, 3), width_mm, depth_mm, _by_ratio(0.1, 2.0, length)))
    return found


def _outlets() -> list[Case]:
    bores_mm = [_between(OWN_RANGES["outlet_mm"], step / 3) for step in range(4)]
    return [Outlet(flow_lph, bore_mm) for bore_mm, flow_lph in product(bores_mm, (1.0, 2.0, 4.0, 8.0))]


def _tabled() -> dict[str, list[Case]]:
    return {"labyrinth": _labyrinths(), "outlet": _outlets(), "groove": _grooves()}


def _ladders(passage: str) -> list[list[Case]]:
    """The cases that are solved on all three meshes, to learn the medium one's error."""
    tabled = _tabled()[passage]
    return [[replace(tabled[number], mesh=level) for level in LEVELS] for number in ON_THREE_MESHES[passage]]


def cases() -> list[Case]:
    on_ladders = [case for passage in losses.LAWS for ladder in _ladders(passage) for case in ladder]
    return list(dict.fromkeys([*chain(*_tabled().values()), *on_ladders]))


def _row(case: Case, solved: Solved) -> dict[str, Any]:
    figures = {name: value for name, value in asdict(solved).items() if name != "pull_n"}
    return asdict(case) | {name: _short(value) if type(value) is float else value for name, value in figures.items()}


def _short(value: float) -> float:
    return float(f"{value:.5g}")


def _mesh_error(ladders_kpa: list[list[float]]) -> losses.MeshError:
    limits_kpa = np.array([[mesh_check(*ladder).extrapolated_kpa] for ladder in ladders_kpa])
    factors = limits_kpa / ladders_kpa
    means = {level: round(float(mean), 3) for level, mean in zip(LEVELS, factors.mean(axis=0), strict=True)}
    return losses.MeshError(means, round(float(np.median([mesh_check(*one).gci_pct for one in ladders_kpa])), 1))


def write(solved: Mapping[Case, Solved], path: Path | str) -> dict[str, losses.Fit]:
    """Stores the solutions of `cases()`, corrected for the mesh, with the laws fitted to them. Gives the fits."""
    rows, ladders, errors = {}, {}, {}
    for passage, tabled in _tabled().items():
        ladders[passage] = [[_row(case, solved[case]) for case in ladder] for ladder in _ladders(passage)]
        errors[passage] = _mesh_error([[row["loss_kpa"] for row in ladder] for ladder in ladders[passage]])
        rows[passage] = [_row(case, solved[case]) for case in tabled]
        for row in rows[passage]:
            row["corrected_kpa"] = _short(errors[passage].factors["medium"] * row["loss_kpa"])
    fits = {passage: losses.fit(passage, solves) for passage, solves in rows.items()}
    table = {"version": VERSION, "fits": fits, "mesh_errors": errors, "rows": rows, "three_meshes": ladders}
    text = json.dumps(table, indent=1, default=asdict)
    a_row_a_line = re.sub(r"\{[^{}]*\}", lambda row: " ".join(row[0].split()), text)
    try:
        Path(path).write_text(a_row_a_line + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(
            Text("Cannot write {path}: {cause}. Choose another file.", path=path, cause=error.strerror)
        ) from None
    return fits


def _show_progress(done: int, total: int) -> None:
    print(f"Solved {done} of {total}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> int:
    from driprig.design.verify import run_cases

    parser = argparse.ArgumentParser(description="Solve the passages over the geometry's ranges, and fit their losses.")
    parser.add_argument("--out", type=Path, default=losses.TABLE, help="the file to write (default: the shipped table)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler (default: solve on this machine)")
    parser.add_argument("--cache", type=Path, help="the folder for finished cases (default: in driprig's home)")
    options = parser.parse_args(arguments)
    try:
        results = run_cases(cases(), scheduler=options.scheduler, cache=options.cache, progress=_show_progress)
        fits = write(dict(zip(cases(), results, strict=True)), options.out)
    except DriprigError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    for passage, fit in fits.items():
        print(f"{passage}: leave-one-out error {fit.mean_error_pct:.1f} % mean, {fit.worst_error_pct:.1f} % worst")
    print(f"{sum(solved.converged for solved in results)} of {len(results)} cases converged")
    return 0


if __name__ == "__main__":
    sys.exit(main())
