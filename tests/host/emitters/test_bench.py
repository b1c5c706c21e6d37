"""The standard procedures on the simulated bench. Quick tests use fewer cups and shorter steps than the soaks."""

import json
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest

import driprig
from driprig.box.sim.process import Simulator
from driprig.cli import main
from driprig.emitters.procedures.standard import collect_twice, curve_pressures
from driprig.runs.catches import kept_steps, measure_collections
from driprig.runs.run import Run
from running import run_sweep
from simbox import board_with

SHEET = """format = 1
name = "<b>Simulated</b>"
rated_flow_lph = 2.0
min_pressure_kpa = 100
max_pressure_kpa = 250
declared = {{ x = {x}, curve = [[100, {low}], [250, 2.02]] }}
records = {{ marking = "pass", material = "pass", appearance = "pass", pull_out = "pass" }}
"""


def bench_of(cups, **parts):
    return board_with("bench", drop=[f"cup{number}" for number in range(cups + 1, 26)], **parts)


def run(procedure, path, world=(), cups=3, **options):
    with Simulator(world, bench_of(cups)) as simulator:
        return driprig.run_procedure(procedure, driprig.Box(simulator), path, **options)


def unmet(result):
    return {condition.name for condition in result.conformity.conditions if condition.verdict != "pass"}


@dataclass(frozen=True, kw_only=True)
class Point(driprig.BenchProcedure):
    """A user's own procedure."""

    kpa: float = 150
    minutes: float = 3

    def steps(self, bench):
        bench.hold(self.kpa, minutes=0.5)
        collect_twice(bench, self.minutes, note="mine")


@pytest.mark.parametrize(
    ("cups", "flow_lph"),
    [(5, 0.5), (5, 8), *(pytest.param(25, flow, marks=pytest.mark.soak) for flow in (0.5, 2, 4, 8))],
)
def test_each_flow_is_within_half_a_per_cent_through_drains_and_bumps(tmp_path, cups, flow_lph):
    world = {"emitter_k": flow_lph / 150**0.5, "emitter_x": 0.5, "emitter_cv_pct": 5, "bumps_per_h": 200}
    with Simulator(world | {"seed": round(10 * flow_lph)}, bench_of(cups)) as simulator:
        result = driprig.run_procedure(Point(emitters=cups), driprig.Box(simulator), tmp_path / "a.run")
        delivered_ml = simulator.ask("truth")["delivered_ml"][:cups]
    shares = [ml * cups / sum(delivered_ml) for ml in delivered_ml]  # the batch's mean is exactly the flow set
    errors = [
        abs(row.flows_lph[str(number + 1)] / (shares[number] * flow_lph) - 1)
        for row in result.collections
        for number in range(cups)
    ]
    print(f"simulated, {cups} cups at {flow_lph:.1f} L/h: worst error {max(errors):.3%}")
    assert len(errors) == 2 * cups and max(errors) < 0.005
    assert result.collections[0].labels["note"] == "mine"
    with Run.open(tmp_path / "a.run") as recorded:
        assert bool(recorded.events("drain")) == (flow_lph > 7)


def test_25_emitters_are_done_in_batches_on_a_smaller_bench(tmp_path):
    test = driprig.UniformityTest(rated_flow_lph=2, time_scale=0.002, min_kpa=95, max_kpa=105)
    result = run(test, tmp_path / "a.run", {"emitter_cv_pct": 9, "clogged": 0}, cups=13)
    assert (result.n, result.verdict) == (25, "fail")
    assert result.cv_pct == pytest.approx(9, abs=0.3)
    assert "times" in unmet(result) and "emitters" not in unmet(result)
    with Run.open(tmp_path / "a.run") as recorded:
        assert [event.details["prompt"][:22] for event in recorded.events("prompt")] == [
            "Hang emitters 1 to 13 ",
            "Hang emitters 14 to 25",
        ]


@pytest.mark.parametrize(("low", "high"), [(100, 300), (85, 115), (20, 100), (52, 333), (5, 10)])
def test_the_curves_pressures_follow_the_standard(low, high):
    pressures = curve_pressures(low, high)
    assert len(pressures) >= 9 and {low, high} < set(pressures)
    assert pressures[-1] == pytest.approx(1.8 * high, abs=0.05)
    assert max(after - before for before, after in zip([0, *pressures], pressures, strict=False)) <= 50


