import numpy as np
import pytest

from driprig import InputError, analyse_uniformity, fit_uniformity
from driprig.emitters.files.limits import read_profile


def test_the_published_catch_cans(reference):
    result = analyse_uniformity(reference("catch_cans.csv"))
    assert (round(result.cu_pct), round(result.du_pct)) == (64, 45)


@pytest.mark.parametrize(
    ("flows", "rated", "verdict"),
    [
        ([1.86, 2, 2.14], 2, "pass"),
        ([1.85, 2, 2.15], 2, "fail"),
        ([2.14, 2.14], 2, "pass"),
        ([1.85, 1.85], 2, "fail"),
        ([2, 2], None, "not tested"),
        ([1, 2], None, "fail"),
    ],
)
def test_verdicts_at_the_limits_and_the_warning_on_a_small_sample(flows, rated, verdict):
    result = fit_uniformity(flows, rated_flow_lph=rated)
    assert (result.verdict, result.failed) == (verdict, verdict == "fail")
    assert "asks for 25" in result.warnings[0]


def test_odd_emitters_are_named_and_still_count():
    flows = [*np.linspace(1.95, 2.05, 22), 0, 1.2, 2.4]
    result = fit_uniformity(flows)
    assert (result.n, result.clogged, result.outlying, result.warnings) == (25, ("23", "24"), ("25",), ())
    assert result.cv_pct == pytest.approx(100 * np.std(flows, ddof=1) / np.mean(flows))


def test_repeats_are_not_more_emitters():
    result = fit_uniformity([2, 2.2, 1.9, 1.9], emitter=list("aabb"))
    assert (result.n, result.mean_lph) == (2, pytest.approx(2))
    assert "2 %: a." in result.warnings[1]


def test_the_intervals_cover_the_truth():
    results = [fit_uniformity(flows) for flows in np.random.default_rng(0).normal(2, 0.1, (600, 25))]
    assert 0.92 <= np.mean([one.cv_low_pct < 5 < one.cv_high_pct for one in results]) <= 0.99
    assert np.mean([abs(one.mean_lph - 2) < one.u95_mean_lph for one in results]) == pytest.approx(0.95, abs=0.025)


def test_the_default_limits_are_the_profiles():
    result, profile = fit_uniformity([1, 2]), read_profile()
    assert (result.cv_limit_pct, result.deviation_limit_pct) == (profile.limit("cv"), profile.limit("mean_deviation"))


@pytest.mark.parametrize(
    ("flows", "cause"),
    [([], "two or more"), ([2], "two or more"), ([0, 0], "any flow"), ([2, -1], "negative"), ([2, np.nan], "usable")],
)
def test_bad_input(flows, cause):
    with pytest.raises(InputError, match=cause):
        fit_uniformity(flows)
