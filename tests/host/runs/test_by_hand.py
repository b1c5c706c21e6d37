"""The starter kit, with the simulator's slow and careless operator, and with one whose answers a test gives."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import driprig
from driprig.box.boards import check_board
from driprig.box.sim.process import Simulator
from driprig.runs.run import Run

SAMPLES = Path(__file__).parents[2] / "samples"
PLAIN = {"emitter_k": 0.31, "emitter_x": 0.47}
CARELESS = {"operator_slips_pct": 20}
CELL = {"chip": "hx711", "dout": 2, "sck": 3, "capacity_g": 1000}


def run(procedure, path, world=(), operator=None, **options):
    box = driprig.Box("sim", {"kit": "starter", **dict(world)}, operator)
    return driprig.run_procedure(procedure, box, path, **options)


def by_hand(result):
    return next(detail for detail in result.source.details if detail.startswith("Done by hand"))


def condition(result, name):
    return next(one for one in result.conformity.conditions if one.name == name)


class Scripted(driprig.Operator):
    """Answers questions about the gauge from a list, and then leaves them to the simulator's operator."""

    attends_simulator = True

    def __init__(self, *readings):
        self.readings, self.heard = list(readings), []

    def ask(self, prompt):
        self.heard.append(prompt)
        answer = self.readings.pop(0) if "gauge read" in prompt and self.readings else ""
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def tell(self, message):
        self.heard.append(message)


@dataclass(frozen=True, kw_only=True)
class Point(driprig.BenchProcedure):
    emitters: int = 1

    def steps(self, bench):
        bench.hold(150, minutes=0)
        bench.collect(0.2)


def test_a_careless_operator_finds_the_hidden_curve(tmp_path):
    sweep = driprig.Sweep(pressures_kpa=range(20, 301, 40), hold_min=0, collect_min=0.3, repeats=1)
    result = run(sweep, tmp_path / "a.run", PLAIN | CARELESS | {"operator_s": 1})
    assert (result.k, result.x) == (pytest.approx(0.31, rel=0.02), pytest.approx(0.47, abs=0.01))
    assert not any(point.dry_readings for point in result.points)
    assert by_hand(result).startswith("Done by hand: setting the pressure; reading the gauge")
    assert [one.accuracy for one in result.source.instruments] == ["±0.2 %", "±1 kPa"]
    with Run.open(tmp_path / "a.run") as recorded:
        prompts = " ".join(event.details["prompt"] for event in recorded.events("prompt"))
    assert "is far from" in prompts or "look once more" in prompts


@pytest.mark.soak
@pytest.mark.parametrize(("test", "step_kpa"), [("curve", 0.5), ("sweep", 0.5), ("sweep", 2)])
def test_the_hidden_curve_is_found_for_many_operators(tmp_path, test, step_kpa):
    procedure = driprig.Sweep(quick=True) if test == "sweep" else driprig.CurveTest(emitters=1, time_scale=0.1)
    worlds = [PLAIN | {"seed": seed, "gauge_step_kpa": step_kpa} for seed in range(5)]
    results = [run(procedure, tmp_path / f"{world['seed']}.run", world) for world in worlds]
    k_error, x_error = max(abs(one.k / 0.31 - 1) for one in results), max(abs(one.x - 0.47) for one in results)
    print(f"simulated, {test}, gauge read to {step_kpa} kPa: worst k {k_error:.2%}, worst x {x_error:.4f}")
    assert x_error < 0.01
    assert k_error < (0.02 if step_kpa < 1 else 0.05)


def test_one_cup_gives_the_uniformity_of_25_emitters_on_one_line(tmp_path):
    test = driprig.UniformityTest(rated_flow_lph=3, time_scale=0.002)
    result = run(test, tmp_path / "a.run", PLAIN | {"emitter_cv_pct": 6, "operator_s": 1, "operator_slips_pct": 15})
    assert (result.n, result.cv_pct) == (25, pytest.approx(6, abs=0.3))
    assert result.mean_lph == pytest.approx(0.31 * 100**0.47, rel=0.01)
    assert "moving the cup from emitter to emitter" in by_hand(result)
    with Run.open(tmp_path / "a.run") as recorded:
        assert len(recorded.steps("hold")) == 7  # all are conditioned together
        assert recorded.events("redo")  # a cup was put beside the drip
    assert "Done by hand" in driprig.write_report(result, tmp_path / "r.html").read_text("utf-8")


def test_the_pressure_test_ages_every_emitter_and_not_only_the_one_over_the_cup(tmp_path):
    world = {"emitter_set_pct": 900, "emitter_lag_s": 0, "emitter_hysteresis_pct": 0, "operator_s": 0}
    result = run(driprig.PressureTest(emitters=3, time_scale=0.03), tmp_path / "a.run", world)
    assert result.verdict == "fail"
    assert all(one.after_lph > 1.2 * one.before_lph for one in result.emitters) and len(result.emitters) == 3


def test_drag_is_found_with_a_ruler_and_a_tap(tmp_path):
    result = run(
        driprig.DragTest(volume_ml=150),
        tmp_path / "a.run",
        {"cd_forward": 0.031, "cd_reverse": 0.118, "operator_s": 1} | CARELESS,
    )
    (row,) = result.rows
    assert abs(row.cd_forward - 0.031) < row.u95_forward < 0.008
    assert abs(row.cd_reverse - 0.118) < row.u95_reverse < 0.008
    assert "setting the head; reading the ruler; opening and shutting the outlet" in by_hand(result)


