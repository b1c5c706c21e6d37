import numpy as np
import pytest
from scipy.signal import lfilter

from driprig.errors import InputError
from driprig.maths.slope import fit_slope

T = np.arange(3000) / 10


def drops(rate, rng, size=0.05):
    return np.floor(rate * T / size + rng.random()) * size


def noise(rng, sd=0.01):
    return rng.normal(0, sd, len(T))


def ramp(start, seconds):
    return np.clip((T - start) / seconds, 0, 1)


WORLDS = {
    "white noise": lambda rate, rng: rate * T + noise(rng),
    "drops": lambda rate, rng: drops(rate, rng) + noise(rng, 0.003),
    "a drop every few seconds": lambda rate, rng: drops(rate, rng) + noise(rng, 0.001),
    "0.1 g display": lambda rate, rng: np.round(drops(rate, rng) + noise(rng), 1),
    "correlated noise": lambda rate, rng: rate * T + lfilter([1], [1, -0.98], noise(rng)),
    "random walk": lambda rate, rng: rate * T + np.cumsum(noise(rng, 0.003)),
    "weak drift under noise": lambda rate, rng: rate * T + noise(rng, 0.02) + np.cumsum(noise(rng, 0.00006)),
    "drift and emptying": lambda rate, rng: (
        drops(rate, rng) + noise(rng) + np.cumsum(noise(rng, 0.001)) - 50 * ramp(100, 4) - 50 * ramp(220, 4)
    ),
}


def coverage(world, seeds):
    """The share of intervals that hold the true rate, and the median interval over the 95th percentile of error."""
    errors, intervals = [], []
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        rate = rng.uniform(0.01, 0.02) if "few" in world else rng.uniform(0.2, 1)
        slope = fit_slope(T, WORLDS[world](rate, rng))
        assert slope.steps == (2 if "emptying" in world else 0)
        errors.append(abs(slope.value - rate))
        intervals.append(slope.u95)
    return np.mean(np.less_equal(errors, intervals)), np.median(intervals) / np.quantile(errors, 0.95)


@pytest.mark.parametrize("world", WORLDS)
def test_interval_holds_the_truth_without_being_useless(world):
    held, width = coverage(world, 100)
    assert held >= 0.88
    assert width < 5


@pytest.mark.soak
@pytest.mark.parametrize("world", WORLDS)
def test_coverage_over_many_seeds(world):
    held, width = coverage(world, 1000)
    print(f"{world}: {held:.1%} held, {width:.1f} times as wide as needed")
    assert held >= 0.92


@pytest.mark.parametrize("rate", [0.015, 0.55, 5.0, -0.55])
@pytest.mark.parametrize(
    "event",
    [
        3 * ramp(120, 0.01),
        -1 * ramp(120, 0.01),
        20 * (np.abs(T - 120) < 0.25),
        15 * (T > 120) * np.exp(-np.abs(T - 120) / 0.5) * np.cos(14 * T),
        -150 * ramp(120, 0.01),
        -150 * ramp(120, 8),
        200 * ramp(120, 15),
        -150 * (1 - np.exp(-np.maximum(T - 120, 0) / 2)),
    ],
    ids=["object", "chip", "knock", "ringing", "swap", "drain", "refill", "tailing drain"],
)
def test_steps_are_left_out(rate, event):
    rng = np.random.default_rng(1)
    slope = fit_slope(T, drops(rate, rng) + noise(rng) + event)
    assert slope.steps == 1
    assert slope.value == pytest.approx(rate, rel=0.003)


def test_a_gentle_refill_of_a_reservoir_is_found():
    slope = fit_slope(T, -0.1 * T + 8 * ramp(100, 20) + noise(np.random.default_rng(2), 0.02))
    assert (slope.steps, slope.value) == (1, pytest.approx(-0.1, rel=0.003))


@pytest.mark.parametrize("mass", [np.floor(0.3 * T), 5 * np.floor(T / 2) * 0.12], ids=["1 g display", "slow display"])
def test_a_coarse_display_is_flow_and_its_emptying_is_a_step(mass):
    assert fit_slope(T, mass).steps == 0
    slope = fit_slope(T, mass - 40 * (T > 150))
    assert (slope.steps, slope.value) == (1, pytest.approx(0.3, rel=0.003))


def test_uneven_times_and_gaps_are_not_steps():
    rng = np.random.default_rng(3)
    time = np.cumsum(rng.exponential(0.1, 3000) + 40 * (np.arange(3000) == 900))
    slope = fit_slope(time, np.round(3 * time + rng.normal(0, 0.02, 3000), 1))
    assert (slope.steps, slope.value) == (0, pytest.approx(3, rel=1e-4))


def test_water_poured_off_during_a_gap_is_a_step():
    time = T + 100 * (T > 150)
    slope = fit_slope(time, time - 60 * (T > 150) + noise(np.random.default_rng(4)))
    assert (slope.steps, slope.value) == (1, pytest.approx(1, rel=1e-4))


def test_times_logged_to_the_second():
    assert fit_slope(np.floor(T), 2 * T).value == pytest.approx(2)


def test_a_short_typed_log_with_one_emptying():
    slope = fit_slope(np.arange(8) * 60, [0, 33, 67, 100, 20, 53, 87, 120])
    assert (slope.steps, slope.value) == (1, pytest.approx(33.4 / 60, rel=1e-3))


def test_skip_starts_a_new_segment():
    skip = np.abs(T - 150) < 1
    slope = fit_slope(T, np.where(skip, np.nan, T + 0.1 * (T > 150)), skip=skip)
    assert (slope.steps, slope.value) == (0, pytest.approx(1, abs=1e-12))
    assert np.isnan(slope.fitted[skip]).all()


def test_a_long_log_with_many_emptyings():
    time = 1.7e9 + np.arange(500_000) / 10
    slope = fit_slope(time, (0.55 * (time - time[0])) % 200 + np.random.default_rng(5).normal(0, 0.02, len(time)))
    assert (slope.steps, slope.value) == (137, pytest.approx(0.55, rel=1e-5))


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([], [], "two or more"),
        ([1, 1], [1, 2], "different times"),
        ([1, 2], [1], "differ in length"),
        ([1, 3, 2], [1, 2, 3], "in order"),
        ([1, 2], [1, np.inf], "Reading 2"),
    ],
)
def test_bad_input(x, y, cause):
    with pytest.raises(InputError, match=cause):
        fit_slope(x, y)
