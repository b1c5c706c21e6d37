"""The fast model against the full one, on designs that are in neither shipped table. Run with `-m soak -s`."""

import time
from itertools import product

import numpy as np
import pytest

from driprig.design import model, verify
from driprig.design.fem.strip import Strip
from driprig.design.geometry import Geometry
from driprig.design.verify.coupling import STRIP_LOADS

PRESSURES_KPA = np.arange(20, 301, 10)
NAMES = (
    "labyrinth_depth_mm labyrinth_width_mm teeth throat_mm span_mm thickness_mm hardness_shore_a gap_mm "
    "boss_diameter_mm outlet_mm groove_width_mm groove_depth_mm"
)
DESIGNS = {
    "A": (0.90, 0.95, 13, 0.30, 10.0, 0.95, 40, 1.85, 3.0, 0.55, 0.15, 0.15),
    "B": (0.95, 1.10, 12, 0.40, 11.0, 0.90, 45, 2.10, 3.4, 0.65, 0.35, 0.20),
    "C": (1.05, 1.25, 12, 0.50, 13.0, 1.05, 55, 2.30, 3.6, 0.85, 0.20, 0.25),
    "D": (1.20, 1.35, 11, 0.65, 9.5, 0.85, 35, 1.95, 4.0, 0.75, 0.60, 0.30),
    "E": (1.35, 1.45, 10, 0.75, 14.5, 1.10, 60, 2.30, 4.4, 0.95, 0.40, 0.35),
}


@pytest.mark.soak
@pytest.mark.parametrize("name", DESIGNS)
def test_the_fast_model_is_within_a_tenth_of_the_full_one(name, program):
    program("simpleFoam")
    geometry = Geometry(**dict(zip(NAMES.split(), DESIGNS[name], strict=True)))
    start_s = time.monotonic()
    full = verify.full_curve(geometry, PRESSURES_KPA, mesh="coarse", mesh_check=False)
    errors_pct = 100 * (model.flow_lph(geometry, PRESSURES_KPA) / full.flows_lph - 1)
    worst = np.abs(errors_pct).argmax()
    seated = [point.pressure_kpa for point in full.points if point.gap_mm == 0]
    print(
        f"\n{name}: {np.interp(100, PRESSURES_KPA, full.flows_lph):.2f} L/h at 100 kPa, "
        f"{f'seated from {seated[0]:g} kPa' if seated else 'hovering throughout'}; "
        f"fast model off by {np.abs(errors_pct).mean():.1f} % on average, and by {errors_pct[worst]:+.1f} % at "
        f"{PRESSURES_KPA[worst]} kPa; coupling {full.coupling_change:.4f}, "
        f"{len(full.cases)} cases, {time.monotonic() - start_s:.0f} s"
    )
    assert full.coupled and full.converged
    assert np.abs(errors_pct).max() <= 10


@pytest.mark.soak
def test_the_strip_solves_for_every_groove_and_thickness_of_the_standard():
    for width_mm, thickness_mm in product(np.linspace(0.1, 0.7, 13), np.linspace(0.8, 1.1, 7)):
        strip = Strip(width_mm, thickness_mm, 1.0)
        compliances = [strip.intrusion_mm(1000 * load) / load for load in STRIP_LOADS]
        assert compliances[-1] == pytest.approx(compliances[0], rel=0.02), "so it may be carried on in proportion"