def test_an_overshoot_starts_the_curve_again_and_hysteresis_is_found(tmp_path):
    test = driprig.CurveTest(emitters=2, conditioning=False, time_scale=0.1, min_kpa=100, max_kpa=150)
    result = run(test, tmp_path / "a.run", ["surge_kpa=30@95", "emitter_hysteresis_pct=4", "emitter_lag_s=1"], cups=2)
    with Run.open(tmp_path / "a.run") as recorded:
        assert "Start again from zero" in recorded.steps("reject")[0].details["reason"]
        held = [step.details["kpa"] for step in kept_steps(recorded) if step.kind == "hold"]
    rising = curve_pressures(100, 150)
    assert held == rising + rising[-2::-1]
    assert result.hysteresis_pct == pytest.approx(-4, abs=1)
    assert "steadiness" not in unmet(result)


def test_a_point_is_repeated_when_two_readings_differ_and_marked_if_they_never_agree(tmp_path):
    once = run(Point(emitters=2, minutes=1), tmp_path / "a.run", ["emitter_flow_lph=2.2@115"], cups=2)
    with Run.open(tmp_path / "a.run") as recorded:
        assert (len(recorded.steps("collect")), len(once.collections)) == (4, 2)
    assert "repeats" not in unmet(once)
    assert "repeats" in unmet(run(Point(emitters=2, minutes=1), tmp_path / "b.run", {"clog_pct_h": 250}, cups=2))


@pytest.mark.parametrize(
    ("world", "kpa", "broken"),
    [
        ([], 150, set()),
        (["water_c=26"], 150, {"water"}),
        (["air_c=19"], 150, {"air"}),
        (["fault.air=unplugged"], 150, {"air"}),
        (["surge_kpa=9@42"], 150, {"steadiness"}),
        ([], 30, {"pressure_accuracy"}),
        (["noise=100"], 150, {"flow_accuracy"}),
    ],
)
def test_a_run_that_misses_a_condition_is_marked_with_the_reason(tmp_path, world, kpa, broken):
    result = run(Point(emitters=2, minutes=2, kpa=kpa, rated_flow_lph=2), tmp_path / "a.run", world, cups=2)
    assert unmet(result) - {"repeats"} == broken | {"emitters"}
    page = driprig.write_report(result, tmp_path / "r.html").read_text()
    assert "The standard asks for 25 or more emitters, and this run tested 2 emitters." in page


@pytest.mark.parametrize("fault", ["unplugged", "stuck_sda", "saturated"])
def test_a_dead_cell_costs_only_its_own_channel(tmp_path, fault):
    result = run(Point(emitters=4, minutes=0.5), tmp_path / "a.run", [f"fault.cup2={fault}@40"], cups=4)
    assert [sorted(row.flows_lph) for row in result.collections] == [["1", "3", "4"]] * 2
    assert any("cup2" in warning for warning in result.warnings)


@pytest.mark.parametrize(("fault", "named"), [("burst", "burst"), ("dry", "dry_supply")])
def test_a_burst_line_or_dry_supply_stops_the_run_and_is_named(tmp_path, fault, named):
    with Simulator([f"fault.pressure={fault}@60"], bench_of(2)) as simulator:
        with pytest.raises(driprig.BoxError, match=named):
            driprig.run_procedure(Point(emitters=2), driprig.Box(simulator), tmp_path / "a.run")
        truth = simulator.ask("truth")
    assert not any(truth["pins"].values()) and max(truth["changed_s"].values()) < 75


class Interrupting(driprig.Operator):
    def progress(self, doing, done_s, total_s):
        if done_s > 190:
            raise KeyboardInterrupt


@pytest.mark.parametrize("trouble", ["ctrl-c", "cable", "reset"])
def test_after_a_break_the_bench_is_vented_and_resumes_with_the_broken_hold(tmp_path, trouble):
    world = {"ctrl-c": [], "cable": ["unplugged=1@185"], "reset": ["power_off_s=100", "reset=power@185"]}[trouble]
    sweep = driprig.Sweep(pressures_kpa=[100, 200, 300], hold_min=1, collect_min=0.5, repeats=1)
    path = tmp_path / "a.run"
    with Simulator(["emitter_k=0.3", "emitter_x=0.5", *world], bench_of(2)) as simulator:
        with pytest.raises((KeyboardInterrupt, driprig.BoxError)):
            driprig.run_procedure(sweep, driprig.Box(simulator, operator=None if world else Interrupting()), path)
        simulator.sleep(100)
        truth = simulator.ask("truth")
        assert not any(truth["pins"].values()) and truth["inlet_kpa"] < 1
        with Run.open(path) as recorded:
            before, broken_s = recorded.steps(), recorded.duration_s
        assert [step.kind for step in before] == ["hold", "collect"]
        simulator.set("unplugged", False)
        result = driprig.run_procedure(driprig.Sweep(), driprig.Box(simulator), path, resume=True)
    with Run.open(path) as recorded:
        steps = recorded.steps()
    assert steps[:2] == before
    assert (steps[2].details["kpa"], steps[2].start_s > broken_s, steps[2].end_s - steps[2].start_s >= 60) == (
        200,
        True,
        True,
    )
    assert (result.x, len(result.points)) == (pytest.approx(0.5, abs=0.005), 3)


