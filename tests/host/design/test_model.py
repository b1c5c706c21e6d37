"""The fast model and the search, on what must hold whatever the fitted coefficients are."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import driprig
from driprig.cli import main
from driprig.design import choices, deflection, losses
from driprig.design.band import error_band
from driprig.design.geometry import Geometry, modulus_mpa
from driprig.design.model import Calibration, Emitter, flow_lph, gap_flow_lph
from driprig.design.rules import Judge
from driprig.design.tolerance import DEFAULTS, scatter, tolerances_with
from driprig.emitters.files.limits import read_profile
from driprig.paths import DATA

SHEET = """
format = 1
name = "As predicted"
rated_flow_lph = {flow}
min_pressure_kpa = {low}
max_pressure_kpa = {high}
measurements.curve = "curve.csv"
conditions.curve_emitters = 25
"""
HOVERING = Geometry(gap_mm=1.8, outlet_mm=0.7, groove_width_mm=0.1, groove_depth_mm=0.1)


def labyrinth_kpa(g, flow):
    return losses.labyrinth_kpa(flow, g.labyrinth_depth_mm, g.labyrinth_width_mm, g.teeth, g.throat_mm)


def whole_x(result):
    kpa = np.linspace(result.predicted.activation_kpa, result.predicted.range_to_kpa, 2000)
    return np.polyfit(np.log(kpa), np.log(np.interp(kpa, *zip(*result.curve, strict=True))), 1)[0]


def test_a_narrow_gap_passes_the_laminar_flow_between_two_discs():
    m3_s = math.pi * 2e-6**3 * 1e4 / (6 * 1e-3 * math.log(4))
    assert gap_flow_lph(10, 0.002, 1, 4) == pytest.approx(m3_s * 3.6e6, rel=1e-3)
    assert gap_flow_lph(10, 0, 1, 4) == 0


def test_far_below_the_boss_only_labyrinth_and_outlet_resist():
    assert flow_lph(HOVERING, 0) == 0
    flow = flow_lph(HOVERING, 10)
    assert labyrinth_kpa(HOVERING, flow) + losses.outlet_kpa(flow, 0.7) == pytest.approx(10, rel=0.03)


def test_a_hovering_membrane_holds_the_labyrinths_loss_near_the_load_that_closes_the_gap():
    closing_kpa = deflection.touch_kpa(12, 1, modulus_mpa(50), 1.8, 0.7)
    drops_kpa = labyrinth_kpa(HOVERING, flow_lph(HOVERING, closing_kpa * np.array([2, 3])))
    assert np.all((0.8 * closing_kpa < drops_kpa) & (drops_kpa < closing_kpa))


def test_a_large_groove_ends_the_regulation():
    pressures = Emitter(HOVERING).touch_kpa() * np.array([2, 3])
    held, leaking = (
        flow_lph(replace(HOVERING, groove_width_mm=mm, groove_depth_mm=mm), pressures) for mm in (0.1, 0.6)
    )
    assert held[1] / held[0] < 1.03 < 1.1 < leaking[1] / leaking[0]


def test_many_designs_at_once_give_what_each_gives_alone():
    many = choices.combinations(HOVERING, ("hardness_shore_a", "teeth"), {})
    together = flow_lph(many, [50, 200])
    assert together.shape == (28, 2)
    for row in (0, 13, 27):
        assert together[row] == pytest.approx(flow_lph(choices.pick(many, row), [50, 200]))
    assert np.all(np.diff(together[::4, 1]) > 0), "harder rubber passes more"


def test_the_gap_for_a_pressure_is_crossed_at_that_pressure():
    calibration = Calibration(labyrinth_factor=1.3, stiffness_factor=0.8, hardness_power=1.2, thickness_share=0.5)
    geometry = replace(HOVERING, hardness_shore_a=60, thickness_mm=0.9)
    gap_mm = float(Emitter(geometry, calibration).sag_mm(75))
    assert Emitter(replace(geometry, gap_mm=gap_mm), calibration).touch_kpa() == pytest.approx(75, rel=1e-4)


def test_the_knee_follows_hardness_as_in_the_membrane_papers_table():
    hardness, thickness, knee = np.loadtxt(DATA / "membranes.csv", delimiter=",", skiprows=1, usecols=(0, 1, 4)).T
    logs = np.column_stack([np.log(hardness), np.log(thickness), np.ones(16)])
    measured_power = np.linalg.lstsq(logs, np.log(knee))[0][0]
    soft, hard = (Emitter(replace(HOVERING, hardness_shore_a=one)).touch_kpa() for one in (40, 70))
    assert math.log(hard / soft) / math.log(70 / 40) == pytest.approx(measured_power, abs=0.02)


def flow_verdicts(result, folder, capsys):
    """What `emitter verdict` says of 25 emitters that have the design's curve, over the span that was asked."""
    spec = result.specification
    rows = "".join(f"{p},{q}\n" for p, q in result.curve)
    (folder / "curve.csv").write_text(f"pressure_kpa,flow_lph\n{rows}")
    (folder / "sheet.toml").write_text(SHEET.format(flow=spec.flow_lph, low=spec.activation_kpa, high=spec.end_kpa))
    capsys.readouterr()
    assert main(["emitter", "verdict", str(folder / "sheet.toml"), "--json"]) == 0
    checks = {one["check"]: one["verdict"] for one in json.loads(capsys.readouterr().out)["checks"]}
    return {checks[name] for name in ("range_deviation", "exponent", "range_width", "activation")}


