"""The finite elements against plate theory and elasticity."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_bvp

from driprig.design.fem.body import NoEquilibrium
from driprig.design.fem.membrane import Clamp, Membrane
from driprig.design.fem.strip import Strip

RADIUS, THICKNESS, MODULUS, POISSON = 10.0, 0.2, 2.0, 0.5
RIGIDITY = MODULUS * THICKNESS**3 / 12 / (1 - POISSON**2)
SMALL_MPA = 1e-8
OUTLET = 1.0  # its radius


def plate(gap_mm=np.inf):
    return Membrane(2 * RADIUS, THICKNESS, MODULUS, 2 * OUTLET, 4.0, gap_mm, clamp=None)


def kirchhoff_mm(r):
    return SMALL_MPA * (RADIUS**2 - r**2) ** 2 / (64 * RIGIDITY)


def von_karman(load):
    """Sag over thickness of a plate with a fixed edge, under `load` = q a⁴ / (D t), by collocation.

    The unknowns are the slope over r, its derivative, the radial tension, its derivative, and the sag.
    """

    def rates(r, y):
        bending, stretching = load / 2 + y[2] * y[0], -6 * (1 - POISSON**2) * y[0] ** 2
        return np.array([y[1], bending, y[3], stretching, r * y[0]])

    def ends(middle, edge):
        return np.array([middle[1], middle[3], edge[0], edge[3] + (1 - POISSON) * edge[2], edge[4]])

    radii = np.linspace(0, 1, 50)
    found = solve_bvp(rates, ends, radii, np.zeros((5, 50)), S=np.diag([0, -3, 0, -3, 0]), tol=1e-5)
    assert found.success
    return found.y[4, 0]


def test_a_clamped_plate_at_small_deflection():
    membrane, radii = plate(), np.array([0.0, 5.0])
    membrane.load(1000 * SMALL_MPA)
    assert membrane.sag_mm(radii) == pytest.approx(kirchhoff_mm(radii), rel=0.01)


@pytest.mark.parametrize("load", [100, 400, 1500])
def test_a_clamped_plate_at_large_deflection(load):
    membrane, expected = plate(), von_karman(load)
    membrane.load(1000 * load * RIGIDITY * THICKNESS / RADIUS**4)
    assert expected < 0.7 * load / 64, "far from the linear answer"
    assert membrane.sag_mm(np.zeros(1))[0] / THICKNESS == pytest.approx(expected, rel=0.01)


def test_suction_bends_the_plate_as_a_load_on_a_central_patch():
    membrane = plate()
    membrane.load(0, 1000 * SMALL_MPA)
    expected = SMALL_MPA * OUTLET**2 / (16 * RIGIDITY) * (RADIUS**2 - OUTLET**2 * (0.75 + np.log(RADIUS / OUTLET)))
    assert membrane.sag_mm(np.zeros(1))[0] == pytest.approx(expected, rel=0.02)


def test_the_outlets_edge_props_the_plate_as_a_ring_load():
    def under_ring(r):
        spread = (RADIUS**2 - r**2) * (RADIUS**2 + OUTLET**2) / (2 * RADIUS**2)
        return spread + (OUTLET**2 + r**2) * np.log(r / RADIUS)

    gap_mm, radii = 0.7 * kirchhoff_mm(OUTLET), np.array([OUTLET, 3.0, 6.0])
    membrane = plate(gap_mm)
    membrane.load(1000 * SMALL_MPA)
    expected = kirchhoff_mm(radii) - (kirchhoff_mm(OUTLET) - gap_mm) * under_ring(radii) / under_ring(OUTLET)
    assert membrane.sag_mm(radii) == pytest.approx(expected, rel=0.02)


def test_a_thick_strip_bulges_as_a_half_space():
    """Half an ellipse, (1 - ν²) p b / E high, as on the face of a crack under pressure."""
    expected_mm = np.pi / 4 * (1 - POISSON**2) * 0.001 * 0.1 / MODULUS
    assert Strip(0.1, 1.0, MODULUS).intrusion_mm(1.0) == pytest.approx(expected_mm, rel=0.03)


def test_a_working_membrane_does_not_depend_on_its_mesh():
    usual, finer = (Membrane(12, 1, 2.46, 1, 3.5, fineness=fineness) for fineness in (1, 2))
    usual.load(80)
    finer.load(80)
    assert usual.sag_mm(usual.boss_mm) == pytest.approx(finer.sag_mm(finer.boss_mm), rel=0.01)


def test_the_clamp_slackens_the_membrane_by_the_rubber_that_it_displaces():
    """Rubber keeps its volume: what half the clamp squeezes out crosses the span's edge."""
    span_mm, thickness_mm, clamp = 8.0, 1.4, Clamp(width_mm=1.2, squeeze=0.02)
    clamped, held = (Membrane(span_mm, thickness_mm, 2.46, 1, 3.5, clamp=one) for one in (clamp, None))
    height_mm, radius_mm = clamped.body.rest_mm.T
    edge = np.flatnonzero(np.isclose(radius_mm, span_mm / 2))
    edge = edge[np.argsort(height_mm[edge])]
    crossed_mm2 = -simpson(clamped.body.moved_mm[edge, 1], x=height_mm[edge])
    ring = 1 + clamp.width_mm / 2 / span_mm  # The clamp lies farther out than the edge.
    assert crossed_mm2 == pytest.approx(clamp.squeeze * thickness_mm * clamp.width_mm / 2 * ring, rel=0.1)
    clamped.load(80)
    held.load(80)
    assert clamped.sag_mm(np.zeros(1)) > 1.02 * held.sag_mm(np.zeros(1))


def test_a_membrane_that_balloons_is_refused():
    with pytest.raises(NoEquilibrium, match="thicker or harder"):
        Membrane(16, 0.8, 1.1, 1, 3).load(300)
