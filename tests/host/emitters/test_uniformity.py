import numpy as np
import pytest
from scipy import stats

from driprig import InputError, ReadOptions, analyse_uniformity, fit_uniformity
from driprig.emitters.files.limits import read_profile
from driprig.emitters.uniformity import without_flows
from driprig.report.view import view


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


def batch(cv_pct, mean_lph=2.0, count=25):
    """Flows that look normal, with exactly this mean and Cv."""
    deviates = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return mean_lph * (1 + cv_pct / 100 * deviates / deviates.std(ddof=1))


@pytest.mark.parametrize(
    ("flows", "verdict", "close"),
    [
        (batch(3), "pass", False),
        (batch(6.5), "pass", True),
        (batch(7.5), "fail", True),
        (batch(12), "fail", False),
        (batch(3, 2.13), "pass", True),
        (batch(3, 2.15), "fail", True),
        (batch(7.5, 2.5), "fail", False),
    ],
)
def test_a_verdict_is_too_close_to_call_unless_an_interval_settles_it(flows, verdict, close):
    result = fit_uniformity(flows, rated_flow_lph=2)
    assert (result.verdict, result.too_close_to_call, bool(result.emitters_to_settle)) == (verdict, close, close)
    assert ("would settle it" in view(result).conclusion.statement) == close


@pytest.mark.parametrize(("cv_pct", "mean_lph"), [(5.5, 2), (8, 2), (3, 2.13)])
def test_that_many_emitters_settle_it_and_one_fewer_does_not(cv_pct, mean_lph):
    def judged(count):
        return fit_uniformity(batch(cv_pct, mean_lph, count), rated_flow_lph=2)

    enough = judged(25).emitters_to_settle
    assert (judged(enough - 1).too_close_to_call, judged(enough).too_close_to_call) == (True, False)


def test_no_number_of_emitters_makes_up_for_the_scale():
    result = fit_uniformity(batch(3, 2.13), rated_flow_lph=2, flow_error_pct=3)
    assert (result.too_close_to_call, result.emitters_to_settle) == (True, None)
    assert result.uncertainty["mean_lph"].dominant == "flow_meter"


def test_volumes_with_no_time_can_fail_but_have_no_flow():
    result = without_flows(fit_uniformity(50 * batch(12), rated_flow_lph=2))
    shown = result.to_dict()
    assert (shown["verdict"], shown["mean_lph"], shown["deviation_pct"]) == ("fail", None, None)
    assert (shown["mean_ml"], shown["emitters"][12]["volume_ml"]) == pytest.approx((100, 100))
    assert "Volume (mL)" in view(result).grids[0].headings


@pytest.mark.parametrize(("spread_lph", "single", "pooled"), [(0.02, "pass", "not tested"), (0.4, "fail", "fail")])
def test_pooled_catches_can_fail_but_cannot_pass(tmp_path, spread_lph, single, pooled):
    def verdict(count):
        path = tmp_path / f"{count}.csv"
        path.write_text("flow_lph\n" + "".join(f"{count * (2 + spread_lph * (-1) ** row)}\n" for row in range(26)))
        return analyse_uniformity(path, rated_flow_lph=2, options=ReadOptions(units={"pooled": str(count)})).verdict

    assert (verdict(1), verdict(5)) == (single, pooled)