@pytest.mark.parametrize(("flow", "start", "width"), [(2, 70, 250), (4, 80, 200), (8, 95, 215)])
def test_a_usual_specification_is_met_on_the_standards_grid(flow, start, width, tmp_path, capsys):
    result = driprig.design_emitter(flow, start, width)
    g, fit = result.geometry, driprig.fit_curve(*zip(*result.curve, strict=True), rated_flow_lph=flow)
    assert result.feasible and not result.warnings
    assert flow_verdicts(result, tmp_path, capsys) == {"pass"}
    assert flow_lph(g, np.linspace(start, start + width, 200)) == pytest.approx(flow, rel=0.07)
    assert fit.range_kpa >= width and abs(fit.x) <= 0.03
    for name in ("mean_flow_lph", "x", "activation_kpa", "range_kpa", "knee_kpa"):
        assert getattr(result.predicted, name) == getattr(fit, name)
    assert result.predicted.x_end_to_end == pytest.approx(whole_x(result), abs=0.002)
    assert labyrinth_kpa(g, 1.05 * flow) + losses.outlet_kpa(1.05 * flow, 1) <= start
    assert labyrinth_kpa(g, 1.10 * flow) + losses.outlet_kpa(1.10 * flow, 1) >= start
    assert all(low <= getattr(g, name) <= high for name, (low, high) in choices.LIMITS.items())
    for steps in (g.hardness_shore_a / 5, g.outlet_mm / 0.05, g.groove_width_mm / 0.05, g.groove_depth_mm / 0.05):
        assert steps == pytest.approx(round(steps))
    assert [step.name for step in result.steps[:6]] == ["shell", "labyrinth", "outlet", "boss", "membrane", "groove"]

    judge = Judge(result.specification, read_profile())
    stepped = Geometry(**{name: value for step in result.steps for name, value in step.dimensions.items()})
    quick = judge.curve(g)
    assert quick["unevenness"] < judge.curve(stepped)["unevenness"], "the search flattens the steps' design"
    assert (quick["activation"].item(), quick["range"].item()) == pytest.approx(
        (fit.activation_kpa, fit.range_kpa), rel=0.02
    )

    boss = next(one for one in result.guidance if one.name == "boss")
    assert boss.verdict == "fail" and f"The gap is {Emitter(g).gap_mm(start):.2g} mm" in boss.found


