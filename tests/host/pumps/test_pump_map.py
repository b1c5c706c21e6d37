import numpy as np
import pytest

from driprig import InputError, analyse_pump_map
from driprig.pumps.pump_map import fit_pump_map


def resonant(hz, vpp):
    return np.maximum(vpp - 20, 0) / 100 * (hz / 120) / np.hypot(1 - (hz / 120) ** 2, 0.4 * hz / 120)


def sweep(frequencies, voltages, noise=0.02, seed=1):
    hz, vpp = (axis.ravel() for axis in np.meshgrid(frequencies, voltages))
    return hz, vpp, resonant(hz, vpp) * np.random.default_rng(seed).normal(1, noise, hz.size)


def test_the_measured_sweep(reference):
    pump = analyse_pump_map(reference("piezo_pump_sweep.csv"))
    assert 3 < pump.leave_one_out_pct < 10
    assert pump.leave_one_out_median_pct < 3
    for hz in np.linspace(50, 100, 11):
        assert (np.diff(pump.surface.at(hz, np.linspace(16, 160, 100))) > 0).all()
    assert pump.aimed_at(0.989, frequency_hz=84).voltage_vpp == pytest.approx(120, rel=0.02)
    for target in (0.03, 1.4):
        with pytest.raises(InputError, match="outside what was measured"):
            pump.aimed_at(target)


def test_leave_one_out_is_near_that_of_real_refits():
    hz, vpp, flows = sweep([40, 60, 80, 100], [40, 80, 120, 160], noise=0.05)
    pump = fit_pump_map(hz, vpp, flows)
    for point in (pump.points[5], pump.points[10]):
        kept = (hz != point.frequency_hz) | (vpp != point.voltage_vpp)
        refit = fit_pump_map(hz[kept], vpp[kept], flows[kept]).flow_ml_min(point.frequency_hz, point.voltage_vpp)
        assert point.left_out_ml_min == pytest.approx(refit, rel=0.002)


def test_noise_is_smoothed_and_owned_up_to():
    hz, vpp, _ = sweep(np.linspace(20, 100, 6), np.linspace(40, 160, 6))
    truth = hz * vpp / 1e4
    flows = truth * np.random.default_rng(2).normal(1, 0.05, hz.size)
    pump = fit_pump_map(hz, vpp, flows)
    mapped = np.array([pump.flow_ml_min(*setting) for setting in zip(hz, vpp, strict=True)])
    assert np.std(mapped - truth) < 0.7 * np.std(flows - truth)
    assert 3 < pump.leave_one_out_pct < 8


@pytest.mark.parametrize(
    ("frequencies", "voltages", "held"),
    [
        (np.arange(40, 221, 20), [40, 80, 120, 160], {}),
        (np.arange(40, 221, 20), [40, 80, 120, 160], {"frequency_hz": 130}),
        (np.arange(40, 221, 20), [40, 80, 120, 160], {"voltage_vpp": 100}),
        ([120], [10, 20, 40, 80, 120, 160], {}),
        (np.arange(40, 221, 15), [100], {}),
    ],
)
def test_the_setting_gives_the_target_on_a_hidden_pump(frequencies, voltages, held):
    pump = fit_pump_map(*sweep(frequencies, voltages))
    for target in (0.6, 1.0, 1.8):
        aimed = pump.aimed_at(target, **held)
        assert resonant(aimed.frequency_hz, aimed.voltage_vpp) == pytest.approx(target, rel=0.05)
        assert all(getattr(aimed, name) == value for name, value in held.items())


def test_the_voltage_curve_rises_strictly_past_a_dead_zone():
    curve = np.array(fit_pump_map(*sweep([120], np.arange(0, 161, 10))).voltage_curve(120, 17))
    assert (np.diff(curve, axis=0) > 0).all()
    assert curve[:, 1] == pytest.approx(resonant(120, curve[:, 0]), abs=0.12)


def test_a_corner_that_was_not_measured_is_refused():
    pump = fit_pump_map([50, 50, 50, 100, 100], [40, 80, 160, 40, 80], [0.2, 0.4, 0.8, 0.4, 0.8])
    assert pump.voltage_span_vpp(75) == (40, 120)
    for ask in (lambda: pump.flow_ml_min(100, 120), lambda: pump.aimed_at(0.3, frequency_hz=100)):
        with pytest.raises(InputError, match="outside what was measured"):
            ask()
    with pytest.raises(InputError, match="50 to 100 Hz"):
        pump.voltage_curve(101)


def test_flow_that_falls_with_voltage_is_warned_of():
    pump = fit_pump_map([50] * 5, [40, 80, 120, 160, 200], [0.2, 0.5, 0.8, 0.4, 0.3])
    assert any("falls as voltage rises" in warning for warning in pump.warnings)
    assert (np.diff(pump.surface.at(50, np.linspace(40, 200, 50))) >= -1e-12).all()


@pytest.mark.parametrize(
    ("hz", "vpp", "flows", "cause"),
    [
        ([], [], [], "there are 0"),
        ([50] * 3, [80] * 3, [1, 2, 3], "there are 1"),
        ([50] * 3, [1, 2, 3], [0, 0, 0], "No flow"),
        ([50] * 3, [1, 2, 3], [1, -2, 3], "negative"),
        ([50] * 3, [1, 2, 3], [1, np.inf, 3], "not a usable number"),
        ([0, 1, 2], [1, 2, 3], [1, 2, 3], "not above zero"),
    ],
)
def test_bad_sweeps(hz, vpp, flows, cause):
    with pytest.raises(InputError, match=cause):
        fit_pump_map(hz, vpp, flows)
