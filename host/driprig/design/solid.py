"""STEP and STL files of the emitter, in millimetres, through gmsh's OpenCASCADE kernel.

It runs as a process of its own, because gmsh takes over signals and writes to standard output.
"""

import json
import math
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import gmsh

from driprig.design.body import Assembly, Cut, draft_mm
from driprig.design.geometry import Geometry, Point

Entity = tuple[int, int]
Corner = tuple[float, float, float]

_STL_OPTIONS = {"MeshSizeFromCurvature": 64, "MeshSizeMax": 1.0, "MeshSizeExtendFromBoundary": 0, "Binary": 1}
occ = gmsh.model.occ


def write_solids(geometry: Geometry, folder: Path) -> None:
    """`assembly.step`, with the parts in their places, `body.step`, and an STL file of each part."""
    assembly = Assembly(geometry)
    outlines, cuts = assembly.outlines(), assembly.cuts()
    gmsh.model.add("assembly")
    parts = {name: _part(outline, [*cuts.get(name, {}).values()]) for name, outline in outlines.items()}
    occ.synchronize()
    gmsh.write(str(folder / "assembly.step"))

    occ.remove([part for name, part in parts.items() if name != "body"], recursive=True)
    occ.synchronize()
    gmsh.write(str(folder / "body.step"))
    _write_stl(folder / "body.stl")

    radius_mm, thickness_mm = assembly.membrane_radius_mm, geometry.thickness_mm
    outlines["membrane"] = [(0, 0), (radius_mm, 0), (radius_mm, thickness_mm), (0, thickness_mm)]  # as it is made
    for name in ("shell", "membrane", "base"):
        gmsh.model.add(name)
        _part(outlines[name], [*cuts.get(name, {}).values()])
        _write_stl(folder / f"{name}.stl")


def _write_stl(file: Path) -> None:
    """Of the one solid in the current model."""
    occ.synchronize()
    for option, value in _STL_OPTIONS.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    ((_, solid),) = occ.getEntities(3)
    gmsh.model.mesh.setOutwardOrientation(solid)
    gmsh.model.mesh.generate(2)
    gmsh.write(str(file))


def _part(outline: Sequence[Point], cuts: Sequence[Cut]) -> Entity:
    # The section lies on the side away from every cut, so that the seam crosses none.
    section = occ.addPlaneSurface([_loop([(0, -radius, height) for radius, height in outline])])
    solids = [one for one in occ.revolve([(2, section)], 0, 0, 0, 0, 0, 1, 2 * math.pi) if one[0] == 3]
    if cuts:
        solids, _ = occ.cut(solids, [_tapered(cut) for cut in cuts])
    for dimension in (2, 1, 0):
        occ.remove(occ.getEntities(dimension))  # only those that bound nothing go
    (solid,) = solids
    return solid


def _tapered(cut: Cut) -> Entity:
    out_mm = draft_mm(cut.open_mm - cut.far_mm) / 2
    ends = [(cut.plan(out_mm), cut.open_mm), (cut.plan(-out_mm), cut.far_mm)]
    loops = [_loop([(x, y, height) for x, y in plan]) for plan, height in ends]
    return occ.addThruSections(loops, makeRuled=True)[0]


def _loop(corners: Sequence[Corner]) -> int:
    points = [occ.addPoint(*corner) for corner in corners]
    return int(occ.addCurveLoop([occ.addLine(start, end) for start, end in pairwise([*points, points[0]])]))


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    write_solids(Geometry(**json.loads(sys.argv[1])), Path(sys.argv[2]))
    gmsh.finalize()
