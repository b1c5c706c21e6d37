"""Meshes one case. It runs as a process of its own, because gmsh has global state and sets signal handlers."""

import json
import math
import sys
from itertools import product

import gmsh
import numpy as np

from driprig.design.cfd import cases
from driprig.design.cfd.blocks import Position, Span, build
from driprig.design.cfd.cases import LEVELS, OUTLET_LENGTH_MM, Chamber, Groove, Labyrinth, Outlet
from driprig.design.geometry import Geometry, labyrinth_walls

Patches = dict[str, list[int]]

LAYERS_IN_HALF_DEPTH = 6
WEDGE_DEGREES = 4.0
AXIS_PER_RADIUS = 0.005
"""The wedge stops this far short of the axis, so that every cell is a hexahedron."""
CORE_PER_RADIUS = 0.05
"""So does the chamber, round a slippery core that takes a 400th of the outlet's area."""
DEEPEST_GROOVE, WIDEST_GROOVE = 0.95, 0.98
"""As shares of the boss's height and the outlet's diameter, so that no block of the chamber's grid is flat."""


def labyrinth(case: Labyrinth) -> Patches:
    """Half the depth: quadrilaterals, finer at the tips, drawn out in layers that are thinner at the floor."""
    geo, level = gmsh.model.geo, LEVELS[case.mesh]
    near, far = labyrinth_walls(Geometry(labyrinth_width_mm=case.width_mm, teeth=case.teeth, throat_mm=case.throat_mm))
    points = [
        geo.addPoint(x, y, 0, case.tip_cell_mm if 0 < y < case.width_mm else case.cell_mm) for x, y in near + far[::-1]
    ]
    lines = [geo.addLine(start, end) for start, end in zip(points, points[1:] + points[:1], strict=True)]
    floor = geo.addPlaneSurface([geo.addCurveLoop(lines)])
    geo.mesh.setRecombine(2, floor)
    layers = round(LAYERS_IN_HALF_DEPTH * level)
    heights = [(1.8 ** ((layer + 1) / layers) - 1) / 0.8 for layer in range(layers)]
    drawn = geo.extrude([(2, floor)], 0, 0, case.depth_mm / 2, [1] * layers, heights, recombine=True)
    middle, _, *sides = [tag for _, tag in drawn]
    inlet, outlet = sides.pop(), sides.pop(len(near) - 1)
    return {"inlet": [inlet], "outlet": [outlet], "mirror": [middle], "walls": [floor, *sides]}


def outlet(case: Outlet) -> Patches:
    """A wedge of the bore, and of a pool before it."""
    radius, level = case.outlet_mm / 2, LEVELS[case.mesh]
    half_angle = math.radians(WEDGE_DEGREES / 2)
    spans = [
        [Span(case.pool_mm, round(15 * level), 1 / 25), Span(OUTLET_LENGTH_MM, round(35 * level), 5)],
        [Span(radius * (1 - AXIS_PER_RADIUS), round(15 * level), 1 / 4), Span(case.pool_mm, round(15 * level), 20)],
        [Span(1, 1)],
    ]
    names = {(0, 0): "inlet", (0, 2): "outlet", (1, 0): "mirror", (2, 0): "front", (2, 1): "back"}

    def place(along: float, out: float, side: float) -> Position:
        out += AXIS_PER_RADIUS * radius
        return along, out * math.cos(half_angle), out * math.sin(half_angle) * (2 * side - 1)

    return build(spans, [(0, 0, 0), (0, 1, 0), (1, 0, 0)], lambda *plane: names.get(plane, "walls"), place)


def groove(case: Groove) -> Patches:
    """Half the width of the duct and its pools. The axes run along it, out from its middle, and down from its roof."""
    level = LEVELS[case.mesh]
    pool_mm = case.pool_mm
    pool, along = round(5 * level), round(18 * level)
    spans = [
        [Span(pool_mm, pool, 1 / 8), Span(case.length_mm, along, 3, both_ends=True), Span(pool_mm, pool, 5)],
        [Span(case.width_mm / 2, round(6 * level), 1 / 2), Span(pool_mm, pool, 10)],
        [Span(case.open_depth_mm, round(11 * level), 2, both_ends=True), Span(pool_mm, pool, 10)],
    ]
    names = {(0, 0): "inlet", (0, 3): "outlet", (1, 0): "mirror"}
    boxes = [*product((0, 2), (0, 1), (0, 1)), (1, 0, 0)]
    return build(spans, boxes, lambda *plane: names.get(plane, "walls"))