def test_a_killed_command_resumes(tmp_path):
    path = tmp_path / "a.run"
    command = f"run sweep --port sim --step 40 --hold 20 --collect 40 --repeats 1 --out {path} --json".split()
    host = subprocess.Popen([sys.executable, "-m", "driprig", *command], stderr=subprocess.PIPE, text=True)
    next(line for line in host.stderr if int(line.split("%")[0]) > 25)
    host.send_signal(signal.SIGKILL)
    host.communicate()
    with Run.open(path) as recorded:
        before = recorded.steps()
    assert 2 <= len(before) < 16
    assert main([*command, "--resume"]) == 0
    with Run.open(path) as recorded:
        assert recorded.steps()[: len(before)] == before
        assert len(measure_collections(recorded)) == 8


def test_resuming_the_wrong_thing_is_refused(tmp_path):
    path = tmp_path / "a.run"
    run(Point(emitters=1, minutes=0.2), path, cups=1)
    with pytest.raises(driprig.InputError, match="cannot go on as sweep"):
        run(driprig.Sweep(), path, cups=1, resume=True)
    with pytest.raises(driprig.InputError, match="Resume it on that box"):
        run(Point(), path, {"box": 2}, cups=1, resume=True)

    class Changed(Point):
        def steps(self, bench):
            bench.hold(90, 1)

    with pytest.raises(driprig.InputError, match="where this procedure has"):
        run(Changed(), path, cups=1, resume=True)
    assert len(driprig.analyse_run(path).collections) == 2


def test_a_dry_run_gives_steps_time_and_water_and_touches_nothing(tmp_path, capsys):
    assert (
        main(["run", "uniformity", "--rated-flow", "4", "--dry-run", "--json", "--out", str(tmp_path / "a.run")]) == 0
    )
    plan = json.loads(capsys.readouterr().out)
    assert 88 * 60 < plan["duration_s"] < 93 * 60  # 6 × (3 + 1) + 60 + 2 × 2 minutes, and settling
    assert plan["water_l"] == pytest.approx(25 * 4 * 82 / 60, rel=0.05)
    assert len(plan["steps"]) == 16 and not list(tmp_path.iterdir())


def test_the_laying_length_test_cuts_until_the_standard_is_met_and_finds_the_hidden_kd(tmp_path):
    test = driprig.LayingLengthTest(length_m=105, spacing_m=0.3, bore_mm=13.8, time_scale=0.1)
    result = run(test, tmp_path / "a.run", {"emitter_k": 0.2, "emitter_x": 0.5, "lateral_kd": 0.4}, cups=1)
    ends = [row.end_kpa for row in result.rows]
    assert len(ends) >= 9 and ends[-1] >= 80 and (len(ends) == 9 or ends[-2] < 80)
    assert {condition.verdict for condition in result.conditions} == {"pass"}
    assert result.kd == pytest.approx(0.4, abs=0.04)
    with Run.open(tmp_path / "a.run") as recorded:
        assert any(
            "Cut 4.8 m from the end, leaving 100.2 m" in event.details["prompt"] for event in recorded.events("prompt")
        )


def test_a_pump_map_from_the_box_gives_a_setting_that_meets_its_target(tmp_path):
    with Simulator({"bumps_per_h": 0}, board_with(drop=["cup1", "cup2", "cup3"])) as simulator:
        box = driprig.Box(simulator)
        driprig.run_procedure(
            driprig.PumpMapTest(frequencies_hz=[60, 120], voltages_vpp=[50, 100, 150]), box, tmp_path / "a.run"
        )
        aim = driprig.analyse_pump_map(tmp_path / "a.run", target_ml_min=0.9)
        pump = {"cd_forward": 0.05, "cd_reverse": 0.07, "radius_mm": 10, "amplitude_mm": 0.1}
        theory = driprig.analyse_pump_theory(tmp_path / "a.run", voltage_vpp=100, **pump)
        assert theory.frequency_hz == (60, 120)
        before_ml = simulator.ask("truth")["pumps"]["piezo"]["pumped_ml"]
        driprig.run_log(
            box, tmp_path / "b.run", 60, outputs={"piezo": {"hz": aim.frequency_hz, "vpp": aim.voltage_vpp}}
        )
        assert simulator.ask("truth")["pumps"]["piezo"]["pumped_ml"] - before_ml == pytest.approx(0.9, rel=0.04)


