import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driprig import InputError, fit_curve
from driprig.report.view import view

P = np.arange(20.0, 301, 20)


def test_a_plain_emitter_is_fitted_on_all_points_but_the_zeros():
    result = fit_curve([0, 10, *P], [0, 0, *(0.2 * P**0.5)])
    assert (result.k, result.x) == pytest.approx((0.2, 0.5))
    assert (result.compensating, result.activation_kpa, result.knee_kpa) == (False, None, None)
    assert sum(point.fitted for point in result.points) == 15


def test_close_pressures_on_a_plain_emitter_are_not_compensation():
    pressure = np.arange(70.0, 131, 5)
    assert not fit_curve(pressure, 0.2 * pressure**0.5).compensating


def test_range_and_knee_of_a_compensating_emitter():
    result = fit_curve(P, np.minimum(P / 70, 1) * 4)
    assert (result.compensating, result.range_open_below, result.range_open_above) == (True, False, True)
    assert result.activation_kpa == pytest.approx(66)  # 3.6 L/h lies 30 % of the way from 60 to 80 kPa
    assert (result.range_kpa, result.knee_kpa) == pytest.approx((234, 70), abs=0.01)
    assert (result.k, result.x, result.mean_flow_lph) == pytest.approx((4, 0, 4))


def test_rated_flow_band_and_the_sign_of_x():
    pressure, flow = [50, 100, 150, 200, 250, 300], [1.0, 2.1, 2.0, 1.9, 1.7, 1.5]
    narrow, wide = (fit_curve(pressure, flow, rated_flow_lph=2, band_pct=band) for band in (10, 20))
    assert (narrow.activation_kpa, narrow.range_to_kpa) == pytest.approx((50 + 50 * 0.8 / 1.1, 225))
    assert narrow.x == pytest.approx(np.polyfit(np.log(pressure[1:4]), np.log(flow[1:4]), 1)[0])
    assert narrow.x < 0
    assert not narrow.range_open_above
    assert not wide.compensating  # Its wider range takes in 1.7 L/h, and gives x = -0.22.


def test_the_longest_of_two_runs_is_the_range():
    result = fit_curve([50, 100, 150, 200, 250, 300, 350], [2, 2, 3, 2, 2, 2, 2])
    assert (result.activation_kpa, result.range_kpa) == pytest.approx((190, 160))


def test_a_flat_curve_is_open_at_both_ends_and_has_no_knee():
    result = fit_curve(P, 2 + np.random.default_rng(0).normal(0, 0.01, len(P)))
    assert (result.range_open_below, result.range_open_above, result.knee_kpa) == (True, True, None)


def test_nearly_equal_pressures_are_one_point_in_any_order():
    result = fit_curve([100.1, 49.9, 99.8, 200, 50.2, 100.1], [2.1, 1.4, 1.9, 2.8, 1.4, 2.0])
    assert [point.readings for point in result.points] == [2, 3, 1]
    assert (result.points[1].pressure_kpa, result.points[1].flow_lph) == pytest.approx((100, 2))


def test_the_interval_on_x_is_scipys():
    from scipy import stats

    flow = 0.2 * P**0.5 * np.random.default_rng(1).normal(1, 0.02, len(P))
    line, result = stats.linregress(np.log(P), np.log(flow)), fit_curve(P, flow)
    assert (result.u95_x, result.r_squared) == pytest.approx((line.stderr * stats.t.ppf(0.975, 13), line.rvalue**2))


def test_a_missing_reference_pressure_is_said():
    assert "rated_flow_lph" in fit_curve([150, 200, 250], [2, 2, 2]).warnings[0]


@pytest.mark.parametrize(
    ("pressure", "flow", "cause"),
    [
        ([], [], "two or more"),
        ([100], [2], "two or more"),
        ([100, 100.2], [2, 2.1], "two or more different"),
        ([100, -5], [2, 2], "Reading 2: pressure_kpa = -5 is negative"),
        ([100, 200], [2, np.inf], "not a usable number"),
    ],
)
def test_bad_input(pressure, flow, cause):
    with pytest.raises(InputError, match=cause):
        fit_curve(pressure, flow)


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 30)), max_size=12))
def test_any_table_gives_a_range_within_its_pressures_or_a_message(points):
    pressure = [10 * p for p, _ in points]
    with contextlib.suppress(InputError):
        result = fit_curve(pressure, [q / 10 for _, q in points])
        assert view(result).plots
        assert not result.compensating or min(pressure) <= result.activation_kpa < result.range_to_kpa <= max(pressure)
