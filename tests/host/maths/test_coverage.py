"""Do the 95 % intervals hold the truth 95 times in 100? Each world makes up a test, and knows its own truth."""

from functools import cache, partial

import numpy as np
import pytest

from driprig import Box, drag_from_times, fit_curve, fit_flow, fit_uniformity, pump_flow
from driprig.laterals.cutback import fit_cutback
from driprig.pumps.pump_map import fit_pump_map
from running import run_sweep

PRESSURES_KPA = np.arange(20.0, 301, 40)
CDS = np.array([0, 0.0468, 0.0732])
PUMP = {"radius_mm": 10, "amplitude_mm": 0.1, "frequency_hz": 5}


def around(value, u95):
    return value - u95, value + u95


def curve(rng, *, emitters=25, cv=0.0, x_sd=0.0, noise=0.002, gauge_kpa=None, flow_pct=None):
    """Emitters of q = 2 (p / 100)^0.5, on average."""
    true_kpa = PRESSURES_KPA + rng.uniform(-1, 1) * (gauge_kpa or 0)
    flows = rng.normal(2, 2 * cv, (emitters, 1)) * (true_kpa / 100) ** rng.normal(0.5, x_sd, (emitters, 1))
    read = flows * rng.normal(1, noise, flows.shape) * (1 + rng.uniform(-1, 1) * (flow_pct or 0) / 100)
    fit = fit_curve(
        np.tile(PRESSURES_KPA, emitters),
        read.ravel(),
        emitter=np.repeat(range(emitters), len(PRESSURES_KPA)) if emitters > 1 else None,
        gauge_error_kpa=gauge_kpa,
        flow_error_pct=flow_pct,
    )
    return {
        "x": (0.5, around(fit.x, fit.u95_x)),
        "k": (0.2, (fit.k_low, fit.k_high)),
        "mean flow": (np.mean(0.2 * PRESSURES_KPA**0.5), around(fit.mean_flow_lph, fit.u95_mean_flow_lph)),
    }


def uniformity(rng, *, cv, low_share=0.0):
    """Each emitter has this chance of being a quarter low."""
    fit = fit_uniformity(rng.normal(2, 2 * cv, 25) * np.where(rng.random(25) < low_share, 0.75, 1))
    mean, square = 1 - low_share / 4, (1 + cv**2) * (1 - low_share * (1 - 0.75**2))
    return {
        "Cv": (100 * np.sqrt(square / mean**2 - 1), (fit.cv_low_pct, fit.cv_high_pct)),
        "mean flow": (2 * mean, around(fit.mean_lph, fit.u95_mean_lph)),
    }


@cache
def line(x):
    """The end pressure and inflow of each length of a 13.8 mm line, Kd 0.3, with 100 kPa at its inlet.

    It is marched back from the end with Churchill's friction factor, which the product does not use.
    """
    end_kpa = np.linspace(20, 100, 801)
    kpa, lph, rows = end_kpa.copy(), np.zeros(801), []
    for count in range(1, 421):
        lph += 2 * (kpa / 100) ** x
        m_s = lph / 3.6e6 / (np.pi / 4 * 0.0138**2)
        re = m_s * 0.0138 / 1.004e-6
        friction = 8 * ((8 / re) ** 12 + ((2.211 * np.log(re / 7)) ** 16 + (37530 / re) ** 16) ** -1.5) ** (1 / 12)
        kpa += (friction * 0.3 / 0.0138 + 0.3) * 0.499 * m_s**2
        rows.append((0.3 * count, np.interp(100, kpa, end_kpa), np.interp(100, kpa, lph)))
    return np.array(rows)


def cuts(x, count=9):
    """The true length at a 20 % drop, and the standard's cuts from 1.5 times that."""
    rows = line(x)
    true_m = np.interp(-80, -rows[:, 1], rows[:, 0])
    first = round(1.5 * true_m / 0.3)
    return true_m, rows[first - 1 :: -round(0.045 * first)][:count].T


def laying(rng, *, noise_kpa, gauge_kpa=None, x=0.5):
    true_m, (length_m, end_kpa, _) = cuts(x)
    inlet, end = rng.normal(0, noise_kpa, (2, len(length_m))) + rng.uniform(-1, 1, (2, 1)) * (gauge_kpa or 0)
    fit = fit_cutback(length_m, 100 + inlet, end_kpa + end, gauge_error_kpa=gauge_kpa)
    return {"length": (true_m, around(fit.length_at_20pct_m, fit.u95_length_m))}


