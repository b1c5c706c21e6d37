import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driprig import InputError, fit_flow

T = np.arange(1200) / 10
NOISE = np.random.default_rng(0).normal(0, 0.01, len(T))


@pytest.mark.parametrize(("water_c", "density_g_ml"), [(4, 0.99997), (20, 0.99821), (45, 0.99021)])  # CRC Handbook
def test_grams_become_litres_at_the_waters_temperature(water_c, density_g_ml):
    result = fit_flow(T, 0.5 * T + NOISE, water_c=water_c)
    assert result.flow_lph == pytest.approx(1.8 / density_g_ml, rel=1e-4)
    assert result.steady
    assert not result.warnings


def test_a_reservoir_gives_its_outflow_through_a_refill():
    result = fit_flow(T, 900 - 0.5 * T + 40 * np.clip((T - 50) / 6, 0, 1) + NOISE)
    assert (result.reservoir, result.steps) == (True, 1)
    assert (result.rate_g_s, result.flow_lph) == pytest.approx((-0.5, 1.8032), rel=1e-3)


def test_a_dry_cup_is_not_a_reservoir():
    result = fit_flow(T, NOISE - 1e-6 * T)
    assert not result.reservoir
    assert "from zero" in result.warnings[0]


@pytest.mark.parametrize("start_s", [15, 50, 75])
def test_dead_time_is_unsteady_flow_and_the_window_cures_it(start_s):
    mass = np.maximum(T - start_s, 0) + NOISE
    whole = fit_flow(T, mass)
    assert (whole.steady, whole.steps) == (False, 0)
    assert "start_s" in whole.warnings[0]
    part = fit_flow(T, mass, start_s=start_s)
    assert part.steady
    assert part.rate_g_s == pytest.approx(1, rel=1e-3)


def test_slow_drops_are_steady():
    assert fit_flow(T, np.floor(T / 9) * 0.05).steady


def test_skipped_readings_may_be_missing():
    skip = (T > 40) & (T < 50)
    result = fit_flow(T, np.where(skip, np.nan, T), skip=skip)
    assert (result.samples, result.rate_g_s) == (1101, pytest.approx(1))


def test_two_readings_give_a_flow_but_no_interval():
    result = fit_flow([0, 60], [0, 30]).to_dict()
    assert (result["rate_g_s"], result["u95_lph"]) == (0.5, None)
    assert "too few" in result["warnings"][0]


@pytest.mark.parametrize(
    ("time", "settings", "cause"),
    [
        ([0], {}, "two or more readings"),
        ([0, 2, 1], {}, "Reading 3: time_s = 1 is earlier"),
        (T, {"start_s": 500}, "runs from 0 to 119.9 s"),
        (T, {"start_s": 50, "end_s": 40}, "later end"),
        (T, {"water_c": 293}, "0 to 100 °C"),
    ],
)
def test_bad_input(time, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit_flow(time, time, **settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(st.lists(st.tuples(st.sampled_from([0, 0.1, 1, 50]), st.sampled_from([0, 0.1, 5, -80]), st.booleans())))
def test_any_log_gives_a_finite_flow_or_a_message(readings):
    waits, gains, skip = np.reshape(readings, (-1, 3)).T
    with contextlib.suppress(InputError):
        assert np.isfinite(fit_flow(np.cumsum(waits), np.cumsum(gains), skip=skip).flow_lph)


def test_a_creeping_scale_is_doubted_until_its_drift_is_given():
    creeping = NOISE / 100 - 0.7 * T / 3600
    assert "An idle scale can creep" in fit_flow(T, creeping).warnings[-1]
    result = fit_flow(T, creeping, drift_g_h=1)
    assert (result.reservoir, result.warnings) == (False, ("The flow cannot be told from zero.",))
    assert result.uncertainty["flow_lph"].dominant == "drift"


@pytest.mark.parametrize(("start_s", "end_s"), [(None, None), (0, 250), (270, 600)])
def test_a_real_idle_balance_shows_no_flow_or_says_why(reference, start_s, end_s):
    time_s, _, mg = np.genfromtxt(reference("balance_idle.csv"), delimiter=",", skip_header=1).T
    result = fit_flow(time_s, mg / 1000, start_s=start_s, end_s=end_s)
    assert abs(result.flow_lph) < result.u95_lph if start_s is None else "can creep" in result.warnings[-1]
    result = fit_flow(time_s, mg / 1000, start_s=start_s, end_s=end_s, drift_g_h=1)
    assert abs(result.flow_lph) < result.u95_lph


def test_a_temperature_that_moves_within_the_window_is_pointed_out():
    logs = [np.full(len(T), 23), 23 + 2 * np.clip((T - 60) / 30, 0, 1)]
    assert "moved by 2.0 °C" in fit_flow(T, T, temperatures_c=logs).warnings[0]
    assert not fit_flow(T, T, temperatures_c=logs, end_s=60).warnings


def test_a_slow_unsteady_flow_is_given_in_significant_digits():
    assert "from 0.00108 to 0.00325 L/h" in fit_flow(100 * T, np.maximum(0.03 * T, 0.09 * T - 3.6)).warnings[0]
