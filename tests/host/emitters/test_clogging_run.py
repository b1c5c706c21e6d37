"""`run clogging` on the simulated bench, against the times of clogging that the simulator keeps hidden."""

import json
import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

import driprig
from driprig.box.sim.process import Simulator
from driprig.cli import main
from driprig.runs.run import Run
from simbox import board_with

BRISK = dict(on_min=0.5, off_min=0.1, collect_min=1 / 6, grit_mg_l=[125, 250], particles_um=[75])


def bench_of(cups):
    return board_with("bench", drop=[f"cup{number}" for number in range(cups + 1, 26)])


class Spell(NamedTuple):
    """A time for which an emitter was truly clogged, or truly clear again."""

    cycle: int
    lasted: bool  # through a whole collection. If not, the readings may miss it


def hidden_spells(simulator, path):
    """For each emitter, the spells in which it clogged, cleared, clogged again and so on."""
    truth = simulator.ask("truth")
    with Run.open(path) as run:
        ahead_s = truth["time_s"] - run.duration_s
        rests_end_s = [step.end_s + ahead_s for step in run.steps("rest") if step.details["least_s"]]
        collections_s = [(step.start_s + ahead_s, step.end_s + ahead_s) for step in run.steps("collect")]

    def spell(from_s, to_s):
        lasted = any(from_s <= start_s and end_s <= to_s for start_s, end_s in collections_s)
        return Spell(int(np.searchsorted(rests_end_s, from_s)), lasted)

    return [[spell(*ends_s) for ends_s in pairwise([*changes_s, math.inf])] for changes_s in truth["clogs_s"]]


def passed_over(found_cycle, spells, never):
    """How many spells came before the one that was found within one cycle. None of them may have lasted."""
    for count, spell in enumerate([*spells, Spell(never, lasted=True)]):
        if abs((found_cycle or never) - spell.cycle) <= 1:
            return count
        assert not spell.lasted, f"found cycle {found_cycle} in {spells}"


@pytest.mark.parametrize(
    ("cups", "settings", "life_h", "seed"),
    [
        (8, BRISK | {"cycles": 5}, 0.1, 3),
        *(pytest.param(25, {"time_scale": 0.04, "cycles": 4}, 0.6, seed, marks=pytest.mark.soak) for seed in (1, 2, 3)),
    ],
)
def test_each_hidden_time_of_clogging_is_found_within_one_cycle(tmp_path, cups, settings, life_h, seed):
    test = driprig.CloggingTest(**settings, limit_pct=0)
    with Simulator({"seed": seed, "grit_life_h": life_h}, bench_of(cups)) as simulator:
        result = driprig.run_procedure(test, driprig.Box(simulator), tmp_path / "a.run")
        hidden = hidden_spells(simulator, tmp_path / "a.run")
    never, tally = result.points[-1].at + 1, Counter()
    for found, spells in zip(result.emitters, hidden, strict=True):
        missed = passed_over(found.clogged_at, spells[::2], never)
        tally["brief clogs missed"] += missed
        tally["brief recoveries missed"] += passed_over(found.recovered_at, spells[2 * missed + 1 :: 2], never)
        tally["clogged"] += bool(found.clogged_at)
        tally["recovered"] += bool(found.recovered_at)
    print(f"simulated, seed {seed}: {dict(tally)}")
    assert {one.sudden for one in result.emitters} >= {True, False} and result.recovered
    assert result.source.simulated and result.points[-1].grit_mg_l == test.grit_mg_l[-1]


class Watcher(driprig.Operator):
    """Hears the prompts, and interrupts the run in the rest after its second collection."""

    attends_simulator = True

    def __init__(self):
        self.prompts, self.collections, self.interrupted = [], 0, False

    def ask(self, prompt):
        self.prompts.append(str(prompt))
        return ""

    def measured(self, *figures):
        self.collections += 1

    def progress(self, doing, *seconds):
        if self.collections == 2 and doing.startswith("Rest") and not self.interrupted:
            self.interrupted = True
            raise KeyboardInterrupt


def test_a_broken_run_resumes_in_its_stage_and_stops_when_every_product_is_at_the_limit(tmp_path):
    test, watcher = driprig.CloggingTest(**BRISK, cycles=2, products=[("A", 1), ("B", 2)]), Watcher()
    with Simulator({"seed": 2, "grit_life_h": 0.035}, bench_of(3)) as simulator:
        box = driprig.Box(simulator, operator=watcher)
        with pytest.raises(KeyboardInterrupt):
            driprig.run_procedure(test, box, tmp_path / "a.run")
        so_far = driprig.analyse_clogging(tmp_path / "a.run")
        result = driprig.run_procedure(driprig.CloggingTest(), box, tmp_path / "a.run", resume=True)
    assert [point.at for point in so_far.groups[0].points] == [0, 1]
    assert [prompt[:7] for prompt in watcher.prompts] == ["Fill th", "Stage 1", "Stage 1", "Stage 2"]
    assert [(one.name, one.n) for one in result.groups] == [("A", 1), ("B", 2)]
    best_pct = np.max([[point.dra_pct for point in one.points] for one in result.groups], axis=0)
    assert len(best_pct) < 5 and best_pct[-1] < 75 <= best_pct[:-1].min()
    assert result.source.simulated


def test_batches_that_stop_at_different_cycles_are_not_pooled(tmp_path):
    test, operator, means_lph = driprig.CloggingTest(**BRISK, cycles=2, emitters=4), driprig.Operator(), []
    operator.measured = lambda kpa, lph: means_lph.append(lph)
    with Simulator({"seed": 2, "grit_life_h": 0.035}, bench_of(2)) as simulator:
        result = driprig.run_procedure(test, driprig.Box(simulator, operator=operator), tmp_path / "a.run")
    assert [one.name for one in result.groups] == ["#1–2", "#3–4"] and "2 batches" in result.warnings[0]
    for batch, seen_lph in zip(result.groups, np.split(means_lph, [len(result.groups[0].points)]), strict=True):
        assert [point.dra_pct for point in batch.points] == pytest.approx(100 * seen_lph / seen_lph[0], abs=0.5)


def test_the_plan_is_four_stages_of_forty_hours(capsys):
    assert main(["run", "clogging", "--dry-run", "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert plan["duration_s"] / 3600 == pytest.approx(160.5, abs=1.5)
    assert plan["prompts"] == 5


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("--on 1min", "--collect is longer than --on"),
        ("--grit 100,200,300 --particles 75,125", "one for each stage"),
        ("--grit 100,-5", "--grit is -5"),
        ("--cycles 501", "1 to 2000"),
        ("--product A=5 --product A=6", "a name of its own"),
        ("--product A=some", "not a number of emitters"),
        ("--limit 100", "below 100"),
    ],
)
def test_bad_settings_name_their_cause(capsys, typed, cause):
    assert main(["run", "clogging", "--dry-run", *typed.split()]) == 2
    assert cause in capsys.readouterr().err
