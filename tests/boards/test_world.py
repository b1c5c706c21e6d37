"""The simulated emitters and lateral do what their settings say."""

import statistics
from collections import defaultdict

import pytest

import driprig
from driprig.box.sim.process import Simulator
from simbox import board_with

CELLS = ("catch", "cup2", "cup3")


def flow_at(box, kpa, seconds=50):
    box.switch("pressure", kpa=kpa)
    box.run(seconds)
    return box.truth["flows_lph"][0]


@pytest.fixture
def one_cup(simbox):
    return lambda **settings: simbox(board_with(drop=("piezo", *CELLS)), **settings)


def test_a_seed_gives_the_same_run_to_the_last_byte(simbox, monkeypatch):
    """A message that is one byte longer takes longer to send, and every later draw of chance then differs."""
    heard, exchange = defaultdict(bytes), Simulator.exchange

    def overhear(simulator, *arguments):
        data = exchange(simulator, *arguments)
        heard[simulator.url] += data
        return data

    monkeypatch.setattr(Simulator, "exchange", overhear)
    for seed in (5, 5, 6):
        flow_at(simbox(seed=seed), 100, seconds=3)
    first, again, other = heard.values()
    assert first == again != other


def test_three_cups_go_through_a_batch_with_the_mean_and_cv_set(simbox):
    box = simbox(emitter_k=2, emitter_x=0, emitter_cv_pct=5)
    flow_at(box, 100, 5)
    flows = []
    for first in range(0, 25, 3):
        count = min(3, 25 - first)
        box.link.operate("hang", first=first, count=count)
        truth = box.truth
        assert max(truth["mass_g"].values()) < 0.1 and not any(truth["flows_lph"][count:])
        flows += truth["flows_lph"][:count]
    for some in (flows[:3], flows):
        assert (statistics.mean(some), statistics.stdev(some)) == pytest.approx((2, 0.1))


def test_delivered_water_outlasts_emptying(one_cup):
    box = one_cup(evaporation_g_h=0)
    flow_at(box, 100, 20)
    first_g = box.truth["mass_g"]["cup1"]
    box.sim.ask("hang", first=1, count=1)
    box.run(20)
    truth = box.truth
    assert truth["delivered_ml"][0] == pytest.approx((first_g + truth["mass_g"]["cup1"]) / 0.99754, rel=1e-4)


@pytest.mark.parametrize(("settings", "ratio"), [({}, 0.985), ({"emitter_k": 2, "emitter_x": 0}, 1)])
def test_only_a_compensating_emitter_gives_less_on_the_way_down(one_cup, settings, ratio):
    box = one_cup(**settings)
    rising, _, falling = (flow_at(box, kpa) for kpa in (200, 300, 200))
    assert falling / rising == pytest.approx(ratio, abs=1e-3)


def test_a_membrane_lags_and_has_a_limit(one_cup):
    box = one_cup(emitter_lag_s=20, emitter_limit_kpa=200, emitter_flat_x=0)
    assert 2.03 < flow_at(box, 150, 15) < 2.05
    assert flow_at(box, 150, 150) == pytest.approx(2, rel=2e-3)
    assert flow_at(box, 450, 170) == pytest.approx(3, rel=2e-3)


@pytest.mark.parametrize(
    ("settings", "kpa", "ratio"),
    [
        ({"clog_pct_h": 60}, 100, 0.98),
        ({"emitter_set_pct": 60}, 450, 1.02),
        ({"emitter_set_pct": 60, "emitter_heat_set_pct": 60}, 350, 1),
        ({"emitter_heat_set_pct": -60, "water_c": "45@1"}, 100, 0.98),
    ],
)
def test_two_minutes_of_wear_stay_with_the_emitter_that_had_them(one_cup, settings, kpa, ratio):
    box = one_cup(emitter_k=2, emitter_x=0, emitter_cv_pct=0, **settings)
    before = flow_at(box, kpa, 30)
    worn = flow_at(box, kpa, 120)
    assert (worn - before) / 2 == pytest.approx(ratio - 1, abs=1e-3)
    box.sim.ask("hang", first=1, count=1)
    assert flow_at(box, kpa, 0.5) == pytest.approx(2, rel=1e-3)
    box.sim.ask("hang", first=0, count=1)
    assert flow_at(box, kpa, 0.5) == pytest.approx(worn, rel=1e-3)


def test_clogged_emitters_give_nothing(simbox):
    box = simbox(clogged=2)
    flow_at(box, 100, 5)
    assert [bool(flow) for flow in box.truth["flows_lph"]] == [False, False, True]


def test_the_lateral_agrees_with_the_products_solver_as_it_is_cut(one_cup):
    """The flow here is mostly turbulent. Between laminar and turbulent, friction laws differ by tens of per cent."""
    box = one_cup(emitter_k=0.2, emitter_x=0.5, water_c=20)
    for length_m in (90, 60):
        box.sim.ask("lay", length_m=length_m)
        assert flow_at(box, 100) == 0
        truth = box.truth
        line = dict(length_m=length_m, spacing_m=0.3, bore_mm=13.8, k=0.2, x=0.5, kd=0.3)
        solved = driprig.solve_lateral(**line, inlet_kpa=truth["inlet_kpa"])
        assert truth["inlet_kpa"] - truth["end_kpa"] == pytest.approx(truth["inlet_kpa"] - solved.end_kpa, rel=0.02)
        assert truth["meter_lph"] == pytest.approx(solved.inflow_lph, rel=0.005)
