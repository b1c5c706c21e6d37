import numpy as np
import pytest

from driprig.design import cfd, model
from driprig.design.fem.membrane import Membrane
from driprig.design.geometry import Geometry, modulus_mpa
from driprig.design.verify import curve, full_curve
from driprig.design.verify.passages import film_flow_lph
from driprig.errors import InputError

LABYRINTH, OUTLET = 5.0, 0.2
"""Hidden losses, in kPa at 1 L/h. Both go as the flow squared."""


@pytest.fixture
def known_losses(monkeypatch):
    """Stands in for OpenFOAM. The groove loses two velocity heads, and the meshes err as a second-order scheme's.

    So only a curve that is extrapolated from its three meshes has the hidden losses.
    """

    def solve(case):
        if isinstance(case, cfd.Groove):
            at_1_lph = (1 / 3.6 / case.width_mm / case.open_depth_mm) ** 2
        else:
            at_1_lph = LABYRINTH if isinstance(case, cfd.Labyrinth) else OUTLET
        return cfd.Solved(at_1_lph * case.flow_lph**2 * (1 + 0.1 / cfd.LEVELS[case.mesh] ** 2), 1, 1, 0.0, True)

    monkeypatch.setattr(curve, "run_cases", lambda cases, **_: [solve(case) for case in cases])


def test_an_open_then_a_hovering_membrane(known_losses):
    g = Geometry(groove_width_mm=0.1, groove_depth_mm=0.1)
    full = full_curve(g, [250, 10, 150])
    high, low, middle = full.points
    assert full.coupled and full.clear_of_floor and full.pressures_kpa == [250, 10, 150]
    assert low.flow_lph == pytest.approx(np.sqrt(10 / (LABYRINTH + OUTLET)), rel=0.005)
    assert high.flow_lph < middle.flow_lph, "suction helps to close the gap"
    assert 0 < high.gap_mm < middle.gap_mm < 0.05

    free = Membrane(g.span_mm, g.thickness_mm, modulus_mpa(g.hardness_shore_a), g.outlet_mm, g.boss_diameter_mm)
    free.load(LABYRINTH * high.flow_lph**2, 250 - (LABYRINTH + OUTLET) * high.flow_lph**2)
    assert free.sag_mm(free.boss_mm)[0] == pytest.approx(g.gap_mm - high.gap_mm, rel=0.001)

    assert full.mesh_checks.keys() == {"labyrinth", "outlet", "groove"}
    assert [check.order for check in full.mesh_checks.values()] == pytest.approx([2, 2, 2])


def test_a_seated_membrane_leaves_only_the_groove(known_losses):
    g = Geometry(gap_mm=1.0, groove_width_mm=0.3, groove_depth_mm=0.25)
    (point,) = full_curve(g, [250]).points
    sunk_mm = 3 * np.pi / 16 * 0.3 * 0.25 / modulus_mpa(g.hardness_shore_a)  # as a half-space would
    groove = (1 / 3.6 / 0.3 / (0.25 - sunk_mm)) ** 2
    assert point.gap_mm == 0 and point.contact_radius_mm > g.outlet_mm
    assert 0 < point.over_floor_mm < g.boss_height_mm - 0.01, "it droops past the boss, by more than contact gives way"
    assert point.flow_lph == pytest.approx(np.sqrt(250 / (LABYRINTH + OUTLET + groove)), rel=0.005)


def test_a_groove_that_the_membrane_fills(known_losses):
    g = Geometry(span_mm=6, hardness_shore_a=30, gap_mm=0.3, groove_width_mm=0.7, groove_depth_mm=0.1)
    full = full_curve(g, [100, 400], mesh_check=False)
    assert full.flows_lph[0] > 0.5 and full.flows_lph[1] == 0


def test_a_thin_film_flows_as_between_two_discs():
    radii_mm = np.linspace(0.5, 2, 200)
    expected_m3_s = np.pi * 2e-6**3 * 1e4 / (6 * 1e-3 * np.log(4))
    assert film_flow_lph(10, radii_mm, np.full(200, 0.002)) == pytest.approx(3.6e6 * expected_m3_s, rel=0.001)


@pytest.mark.parametrize("pressures_kpa", [[], [0, 100], [np.nan], [np.inf]])
def test_pressures_that_cannot_be_solved_are_refused(pressures_kpa):
    with pytest.raises(InputError, match="above zero"):
        full_curve(Geometry(), pressures_kpa)


def test_one_coarse_design_through_gmsh_openfoam_dask_and_felupe(program):
    program("simpleFoam")
    g, pressures_kpa = Geometry(teeth=4, throat_mm=0.6, gap_mm=1.6), [60, 120, 240]
    full = full_curve(g, pressures_kpa, chambers_at_kpa=[230], mesh="coarse", mesh_check=False)
    assert full.converged and full.coupled
    assert full.flows_lph == pytest.approx(model.flow_lph(g, pressures_kpa), rel=0.15)
    (chamber,) = full.chambers
    assert chamber.point.pressure_kpa == 240
    assert chamber.solved.loss_kpa == pytest.approx(chamber.point.across_kpa + chamber.point.outlet_kpa, rel=0.5)
