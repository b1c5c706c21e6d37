"""One design's curve by the full model."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from driprig.design import cfd, losses
from driprig.design.geometry import Geometry
from driprig.design.verify import passages
from driprig.design.verify.result import ChamberCheck, FullCurve
from driprig.design.verify.runner import Progress, run_cases
from driprig.errors import InputError
from driprig.text import Text


def full_curve(
    geometry: Geometry,
    pressures_kpa: ArrayLike,
    *,
    chambers_at_kpa: Collection[float] = (),
    mesh: str = "medium",
    mesh_check: bool = True,
    scheduler: str | None = None,
    cache: Path | str | None = None,
    progress: Progress | None = None,
) -> FullCurve:
    """The flow at each pressure, solved in rising order and given in the order asked. See also `run_cases`.

    Each passage's losses are corrected for the mesh: by its own three meshes, or without those as the shipped table's
    are. At the pressures nearest `chambers_at_kpa`, the chamber is then solved in three dimensions as a check.
    """
    inlets_kpa = np.asarray(pressures_kpa, dtype=float).ravel()
    if not inlets_kpa.size or not np.all(np.isfinite(inlets_kpa) & (inlets_kpa > 0)):
        raise InputError(
            Text("The full model cannot solve at {values} kPa. Give pressures above zero.", values=inlets_kpa.tolist())
        )
    cfd.require_libraries("felupe")
    from driprig.design.verify.coupling import Coupling, Passages

    run = partial(run_cases, scheduler=scheduler, cache=cache, progress=progress)
    plan = passages.plan(geometry, inlets_kpa, mesh)
    checked = plan.by_passage if mesh_check else {}
    ladders = {name: [replace(own[0], mesh=level) for level in cfd.LEVELS] for name, own in checked.items()}
    cases = [case for group in (*plan.by_passage.values(), *ladders.values()) for case in group]
    solved = dict(zip(cases, run(cases), strict=True))
    checks = {name: cfd.mesh_check(*(solved[case].loss_kpa for case in ladder)) for name, ladder in ladders.items()}

    corrected_kpa: dict[cfd.Case, float] = {}
    for name, own in plan.by_passage.items():
        shipped = losses.mesh_error(name).factors[mesh]
        factor = checks[name].extrapolated_kpa / solved[own[0]].loss_kpa if checks else shipped
        corrected_kpa |= {case: factor * solved[case].loss_kpa for case in own}
    coupling = Coupling(
        geometry,
        Passages(
            passages.LossCurve(plan.labyrinth, corrected_kpa),
            passages.LossCurve(plan.outlet, corrected_kpa),
            passages.GrooveFlow(plan.groove, corrected_kpa),
        ),
    )
    points = {inlet_kpa: coupling.settle(inlet_kpa) for inlet_kpa in np.unique(inlets_kpa).tolist()}

    nearest = [points[inlets_kpa[np.abs(inlets_kpa - at_kpa).argmin()]] for at_kpa in chambers_at_kpa]
    chambers = {passages.chamber(geometry, point, mesh): point for point in nearest if point.flow_lph}
    if chambers:
        solved |= dict(zip(chambers, run([*chambers]), strict=True))
    compared = [ChamberCheck(point, solved[case]) for case, point in chambers.items()]
    return FullCurve([points[inlet_kpa] for inlet_kpa in inlets_kpa], solved, checks, compared)
