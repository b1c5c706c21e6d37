"""Predicting an emitter that exists, and a change to it."""

from dataclasses import asdict, replace
from itertools import permutations

import numpy as np
import pytest

import driprig
from driprig.design.existing import calibrate_on_curve
from driprig.design.geometry import Geometry
from driprig.design.model import Calibration, flow_lph
from driprig.paths import DATA

BODY = Geometry(gap_mm=2.1, outlet_mm=0.8, groove_width_mm=0.3, groove_depth_mm=0.25)
HIDDEN = Calibration(labyrinth_factor=1.3, stiffness_factor=0.75, suction_factor=1.5, seat_factor=0.8)
SWEEP_KPA = np.arange(20.0, 301, 20)


def sheet(folder, geometry=BODY):
    (folder / "mine.toml").write_text("".join(f"{name} = {size}\n" for name, size in asdict(geometry).items()))
    return folder / "mine.toml"


def sweep(folder, geometry=BODY, pressures_kpa=SWEEP_KPA):
    flows_lph = flow_lph(geometry, pressures_kpa, HIDDEN) * np.random.default_rng(1).normal(
        1, 0.004, len(pressures_kpa)
    )
    rows = "".join(f"{p},{q:.4f}\n" for p, q in zip(pressures_kpa, flows_lph, strict=True))
    (folder / "curve.csv").write_text(f"pressure_kpa,flow_lph\n{rows}")
    return folder / "curve.csv"


def test_dimensions_outside_the_standard_are_warned_of_and_predicted(tmp_path):
    (tmp_path / "a.toml").write_text("thickness_mm = 1.2\nhardness_shore_a = 65\nthroat_mm = 0.96\n")
    result = driprig.predict_design(tmp_path / "a.toml")
    said = " ".join(result.warnings)
    assert "thickness_mm is 1.2, outside the standard's" in said and "hardness_shore_a is 65, outside" in said
    assert "these are assumed: labyrinth_depth_mm = 1," in said and "solved labyrinths end at 0.75" in said
    assert result.curve[9] == pytest.approx((100, flow_lph(result.geometry, 100)), abs=1e-4)


@pytest.mark.parametrize("change", [{"hardness_shore_a": 60}, {"groove_depth_mm": 0.15}, {"groove_width_mm": 0.4}])
def test_one_measured_curve_tells_what_a_change_would_do(tmp_path, change):
    result = driprig.predict_design(sheet(tmp_path), measured=sweep(tmp_path), changes=change)
    p, q = np.array(result.curve).T
    true_lph = flow_lph(replace(BODY, **change), p, HIDDEN)
    assert not result.warnings and result.miss_pct < 0.5
    assert q == pytest.approx(true_lph, rel=0.03)
    assert q != pytest.approx(np.array(result.unchanged_curve)[:, 1], rel=0.06), "the change shows"
    assert q != pytest.approx(flow_lph(result.geometry, p), rel=0.06), "and so does the calibration"
    assert all(low < true < high for (_, low, high), true in zip(result.band.curve, true_lph, strict=True))
    assert result.unchanged.mean_flow_lph == pytest.approx(result.measured.mean_flow_lph, rel=0.02)


def test_what_a_curve_cannot_show_is_said(tmp_path):
    hovering = replace(BODY, groove_width_mm=0.1, groove_depth_mm=0.1)
    plateau = sweep(tmp_path, hovering, SWEEP_KPA[5:])
    result = driprig.predict_design(sheet(tmp_path, hovering), measured=plateau, changes={"groove_width_mm": 0.3})
    assert "starts on its plateau" in result.warnings[-2] and "says little of the groove" in result.warnings[-1]
    with pytest.raises(driprig.InputError, match="5 or more pressures"):
        driprig.predict_design(sheet(tmp_path), measured=sweep(tmp_path, BODY, SWEEP_KPA[:4]))


def test_a_curves_calibration_is_kept_and_changes_the_next_design(tmp_path):
    too_wide = replace(BODY, chamber_mm=15)
    result = driprig.predict_design(sheet(tmp_path, too_wide), measured=sweep(tmp_path), out=tmp_path / "out")
    assert "There is no drawing" in result.warnings[-1]
    design = driprig.design_emitter(4, 80, 200, calibration=tmp_path / "out/calibration.json")
    assert design.feasible and design.geometry != design.uncalibrated_geometry
    as_made = replace(HIDDEN, thickness_share=design.calibration.thickness_share)
    assert flow_lph(design.geometry, [80, 180, 280], as_made) == pytest.approx(4, rel=0.07)
    assert flow_lph(design.uncalibrated_geometry, 180, HIDDEN) < 0.9 * 4


def test_one_of_the_membrane_papers_curves_predicts_the_others():
    """The paper prints no readings, so each curve is made from its figures: a root up to the knee, and then p^-x."""
    rows = np.loadtxt(DATA / "membranes.csv", delimiter=",", skiprows=1)[[0, 5, 10, 15]]
    emitters = []
    for hardness, thickness, _, x, knee, width, mean in rows:
        in_range = np.linspace(knee, knee + width, 8)
        at_knee = mean / np.mean((in_range / knee) ** -x)
        p = np.append([knee / 3, 2 * knee / 3], in_range)
        curve = driprig.fit_curve(p, at_knee * np.minimum((p / knee) ** 0.5, (p / knee) ** -x))
        body = Geometry(hardness_shore_a=hardness, thickness_mm=thickness, groove_width_mm=0.1, groove_depth_mm=0.1)
        emitters.append((calibrate_on_curve(body, curve), in_range, mean))
    errors = []
    for (lab, *_), (other, in_range, mean) in permutations(emitters, 2):
        flows_lph = flow_lph(other.body, in_range, lab.corrections)
        assert flows_lph[-1] < flows_lph[1], "the curves fall"
        errors.append(abs(flows_lph.mean() / mean - 1))
    assert np.mean(errors) < 0.12, "these four span the whole table, from 2.7 to 4.8 L/h"
