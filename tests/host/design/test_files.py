import math
import subprocess
import sys
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

import driprig
from driprig.design.files.toolmaker import write_design_files
from driprig.design.geometry import TOOTH_BASE_PER_WIDTH, Geometry
from running import run_sweep

CURVE = [[20, 1.0], [80, 2.0], [180, 1.9], [300, 2.1]]
STEP_VOLUME = """
import gmsh, sys
gmsh.initialize()
solids = gmsh.model.occ.importShapes(sys.argv[1])
print(len(solids), gmsh.model.occ.getMass(*solids[0]))
"""


def volume_mm3(g):
    """By hand, from cylinders and prisms."""
    disc = math.pi / 4
    cavity, spigot = g.gap_mm + g.boss_height_mm, (g.length_mm - g.height_mm) / 2
    turned = disc * (g.chamber_mm**2 * (cavity + 1.5) - g.span_mm**2 * cavity + (4.5**2 - 2.5**2) * spigot)
    turned += disc * (g.boss_diameter_mm**2 * g.boss_height_mm - g.outlet_mm**2 * (g.boss_height_mm + 1.5))
    width, ring = g.labyrinth_width_mm, (g.chamber_mm - g.span_mm) / 2
    teeth = g.teeth * TOOTH_BASE_PER_WIDTH * width * (width - g.throat_mm) / 2
    labyrinth = (g.teeth + 3) * width**2 - teeth + width * (ring - width)
    groove = g.groove_width_mm * g.groove_depth_mm * (g.boss_diameter_mm - g.outlet_mm) / 2
    return turned - labyrinth * g.labyrinth_depth_mm - groove


@pytest.mark.parametrize(
    "geometry", [Geometry(), Geometry(span_mm=8, teeth=13, labyrinth_width_mm=1.5, groove_depth_mm=0.7)]
)
def test_the_solid_is_closed_and_has_the_volume_of_its_dimensions(tmp_path, geometry):
    (svg, _, step, stl), warnings = write_design_files(tmp_path, geometry, CURVE)
    assert warnings == []
    triangles = np.frombuffer(stl.read_bytes()[84:], [("normal", "3<f4"), ("corners", "(3,3)<f4"), ("spare", "<u2")])
    corners = triangles["corners"].astype(float)
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume_mm3(geometry), rel=0.005)
    edges = Counter((tuple(one[side]), tuple(one[side - 1])) for one in corners for side in range(3))
    assert all(count == 1 and edges[end, start] == 1 for (start, end), count in edges.items())
    solids, volume = subprocess.check_output([sys.executable, "-c", STEP_VOLUME, step]).split()[-2:]
    assert (int(solids), float(volume)) == (1, pytest.approx(volume_mm3(geometry), rel=0.003))
    labels = {element.text for element in ElementTree.parse(svg).iter()}
    assert {f"Ø{geometry.span_mm:g}", f"{geometry.groove_depth_mm:g}", "Ø18"} <= labels
    with pytest.raises(driprig.InputError, match="already exists"):
        write_design_files(tmp_path, geometry, CURVE)


def test_without_gmsh_the_rest_is_written_and_the_curve_hangs_on_the_simulated_bench(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    (_, table), (warning,) = write_design_files(tmp_path / "d", Geometry(), CURVE)
    assert "pip install" in warning
    box = driprig.Box("sim", [f"emitter_curve={table}"])
    result = run_sweep(box, tmp_path / "a.run", quick=True, pressures_kpa=[50, 130, 300])
    assert [point.flow_lph for point in result.points] == pytest.approx([1.5, 1.95, 2.1], rel=0.005)
