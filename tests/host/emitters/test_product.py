from dataclasses import replace

import numpy as np
import pytest

from driprig import fit_curve, fit_uniformity
from driprig.emitters.declared import DeclaredCurve
from driprig.emitters.files.limits import read_profile
from driprig.emitters.limits import RECORDED
from driprig.emitters.pressure_test import compare_pressure_test
from driprig.emitters.product import judge_product
from driprig.emitters.sheet import ProductSheet
from driprig.report.view import view
from driprig.result import Source

SHEET = ProductSheet(
    name="Test",
    rated_flow_lph=2,
    min_pressure_kpa=100,
    max_pressure_kpa=250,
    declared_x=0.03,
    declared_curve=DeclaredCurve(k=2 / 100**0.03, x=0.03),
    records=dict.fromkeys(RECORDED, "pass"),
    curve_emitters=25,
)
FLAT = np.full(25, 2.0)
ON_CURVE = {"range_deviation", "declared_curve", "exponent", "declared_exponent", "range_width", "activation"}
ON_RANGE = ON_CURVE - {"range_width", "activation"}


def curve(pressures=range(25, 451, 25), knee=70, x=0.03, scale=1.0, collapse=np.inf):
    p = np.array(pressures, dtype=float)
    return fit_curve(p, scale * 2 * (np.maximum(p, knee) / 100) ** x * np.minimum(p / knee, 1) / (1 + (p > collapse)))


def held(after=FLAT, damaged=False):
    hot = compare_pressure_test(FLAT[: len(after)], after, test_c=45, damaged=damaged)
    return [compare_pressure_test(FLAT, FLAT, damaged=False), hot]


def judged(sheet=None, **results):
    good = {"curve": curve(), "uniformity": fit_uniformity(FLAT, pressure_kpa=100), "pressure_tests": held()}
    return judge_product(replace(SHEET, **sheet or {}), profile=read_profile(), **good | results)


def having(result, verdict):
    return {check.check for check in result.checks if check.verdict == verdict}


def test_a_good_product_passes_and_nothing_measured_does_not():
    assert (judged().verdict, len(judged().checks)) == ("pass", 14)
    bare = judge_product(replace(SHEET, records={}), profile=read_profile())
    assert (bare.verdict, len(having(bare, "not tested"))) == ("not tested", 14)


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"uniformity": fit_uniformity(np.linspace(1.7, 2.3, 25))}, {"cv"}),
        ({"uniformity": fit_uniformity([1.7, 2.3])}, {"cv"}),
        ({"uniformity": fit_uniformity(FLAT * 1.08)}, {"mean_deviation"}),
        ({"curve": curve(scale=1.05)}, {"range_deviation"}),
        ({"curve": curve([100, 125, 150], scale=1.08)}, {"range_deviation", "declared_curve"}),
        ({"sheet": {"declared_curve": DeclaredCurve(k=2.2, x=0)}}, {"declared_curve"}),
        ({"sheet": {"declared_x": 0.04}}, {"declared_exponent"}),
        ({"curve": curve(x=0.5)}, ON_CURVE),
        ({"curve": curve(collapse=200), "sheet": {"max_pressure_kpa": 200}}, {"range_width"}),
        ({"curve": curve(knee=125), "sheet": {"min_pressure_kpa": 125}}, {"activation"}),
        ({"pressure_tests": held([*FLAT[1:], 2.15])}, {"pressure_test_45c"}),
        ({"pressure_tests": held([0], damaged=None)}, {"pressure_test_45c"}),
        ({"pressure_tests": [], "sheet": {"damaged": {23: True}}}, {"pressure_test_23c"}),
        ({"sheet": {"damaged": {45: True}}}, {"pressure_test_45c"}),
        ({"sheet": {"records": {"marking": "fail"}}}, {"marking"}),
    ],
)
def test_a_broken_limit_fails_even_on_partial_data(changes, failed):
    result = judged(**changes)
    assert (result.failed, having(result, "fail")) == (True, failed)