@pytest.mark.soak
def test_the_grid_of_usual_specifications(tmp_path, capsys):
    results = [driprig.design_emitter(*asked) for asked in product((2, 4, 6, 8), (70, 85, 100), (200, 250))]
    feasible = [result for result in results if result.feasible]
    assert all(flow_verdicts(result, tmp_path, capsys) == {"pass"} for result in feasible)
    assert all("The nearest fails" in result.warnings[-1] for result in results if not result.feasible)
    sizes = [abs(result.predicted.x) for result in feasible]
    off_pct = [
        float(one.found.split()[0]) for result in feasible for one in result.rules if one.name == "range_deviation"
    ]
    bands_pct = [result.band.total_pct for result in feasible]
    print(f"\n{len(feasible)} of {len(results)} feasible, {sum(bool(one.warnings) for one in results)} with a warning")
    for name, values in {"|x|": sizes, "deviation, %": off_pct, "band, %": bands_pct}.items():
        print(f"{name}: median {np.median(values):.3g}, largest {max(values):.3g}")
    assert len(feasible) >= 0.8 * len(results) and np.median(sizes) <= 0.03


def test_a_specification_that_no_product_may_have_is_not_feasible():
    result = driprig.design_emitter(4, 200, 200)
    assert not result.feasible and "Activation pressure of any product" in result.warnings[-1]


def test_a_curve_too_steep_to_compensate_fails_on_x_and_keeps_its_stretch_in_the_band():
    result = driprig.design_emitter(
        4, 80, 200, fixed={"outlet_mm": 0.7, "groove_width_mm": 0.7, "groove_depth_mm": 0.5}
    )
    assert not driprig.fit_curve(*zip(*result.curve, strict=True), rated_flow_lph=4).compensating
    ends = [result.predicted.activation_kpa, result.predicted.range_to_kpa]
    assert np.interp(ends, *zip(*result.curve, strict=True)) == pytest.approx([3.6, 4.4])
    verdicts = {one.name: one.verdict for one in result.rules}
    assert (verdicts["exponent"], verdicts["range_deviation"], result.feasible) == ("fail", "fail", False)


def test_the_band_holds_emitters_made_within_their_tolerances_and_widens_where_the_rubbers_laws_part():
    pressures, tight = np.array([30.0, 200.0]), dict.fromkeys(DEFAULTS, 0.0)
    usual, exact = (error_band(HOVERING, pressures, 200, tolerances, None) for tolerances in (DEFAULTS, tight))
    assert usual.sources_pct["tolerances"] == pytest.approx(2 * scatter(HOVERING, 200, DEFAULTS).cv_pct, rel=0.06)
    assert usual.total_pct == pytest.approx(math.hypot(exact.total_pct, usual.sources_pct["tolerances"]), rel=0.01)
    for (_, low, high), flow in zip(usual.curve, flow_lph(HOVERING, pressures), strict=True):
        assert 0.8 * flow < low < 0.95 * flow and 1.05 * flow < high < 1.2 * flow
    # Plateau flow goes about as the root of the modulus. At 30 Shore A, Gent gives 1.14 MPa, and the model 1.43.
    soft = error_band(replace(HOVERING, hardness_shore_a=30), pressures, 200, tight, None)
    assert "hardness_law" not in exact.sources_pct
    assert soft.sources_pct["hardness_law"] == pytest.approx(50 * math.log(1.43 / 1.14), rel=0.3)


def test_one_tolerance_gives_a_cv_of_a_third_of_its_effect():
    spread = scatter(HOVERING, 200, dict.fromkeys(DEFAULTS, 0.0) | {"labyrinth_depth_mm": 0.03})
    depth, *others = spread.effects
    assert (depth.dimension, depth.above_pct) == ("labyrinth_depth_mm", pytest.approx(3, rel=0.4))
    assert spread.cv_pct == pytest.approx(depth.above_pct / 3, rel=0.06)
    assert all(one.above_pct == pytest.approx(0, abs=1e-9) for one in others)


def test_batches_differ_by_five_shore_and_scatter_by_moulding_alone():
    spread = scatter(HOVERING, 200, tolerances_with({"moulding": 0, "thickness_mm": 0}))
    for batch, hardness in zip(spread.batches, (45, 50, 55), strict=True):
        assert batch.mean_flow_lph == pytest.approx(flow_lph(replace(HOVERING, hardness_shore_a=hardness), 200))
        assert batch.cv_pct == pytest.approx(0, abs=1e-9)
    assert spread.cv_pct > 1