def chamber(case: Chamber) -> Patches:
    """Half of it, mirrored in the groove's middle. The grid's axes run outwards, round from the groove, and up.

    It is meshed as a straight grid with a roof 1 mm high, and `bend_chamber` then takes each node to its place.
    """
    gmsh.option.setNumber("Mesh.Smoothing", 0)  # It would tilt the thin layers.
    level, radius = LEVELS[case.mesh], case.outlet_mm / 2
    groove_mm = min(case.open_depth_mm, DEEPEST_GROOVE * case.boss_height_mm)
    spans = [
        [
            Span(radius * (1 - CORE_PER_RADIUS), round(9 * level), 1 / 5),
            Span(case.boss_diameter_mm / 2 - radius, round(18 * level), 15),
            Span(case.reach_mm - case.boss_diameter_mm / 2, round(4 * level), 3),
        ],
        [Span(1, round(5 * level)), Span(1, round(13 * level), 6)],
        [
            Span(OUTLET_LENGTH_MM - case.boss_height_mm, round(10 * level), 1 / 4),
            Span(case.boss_height_mm - groove_mm, round(5 * level), 1 / 1.5),
            Span(groove_mm, round(7 * level), 1 / 3),
            Span(1, round(7 * level)),
        ],
    ]
    bore, around = product((0,), (0, 1), (0, 1, 2, 3)), product((2,), (0, 1), (1, 2, 3))
    film, groove = product((1,), (0, 1), (3,)), (1, 0, 2)
    names = {(0, 0): "axis", (0, 3): "inlet", (1, 0): "mirror", (1, 2): "mirror", (2, 0): "outlet", (2, 4): "roof"}
    return build(spans, [*bore, *around, *film, groove], lambda *plane: names.get(plane, "walls"))


def bend_chamber(case: Chamber) -> None:
    """Wraps the grid round the axis, keeping the groove's sides parallel, and lowers its roof to the membrane."""
    radius = case.outlet_mm / 2
    tags, places, _ = gmsh.model.mesh.getNodes()
    out, around, up = places.reshape(-1, 3).T
    out, up = out + CORE_PER_RADIUS * radius, up - OUTLET_LENGTH_MM
    side = np.arcsin(np.minimum(case.groove_width_mm / 2 / np.maximum(out, radius), WIDEST_GROOVE))
    angle = np.where(around <= 1, around * side, side + (around - 1) * (np.pi - side))
    roof_mm = np.interp(out, np.linspace(0, case.reach_mm, len(case.roof_mm)), case.roof_mm)
    bent = np.column_stack([out * np.cos(angle), out * np.sin(angle), np.where(up > 0, up * roof_mm, up)])
    for tag, place in zip(tags, bent, strict=True):
        gmsh.model.mesh.setNode(tag, place, [])


def write(case: cases.Case, path: str) -> None:
    gmsh.initialize(readConfigFiles=False)
    for option, value in {"Algorithm": 6, "Smoothing": 5, "MshFileVersion": 2.2, "ScalingFactor": 1e-3}.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    match case:
        case Labyrinth():
            patches = labyrinth(case)
        case Outlet():
            patches = outlet(case)
        case Groove():
            patches = groove(case)
        case Chamber():
            patches = chamber(case)
    gmsh.model.geo.synchronize()
    for name, faces in patches.items():
        gmsh.model.addPhysicalGroup(2, faces, name=name)
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], name="water")
    gmsh.model.mesh.generate(3)
    if isinstance(case, Chamber):
        bend_chamber(case)
    gmsh.write(path)
    gmsh.finalize()


if __name__ == "__main__":
    kind, fields, target = sys.argv[1:]
    write(getattr(cases, kind)(**json.loads(fields)), target)