@pytest.mark.soak
def test_drag_by_hand_for_many_operators(tmp_path):
    rows = [run(driprig.DragTest(), tmp_path / f"{seed}.run", {"seed": seed}).rows[0] for seed in range(5)]
    errors = [(abs(row.cd_forward - 0.0468), row.u95_forward) for row in rows]
    errors += [(abs(row.cd_reverse - 0.0732), row.u95_reverse) for row in rows]
    held, worst = sum(error <= u95 for error, u95 in errors), max(errors)[0]
    print(f"simulated: held {held} of 10; worst error {worst:.4f}; median u95 {sorted(u for _, u in errors)[5]:.4f}")
    assert held >= 8 and worst < 0.006


def test_an_operator_who_lets_the_cup_overflow_gets_no_number(tmp_path):
    small = check_board({"format": 1, "name": "small", "sensors": {"cup1": CELL | {"capacity_g": 100}}})
    with pytest.raises(driprig.BoxError, match="too full in three trials"):
        run(driprig.DragTest(volume_ml=50), tmp_path / "a.run", {"kit": small, "operator_s": 15})


@pytest.mark.parametrize(
    ("typed", "kpa", "asked_again"),
    [
        (["1.5 bar", "1.5bar", "21.8psi"], 150.15, ""),
        (["1.5", "1.5", "150", "150", "150"], 150, "needs that unit"),
        (["15o", "150", "150", "150"], 150, "15o"),
        (["130", "130", "130", "131"], 130.5, "cannot get closer"),
        (["150", "150", "105", "151"], 150.5, "look once more"),
        (["150", "150", "90", "90", "150", "149"], 149.5, "done again"),
    ],
)
def test_a_doubtful_reading_is_asked_for_again(tmp_path, typed, kpa, asked_again):
    operator = Scripted(*typed)
    (row,) = run(Point(), tmp_path / "a.run", {"operator_slips_pct": 0}, operator).collections
    assert row.pressure_kpa == pytest.approx(kpa, abs=0.2)
    assert not operator.readings and asked_again in " ".join(operator.heard)


def test_a_dry_cup_is_no_flow_only_on_the_operators_word(tmp_path):
    operator = Scripted()
    result = run(Point(emitters=2), tmp_path / "a.run", {"clogged": 1, "operator_slips_pct": 0}, operator)
    assert [round(flow) for row in result.collections for flow in row.flows_lph.values()] == [0, 2]
    assert sum("Is emitter 1 itself dry?" in prompt for prompt in operator.heard) == 1


def test_a_pressure_that_was_not_reached_is_marked(tmp_path):
    result = run(Point(), tmp_path / "a.run", {"operator_slips_pct": 0}, Scripted(*["130"] * 4))
    assert condition(result, "steadiness").found == "13.33 % at 150 kPa, in the readings that were typed"
    assert condition(result, "steadiness").verdict == "fail"


def test_a_broken_run_warns_of_the_water_and_resumes_at_the_same_emitter(tmp_path):
    world, operator = {"operator_slips_pct": 0}, Scripted("150", "150", "150", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        run(Point(emitters=3), tmp_path / "a.run", world, operator)
    assert "water is still running" in operator.heard[-1]
    operator = Scripted()
    result = run(Point(), tmp_path / "a.run", world, operator, resume=True)
    assert [list(row.flows_lph) for row in result.collections] == [["1"], ["2"], ["3"]]
    assert "under emitter 1" not in " ".join(operator.heard) and "Set the pressure to 150" in operator.heard[1]


def test_a_board_with_a_sensor_and_no_pump_asks_for_no_typing(tmp_path):
    inlet = {"chip": "abp", "bus": "main", "range_kpa": 600}
    parts = {"buses": {"main": {"sda": 4, "scl": 5}}, "sensors": {"cup1": CELL, "inlet": inlet}}
    with Simulator(PLAIN | CARELESS, check_board({"format": 1, "name": "mine", **parts})) as simulator:
        sweep = driprig.Sweep(pressures_kpa=[50, 150, 300], hold_min=0, collect_min=0.5, repeats=1)
        result = driprig.run_procedure(sweep, driprig.Box(simulator), tmp_path / "a.run")
    assert (result.k, result.x) == (pytest.approx(0.31, rel=0.02), pytest.approx(0.47, abs=0.01))
    assert by_hand(result) == "Done by hand: setting the pressure."


def test_a_gauges_offset_reaches_the_result(tmp_path):
    result = run(Point(), tmp_path / "a.run", PLAIN | {"gauge_offset_kpa": 30, "operator_slips_pct": 0})
    (row,) = result.collections
    assert row.flows_lph["1"] == pytest.approx(0.31 * (row.pressure_kpa - 30) ** 0.47, rel=0.01)


def test_the_plan_counts_the_operators_work_and_a_log_uses_the_one_cell(tmp_path):
    box = driprig.Box("sim", {"kit": "starter"})
    plan = driprig.plan_procedure(driprig.UniformityTest(), box)
    assert 3 * 3600 < plan.duration_s < 3.3 * 3600 and plan.prompts > 60
    assert abs(driprig.run_log(box, tmp_path / "a.run", 10, outputs={}).flow_lph) < 0.02
    with pytest.raises(driprig.InputError, match="inlet, end, meter, which the board starter lacks"):
        run(driprig.LayingLengthTest(), tmp_path / "b.run")


def test_the_kept_sample_of_a_run_by_hand_opens_whole(tmp_path):
    """It was recorded with --sim emitter_k=0.4 --sim emitter_x=0.5."""
    result = driprig.analyse_run(shutil.copy(SAMPLES / "sweep-by-hand-format-1.run", tmp_path))
    assert (result.k, result.x) == (pytest.approx(0.4, rel=0.05), pytest.approx(0.5, abs=0.01))
    assert "reading the gauge" in by_hand(result)
