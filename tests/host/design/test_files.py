"""The exported parts, as a CAD program and a slicer read them."""

import json
import math
import subprocess
import sys
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import driprig
from driprig.design.files.toolmaker import write_design_files
from driprig.design.geometry import TOOTH_BASE_PER_WIDTH, Geometry
from driprig.design.tolerance import DEFAULTS
from running import run_sweep

CURVE = [[20, 1.0], [80, 2.0], [180, 1.9], [300, 2.1]]
USUAL = Geometry(span_mm=13.5, thickness_mm=0.8, gap_mm=3.0, outlet_mm=0.7, groove_width_mm=0.55, groove_depth_mm=0.15)
SMALLEST = Geometry(
    outer_diameter_mm=19, chamber_mm=17, height_mm=10, length_mm=23, span_mm=6, gap_mm=0.3, boss_diameter_mm=4,
    labyrinth_depth_mm=1.4, labyrinth_width_mm=1.5, teeth=13, throat_mm=0.25, groove_width_mm=0.7, groove_depth_mm=0.4,
)  # fmt: skip


@pytest.fixture(scope="module", params=[USUAL, pytest.param(SMALLEST, marks=pytest.mark.soak)])
def exported(request, tmp_path_factory):
    pytest.importorskip("gmsh")
    folder = tmp_path_factory.mktemp("design")
    assert write_design_files(folder, request.param, CURVE, DEFAULTS)[1] == []
    probe = [sys.executable, Path(__file__).with_name("probe_assembly.py"), folder / "assembly.step"]
    probe.append(json.dumps(asdict(request.param)))
    return request.param, folder, json.loads(subprocess.check_output(probe).splitlines()[-1])


def stl_volume_mm3(file):
    """Only a closed surface, with all its faces turned outwards, has one."""
    triangles = np.frombuffer(file.read_bytes()[84:], [("normal", "3<f4"), ("corners", "(3,3)<f4"), ("spare", "<u2")])
    corners = triangles["corners"].astype(float)
    edges = Counter((tuple(one[side]), tuple(one[side - 1])) for one in corners.tolist() for side in range(3))
    assert all(count == 1 and edges[end, start] == 1 for (start, end), count in edges.items())
    return np.linalg.det(corners).sum() / 6


def test_the_parts_do_not_overlap(exported):
    geometry, _, found = exported
    assert len(found["volumes_mm3"]) == 4 and found["overlap_mm3"] < 1e-6
    assert found["size_mm"] == pytest.approx([geometry.outer_diameter_mm, geometry.length_mm], abs=0.01)


def test_water_runs_from_the_barb_to_the_outlet_only_by_way_of_the_labyrinth(exported):
    g, _, found = exported
    assert found["runs_through"] and not found["leaks_out"]
    assert not found["runs_through_when_plugged"]
    # The plug is two pitches long. So what it fills is the channel that the model solves.
    width = g.labyrinth_width_mm
    pitch_mm3 = (width**2 - TOOTH_BASE_PER_WIDTH * width * (width - g.throat_mm) / 2) * g.labyrinth_depth_mm
    assert found["plugged_mm3"] == pytest.approx(2 * pitch_mm3, rel=0.03)


def test_each_part_can_be_printed_and_the_drawing_has_their_dimensions(exported):
    g, folder, found = exported
    moulded_mm3 = sorted(stl_volume_mm3(folder / f"{name}.stl") for name in ("shell", "body", "base"))
    assert moulded_mm3 == pytest.approx(sorted(found["volumes_mm3"])[1:], rel=0.005)
    disc_mm3 = math.pi / 4 * (g.span_mm + 2.4) ** 2 * g.thickness_mm
    assert stl_volume_mm3(folder / "membrane.stl") == pytest.approx(disc_mm3, rel=0.005)
    labels = {element.text for element in ElementTree.parse(folder / "drawing.svg").iter()}
    assert {f"Ø{g.span_mm:g}", f"{g.groove_depth_mm:g}", f"{0.9 * g.thickness_mm:.4g}", f"{g.length_mm:g}"} <= labels


def test_without_gmsh_the_rest_is_written_and_the_curve_hangs_on_the_simulated_bench(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    (_, table), (warning,) = write_design_files(tmp_path / "d", Geometry(), CURVE, DEFAULTS)
    assert "pip install" in warning
    box = driprig.Box("sim", [f"emitter_curve={table}"])
    result = run_sweep(box, tmp_path / "a.run", quick=True, pressures_kpa=[50, 130, 300])
    assert [point.flow_lph for point in result.points] == pytest.approx([1.5, 1.95, 2.1], rel=0.005)
