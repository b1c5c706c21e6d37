import numpy as np
import pytest
from scipy import stats

from driprig import InputError, analyse_membrane
from driprig.emitters.membrane import fit_membranes, with_inverse, with_prediction

A, T = (axis.ravel() for axis in np.meshgrid([40.0, 50, 60, 70], [0.8, 1.0, 1.2, 1.4]))
PAPER = {
    "mean_flow_lph": ([-0.441, 0.0464, 1.340], [-1.496, 12.367, 7.143], [0.840, 0.485], 4.9, 3.5),
    "x": ([0.2175, -0.00112, -0.0404], [12.456, -5.053, -3.635], [-0.702, -0.505], 8.4, 7.4),
    "activation_kpa": ([-41.588, 1.2175, 34.375], [-10.162, 23.379, 13.202], [0.863, 0.487], 3.9, 1.5),
    "range_kpa": ([11.775, 1.520, 56.250], [0.717, 7.275, 5.385], [0.747, 0.553], 5.6, 4.6),
}


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_regression(name):
    coefficients, t, standardised, plane_pct, quadratic_pct = PAPER[name]
    result = analyse_membrane()
    fit = result.linear[name]
    assert fit.coefficients == pytest.approx(coefficients, rel=0.004)
    assert fit.t == pytest.approx(t, abs=0.00051)
    assert fit.p == pytest.approx(2 * stats.t.sf(np.abs(t), 13), rel=0.005)
    assert fit.standardised[1:] == pytest.approx(standardised, abs=0.00051)
    assert round(fit.leave_one_out_pct, 1) == plane_pct
    assert round(result.quadratic[name].leave_one_out_pct, 1) == quadratic_pct


def test_the_papers_check_piece():
    result = analyse_membrane(hardness_shore_a=65, thickness_mm=1.1)
    assert round(result.prediction["activation_kpa"], 1) == 75.4
    assert round(100 * (result.prediction["activation_kpa"] / 69 - 1), 1) == 9.2
    measured = {"mean_flow_lph": 3.89, "x": 0.108, "activation_kpa": 69, "range_kpa": 180}
    missed = [name for name in measured if abs(result.prediction[name] - measured[name]) > result.prediction_u95[name]]
    assert missed == ["activation_kpa"]
    least = result.measured["x"].argmin()
    assert (result.measured["hardness_shore_a"][least], result.measured["thickness_mm"][least]) == (60, 1.2)


def test_the_carried_table_is_the_papers(reference):
    assert analyse_membrane(reference("membranes.csv")).source.sha256 == analyse_membrane().source.sha256


@pytest.mark.parametrize(("a", "t", "count"), [(40, 1.4, 0), (71, 1.0, 1), (39, 0.7, 2)])
def test_a_prediction_warns_outside_the_span(a, t, count):
    assert sum("outside" in text for text in analyse_membrane(hardness_shore_a=a, thickness_mm=t).warnings) == count


def test_prediction_intervals_hold_a_new_membrane_95_times_in_100():
    rng, held = np.random.default_rng(1), []
    for _ in range(600):
        fit = with_prediction(fit_membranes(A, T, {"range_kpa": A + 50 * T + rng.normal(0, 4, 16)}), 70, 1.4)
        new = 140 + rng.normal(0, 4)
        plane = abs(fit.prediction["range_kpa"] - new) < fit.prediction_u95["range_kpa"]
        curved = abs(fit.quadratic_prediction["range_kpa"] - new) < fit.quadratic_prediction_u95["range_kpa"]
        held.append((plane, curved))
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.025)


def test_the_inverse_finds_a_hidden_membrane():
    fit = fit_membranes(A, T, {"mean_flow_lph": 0.05 * A + T, "activation_kpa": 10 + 40 * T**2})
    choice = with_inverse(fit, {"mean_flow_lph": 3.85, "activation_kpa": 58.4}).inverse
    assert (choice.hardness_shore_a, choice.thickness_mm) == pytest.approx((55, 1.1), rel=0.003)
    assert choice.reached
    assert choice.model == {"mean_flow_lph": "linear", "activation_kpa": "quadratic"}


def test_the_inverse_says_how_far_short_it_falls():
    result = with_inverse(fit_membranes(A, T, {"mean_flow_lph": 0.05 * A + T}), {"mean_flow_lph": 9.8})
    assert (result.inverse.hardness_shore_a, result.inverse.thickness_mm, result.inverse.reached) == (70, 1.4, False)
    assert "-50.0 %" in result.warnings[0]


def test_a_small_table_has_no_quadratic_and_x_loses_its_sign():
    result = fit_membranes([40, 40, 60, 60], [1, 2, 1, 2], {"x": [-0.1, -0.2, 0.1, -0.2]})
    assert result.linear["x"].coefficients == pytest.approx([0, 0, 0.1], abs=1e-12)
    assert not result.quadratic
    assert "no quadratic" in result.warnings[0]


@pytest.mark.parametrize(
    ("a", "t", "responses", "cause"),
    [
        ([50], [1], {"x": [0.1]}, "four or more"),
        (A, T * 0 + 1, {"x": T}, "told apart"),
        (A, A / 50, {"x": T}, "told apart"),
        (A, -T, {"x": T}, "not above zero"),
        (A * 2, T, {"x": T}, "Shore A scale"),
        (A, T, {"x": T * np.nan}, "not a usable number"),
        (A, T, {}, "no known response"),
    ],
)
def test_bad_tables(a, t, responses, cause):
    with pytest.raises(InputError, match=cause):
        fit_membranes(a, t, responses)
