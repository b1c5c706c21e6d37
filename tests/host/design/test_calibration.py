from dataclasses import replace

import numpy as np
import pytest

import driprig
from driprig.design.calibration import calibrate
from driprig.design.files import designs
from driprig.design.geometry import Geometry
from driprig.design.membrane_fit import Fit, read_off
from driprig.design.model import Calibration, Emitter
from driprig.paths import DATA

BODY = Geometry(gap_mm=1.9, outlet_mm=0.8, groove_width_mm=0.2, groove_depth_mm=0.2)
HIDDEN = Calibration(labyrinth_factor=1.25, stiffness_factor=0.8, hardness_power=1.4, thickness_share=0.8)


def measured(body=BODY):
    hardness, thickness = (grid.reshape(-1, 1) for grid in np.meshgrid([40.0, 50, 60], [0.8, 1.1]))
    figures = read_off(Emitter(replace(body, hardness_shore_a=hardness, thickness_mm=thickness), HIDDEN), 0.3, 300)
    noise = np.random.default_rng(1)
    table = {name: values * noise.normal(1, 0.005, len(values)) for name, values in figures.items()}
    return table | {"hardness_shore_a": hardness.ravel(), "thickness_mm": thickness.ravel()}


def test_hidden_corrections_are_found_and_carry_over_from_a_known_body():
    model = calibrate(measured(), body=BODY).model
    for name in ("labyrinth_factor", "stiffness_factor", "hardness_power", "thickness_share"):
        assert getattr(model.corrections, name) == pytest.approx(getattr(HIDDEN, name), rel=0.05)
    assert replace(model, body=None).corrections == Calibration(hardness_power=model.parameters["hardness_power"])


def test_a_membrane_left_out_has_no_say_in_its_own_prediction_even_when_repeated():
    table = measured()
    repeated = {name: np.append(column, column[0]) for name, column in table.items()}
    repeated["mean_flow_lph"][[0, -1]] *= 1.3
    plain, spoilt = calibrate(table, body=BODY), calibrate(repeated, body=BODY)
    assert spoilt.n == 6
    assert spoilt.left_out["mean_flow_lph"][0] == pytest.approx(plain.left_out["mean_flow_lph"][0], rel=1e-9)
    assert spoilt.left_out["mean_flow_lph"][1] != pytest.approx(plain.left_out["mean_flow_lph"][1], rel=1e-3)


def test_the_membrane_papers_table_and_check_piece(tmp_path):
    result = driprig.calibrate_design(DATA / "membranes.csv", hardness_shore_a=65, thickness_mm=1.1)
    paper = {"mean_flow_lph": 4.9, "x": 8.4, "activation_kpa": 3.9, "range_kpa": 5.6}
    assert result.regression_leave_one_out_pct == pytest.approx(paper, abs=0.06)
    for name in ("mean_flow_lph", "activation_kpa", "range_kpa"):
        assert result.leave_one_out_pct[name] < paper[name]
    assert result.leave_one_out_pct["x"] < 1.25 * paper["x"], (
        "docs/evidence/design.md says that x misses, but not by much"
    )
    check_piece = {"mean_flow_lph": 3.89, "x": -0.108, "activation_kpa": 69, "range_kpa": 180}
    assert result.prediction == pytest.approx(check_piece, rel=0.092), "the regression's worst error there"
    assert not result.warnings
    assert max(result.model.measured["x"]) < 0, "its k shows that every curve falls"
    for name, left_out_pct in result.leave_one_out_pct.items():
        assert left_out_pct < result.one_at_a_time_pct[name] < 20

    assert result.model.regression().n == 16, "as released"
    exported = driprig.export_result(result, tmp_path / "a.csv").read_text("utf-8-sig")
    assert "Leave-one-out error (%)\nResponse,Fast model,Linear regression" in exported, "as released"


def test_a_gap_in_the_column_of_k_does_not_refuse_the_table(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text((DATA / "membranes.csv").read_text("utf-8").replace("4.340", ""), "utf-8")
    table = designs._read_membranes(path, None)
    assert len(table) == 16 and "k" not in table


def test_a_body_whose_curves_rise_cannot_pass_for_one_whose_curves_fall():
    rising = replace(BODY, groove_width_mm=0.3, groove_depth_mm=0.35)
    table = measured(rising)
    assert min(table["x"]) > 0
    for sign, fits in ((1, True), (-1, False)):
        x = sign * table["x"]
        found = Fit(table | {"x": x}, rising, 300).predict(table)
        assert (
            found["x"] == pytest.approx(x, rel=0.2) and found["range_kpa"] == pytest.approx(table["range_kpa"], rel=0.1)
        ) == fits