@pytest.mark.parametrize(
    "world",
    [{"emitter_k": 0.31, "emitter_x": 0.47}, {}],
    ids=["plain", "compensating"],
)
@pytest.mark.soak
def test_quick_agrees_with_the_full_sweep_in_a_tenth_of_the_time(tmp_path, world):
    full, quick = (run_sweep(driprig.Box("sim", world), tmp_path / f"{one}.run", quick=one) for one in (False, True))
    print(
        f"simulated, {world}: flow {quick.mean_flow_lph / full.mean_flow_lph - 1:+.3%}, x {quick.x - full.x:+.5f}, "
        f"{quick.duration_s / 60:.1f} min against {full.duration_s / 60:.0f}; full k {full.k:.5f}, x {full.x:.5f}"
    )
    assert quick.mean_flow_lph == pytest.approx(full.mean_flow_lph, rel=0.005)
    assert quick.x == pytest.approx(full.x, abs=0.005)
    assert quick.duration_s < 0.45 * 3600
    if world:
        assert (full.k, full.x) == (pytest.approx(0.31, rel=0.02), pytest.approx(0.47, abs=0.005))


def test_quick_finds_the_hidden_curve_and_says_it_is_not_the_standards_method(tmp_path):
    world = {"emitter_k": 0.05, "emitter_x": 0.5}
    result = run_sweep(driprig.Box("sim", world), tmp_path / "a.run", quick=True, pressures_kpa=[40, 120, 300])
    assert (result.k, result.x) == (pytest.approx(0.05, rel=0.02), pytest.approx(0.5, abs=0.005))
    assert "not the standard's method" in result.warnings[0]


def product(tmp_path, world, cups, time_scale, x=0.02, low=1.98):
    (tmp_path / "p.toml").write_text(SHEET.format(x=x, low=low))
    test = driprig.product_test(tmp_path / "p.toml", emitters=cups, time_scale=time_scale)
    result = run(test, tmp_path / "a.run", {"emitter_knee_kpa": 60} | world, cups)
    return result, {check.check for check in result.checks if check.verdict == "fail"}


@pytest.mark.soak
def test_a_good_product_passes_the_whole_sequence_to_the_standard(tmp_path):
    result, _ = product(tmp_path, {}, 25, 1)
    assert [(check.check, check.remarks) for check in result.checks if check.verdict != "pass"] == []
    assert (result.verdict, result.conformity.verdict, result.source.simulated) == ("pass", "pass", True)


def test_a_short_product_run_fails_what_is_broken_and_passes_nothing_that_it_cannot_show(tmp_path):
    result, failed = product(tmp_path, {"emitter_heat_set_pct": 400, "emitter_lag_s": 1}, 3, 0.03)
    assert "pressure_test_45c" in failed and not failed - {"pressure_test_45c", "declared_exponent"}
    assert {check.verdict for check in result.checks if check.check in ("cv", "pressure_test_23c")} == {"not tested"}
    assert driprig.analyse_product(tmp_path / "a.run") == result
    assert "<b>Simulated" not in driprig.write_report(result, tmp_path / "r.html", lang="zh").read_text("utf-8")


BROKEN = {
    "cv": ({"emitter_cv_pct": 9}, {}),
    "mean_deviation": ({"emitter_flow_lph": 2.17}, {}),
    "range_deviation": ({"emitter_flat_x": 0.16}, {"x": 0.16}),
    "declared_curve": ({}, {"low": 1.8}),
    "exponent": ({"emitter_flat_x": 0.3}, {"x": 0.3}),
    "declared_exponent": ({"emitter_flat_x": 0.06}, {}),
    "range_width": ({"emitter_limit_kpa": 150}, {}),
    "activation": ({"emitter_knee_kpa": 135}, {}),
    "pressure_test_23c": ({"emitter_set_pct": 200, "emitter_yield_kpa": 420}, {}),
    "pressure_test_45c": ({"emitter_heat_set_pct": 200}, {}),
}


@pytest.mark.soak
@pytest.mark.parametrize("limit", BROKEN)
def test_a_product_built_to_break_a_limit_fails_on_it(tmp_path, limit):
    world, declared = BROKEN[limit]
    _, failed = product(tmp_path, world | {"emitter_lag_s": 1}, 4, 0.06, **declared)
    print(f"simulated, built to break {limit}: fails {sorted(failed)}")
    assert limit in failed