def loss_coefficient(rng):
    _, (length_m, end_kpa, inflow_lph) = cuts(0.5)
    inlet, end = rng.normal(0, 0.1, (2, 9)) + rng.uniform(-0.5, 0.5, (2, 1))
    metered_lph = inflow_lph * rng.normal(1 + rng.uniform(-0.005, 0.005), 0.002, 9)
    errors = {"gauge_error_kpa": 0.5, "flow_error_pct": 0.5, "bore_error_mm": 0.05}
    bore_mm = 13.8 + rng.uniform(-0.05, 0.05)
    fit = fit_cutback(length_m, 100 + inlet, end_kpa + end, metered_lph, spacing_m=0.3, bore_mm=bore_mm, **errors)
    return {"Kd": (0.3, around(fit.kd, fit.u95_kd))}


def timed(rng, head_scatter_mm, repeats=1):
    """Times for 300 mL at a head of 300 mm, by a stopwatch that is good to 0.1 s."""
    head_mm = rng.normal(300, head_scatter_mm, (3, repeats))
    return 56.05 * np.sqrt((1 + CDS[:, np.newaxis]) * 300 / head_mm) + rng.normal(0, 0.1 / 1.96, (3, repeats))


def drag(rng, *, repeats):
    (row,) = drag_from_times(*timed(rng, 1, repeats), head_mm=300).rows
    return {
        "CD forward": (CDS[1], around(row.cd_forward, row.u95_forward)),
        "CD reverse": (CDS[2], around(row.cd_reverse, row.u95_reverse)),
    }


def pump(rng, *, head_scatter_mm):
    """The drag test's intervals are passed on only where the head scatters too."""
    (row,) = drag_from_times(*timed(rng, head_scatter_mm)).rows
    intervals = {"u95_forward": row.u95_forward, "u95_reverse": row.u95_reverse} if head_scatter_mm else {}
    found = pump_flow(cd_forward=row.cd_forward, cd_reverse=row.cd_reverse, **PUMP, **intervals)
    forward, reverse = (1 + CDS[1:]) ** -0.5
    true_ml_min = 300 * np.pi * 0.1 * 100 / 2000 * (forward - reverse) / (2 * (1 - forward * reverse))
    return {"flow": (true_ml_min, around(found.flow_ml_min, found.u95_ml_min))}


def creeping_scale(rng):
    time_s = np.arange(300.0)
    mass_g = (30 + rng.uniform(-1, 1)) * time_s / 3600 + rng.normal(0, 0.002, 300)
    fit = fit_flow(time_s, mass_g, drift_g_h=1)
    return {"flow": (0.030 / 0.99821, around(fit.flow_lph, fit.u95_lph))}


def pump_map(rng):
    def run_at(vpp):
        return 0.008 * (vpp - 20) * rng.normal(1, 0.02, np.shape(vpp))

    vpp = np.linspace(60, 200, 12)
    aimed = fit_pump_map([100] * 12, vpp, run_at(vpp)).aimed_at(0.8)
    return {"flow": (run_at(aimed.voltage_vpp), around(0.8, aimed.u95_ml_min))}