@pytest.mark.parametrize(
    ("changes", "open_checks"),
    [
        ({"curve": None}, ON_CURVE),
        ({"curve": curve([20, 40, 60])}, ON_CURVE),
        ({"curve": curve(range(25, 201, 25))}, ON_RANGE | {"range_width"}),
        ({"curve": curve(range(125, 451, 25))}, ON_RANGE | {"activation"}),
        ({"curve": curve([50, 75, 100, 250, 400])}, ON_RANGE | {"range_width"}),
        ({"curve": curve(range(60, 461, 50), knee=100)}, {"range_deviation", "declared_curve"}),
        ({"sheet": {"curve_emitters": None}}, ON_CURVE),
        ({"sheet": {"curve_emitters": 24}}, ON_CURVE),
        ({"sheet": {"declared_x": 0}}, {"declared_exponent"}),
        ({"sheet": {"declared_curve": DeclaredCurve(points=((100, 2), (200, 2)))}}, {"declared_curve"}),
        ({"uniformity": fit_uniformity(FLAT[1:])}, {"cv", "mean_deviation"}),
        ({"uniformity": fit_uniformity(FLAT, pressure_kpa=50)}, {"cv", "mean_deviation"}),
        ({"pressure_tests": held()[:1]}, {"pressure_test_45c"}),
        ({"pressure_tests": held(FLAT[1:])}, {"pressure_test_45c"}),
        ({"pressure_tests": held(damaged=None)}, {"pressure_test_45c"}),
    ],
)
def test_what_was_not_measured_is_not_tested(changes, open_checks):
    result = judged(**changes)
    assert (result.verdict, having(result, "not tested")) == ("not tested", open_checks)
    assert all(check.remarks for check in result.checks if check.check in open_checks)


def test_one_simulated_measurement_marks_the_product():
    result = judged(curve=replace(curve(), source=Source("a.run", "0", simulated=True)))
    assert view(result).simulated
    assert result.to_dict()["simulated"]


def sampled_curve(scale=1.0, x=0.03, knee=70, x_spread=0.0, **errors):
    """Of 25 emitters, whose flows lie evenly within 5 % of their mean."""
    p, spread = np.arange(25.0, 451, 25), np.linspace(-1, 1, 25)[:, np.newaxis]
    flows = scale * 2 * (1 + 0.05 * spread) * (np.maximum(p, knee) / 100) ** (x + x_spread * spread)
    flows = flows * np.minimum(p / knee, 1)
    return fit_curve(np.tile(p, 25), flows.ravel(), emitter=np.repeat(range(25), len(p)), **errors)


@pytest.mark.parametrize(
    ("changes", "close"),
    [
        ({"curve": sampled_curve()}, set()),
        ({"curve": sampled_curve(scale=1.035)}, {"range_deviation"}),
        ({"curve": sampled_curve(flow_error_pct=5)}, {"range_deviation"}),
        ({"curve": sampled_curve(x=0.034, x_spread=0.01)}, {"declared_exponent"}),
        ({"uniformity": fit_uniformity(np.linspace(1.8, 2.2, 25))}, {"cv"}),
        ({"pressure_tests": held([*FLAT[1:], 2.13])}, {"pressure_test_45c"}),
    ],
)
def test_a_pass_stands_but_says_where_it_is_too_close_to_call(changes, close):
    result = judged(**changes)
    assert (result.verdict, result.too_close_to_call) == ("pass", bool(close))
    assert {check.check for check in result.checks if check.too_close_to_call} == close
    assert all(check.low < check.limit < check.high for check in result.checks if check.check in close)


def test_one_clear_failure_settles_the_product_and_is_named():
    result = judged({"records": {"marking": "fail"}}, uniformity=fit_uniformity(np.linspace(1.8, 2.2, 25)))
    assert (result.verdict, result.too_close_to_call) == ("fail", False)
    assert view(result).conclusion.statement.startswith("The sample fails on: Marking.")


@pytest.mark.parametrize(("knee", "close"), [(105, False), (110.5, True), (118, False)])
def test_the_activation_pressure_moves_with_the_batchs_flow(knee, close):
    (check,) = (one for one in judged(curve=sampled_curve(knee=knee)).checks if one.check == "activation")
    assert check.too_close_to_call == close
    assert check.low < check.value < check.high