WORLDS = {
    "a gauge off by up to 0.5 kPa": partial(curve, gauge_kpa=0.5),
    "that gauge, and one emitter": partial(curve, emitters=1, gauge_kpa=0.5),
    "25 emitters whose x differ by 0.005": partial(curve, cv=0.03, x_sd=0.005),
    "3 such emitters": partial(curve, emitters=3, cv=0.03, x_sd=0.005),
    "noise of 1 % alone": partial(curve, noise=0.01),
    "emitters, gauge and scale together": partial(curve, cv=0.03, x_sd=0.005, gauge_kpa=0.5, flow_pct=0.5),
    "normal flows, Cv 3 %": partial(uniformity, cv=0.03),
    "normal flows, Cv 7 %": partial(uniformity, cv=0.07),
    "one emitter in 25 a quarter low": partial(uniformity, cv=0.03, low_share=0.04),
    "gauge noise of 0.1 kPa": partial(laying, noise_kpa=0.1),
    "gauge noise of 0.5 kPa": partial(laying, noise_kpa=0.5),
    "noise of 0.1 kPa, compensating line": partial(laying, noise_kpa=0.1, x=0),
    "noise of 0.1 kPa, gauges off by up to 0.5 kPa": partial(laying, noise_kpa=0.1, gauge_kpa=0.5),
    "one timing, 1 mm of scatter in the head": partial(drag, repeats=1),
    "three timings, 1 mm of scatter in the head": partial(drag, repeats=3),
    "a stopwatch's error": partial(pump, head_scatter_mm=0),
    "a stopwatch's error and the head's": partial(pump, head_scatter_mm=1),
    "a scale that creeps by up to 1 g/h": creeping_scale,
    "a pump that scatters by 2 %": pump_map,
}
NOT_HELD = {("one emitter in 25 a quarter low", "mean flow")}
"""Measured and printed, and given in the docs as a known limit."""


def shares_held(world, seeds, trial=None):
    trials = [(trial or WORLDS[world])(np.random.default_rng(seed)) for seed in range(seeds)]
    shares = {}
    for figure in trials[0]:
        share = np.mean([low <= truth <= high for truth, (low, high) in (one[figure] for one in trials)])
        print(f"{world}: {figure} held in {share:.1%} of {seeds}")
        if (world, figure) not in NOT_HELD:
            shares[figure] = share
    return shares


@pytest.mark.parametrize("world", WORLDS)
def test_each_interval_mostly_holds_the_truth(world):
    assert min(shares_held(world, 60).values()) >= 0.85


@pytest.mark.soak
@pytest.mark.parametrize("world", WORLDS)
def test_each_interval_holds_the_truth_92_to_99_times_in_100(world):
    shares = shares_held(world, 1000)
    assert all(0.92 <= share <= 0.99 for share in shares.values()), shares


@pytest.mark.soak
def test_the_interval_on_kd_allows_for_the_gauges_the_meter_and_the_bore():
    assert 0.92 <= shares_held("Kd", 200, loss_coefficient)["Kd"] <= 0.99


@pytest.mark.parametrize("count", [9, 14])
@pytest.mark.parametrize("x", [0, 0.5, 1])
def test_the_laying_length_has_no_bias(x, count):
    true_m, (length_m, end_kpa, _) = cuts(x, count)
    fit = fit_cutback(length_m, np.full(count, 100), end_kpa)
    fitted, by_law = fit.length_at_20pct_m / true_m - 1, fit.a * 0.2**fit.b / true_m - 1
    print(f"x = {x}, {count} lengths: {fitted:+.3%}; the power law alone {by_law:+.3%}")
    assert fit.length_at_20pct_m == pytest.approx(true_m, rel=0.0005)


def sweep_holds(path, offset_kpa, seed=0):
    """Whether x and k hold the truth after a run on the drag rig, whose board file gives its gauge 1.5 kPa."""
    box = Box(
        "sim", ["emitter_k=0.2", "emitter_x=0.5", "emitter_cv_pct=0", f"gauge_offset_kpa={offset_kpa}", f"seed={seed}"]
    )
    fit = run_sweep(box, path, pressures_kpa=[40, 80, 160, 300], hold_min=0.1, collect_min=0.5, repeats=1)
    assert fit.uncertainty["x"].dominant == "gauge"
    return abs(fit.x - 0.5) <= fit.u95_x, fit.k_low <= 0.2 <= fit.k_high


def test_a_run_allows_for_the_error_of_its_boards_gauge_and_no_more(tmp_path):
    assert sweep_holds(tmp_path / "within.run", 1.2) == (True, True)
    assert sweep_holds(tmp_path / "beyond.run", 2.0) == (False, False)


@pytest.mark.soak
def test_runs_with_any_offset_within_that_error(tmp_path):
    offsets_kpa = 1.5 * np.linspace(-0.99, 0.99, 100)
    held = np.mean([sweep_holds(tmp_path / f"{seed}.run", kpa, seed) for seed, kpa in enumerate(offsets_kpa)], axis=0)
    print(f"simulated runs: x held in {held[0]:.0%} of 100, and k in {held[1]:.0%}")
    assert ((held >= 0.92) & (held <= 0.99)).all()
