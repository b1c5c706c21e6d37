"""A few dozen seeds in `make test`, and the rest in `make soak`. `make search` tries any others."""

import shutil
import statistics

import pytest

from driprig import paths
from greenhouse import DAY, JOBS, MIDNIGHT, Greenhouse
from promises import checks, search
from promises.case import draw, manual_s_world

QUICK_SEEDS, SEEDS_A_TEST = 24, 100


def assert_promises_hold(seeds):
    """Returns whether each job's bound held the truth."""
    verdicts = [search.judge(seed) for seed in seeds]
    broken = {f"make search SEEDS={verdict.seed}": verdict.breaches for verdict in verdicts if verdict.breaches}
    assert broken == {}
    return [held for verdict in verdicts for held in verdict.bounds_held]


@pytest.mark.parametrize("first", range(1, QUICK_SEEDS, 4))
def test_no_promise_is_broken(first):
    assert assert_promises_hold(range(first, first + 4)), "no pump ran"


@pytest.mark.soak
@pytest.mark.parametrize("first", range(QUICK_SEEDS + 1, 400, SEEDS_A_TEST))
def test_no_promise_is_broken_and_the_bounds_hold_95_times_in_100(first):
    held = assert_promises_hold(range(first, first + SEEDS_A_TEST))
    print(f"simulated: the bound held the truth for {sum(held)} of {len(held)} jobs")
    assert sum(held) >= 0.95 * len(held)


@pytest.mark.soak
def test_the_search_finds_the_overdose_again_when_its_mend_is_taken_out(tmp_path, monkeypatch):
    """Without the mend, a blind pump is taken to run no faster than it was last known to."""
    firmware = shutil.copytree(paths.FIRMWARE, tmp_path / "firmware")
    with (firmware / "rigbox/dosing/pump.py").open("a") as file:
        file.write("\nPump.fastest_gain = lambda self: self.gain\n")
    monkeypatch.setattr(paths, "FIRMWARE", firmware)
    seed = next(seed for seed in range(1, 400) if any(one.kind == "overdose" for one in search.judge(seed).breaches))
    short = search.shrink(draw(seed), "overdose")
    print(search.story(short)[0], search.replay_command(short), sep="\n")
    assert len(short.parts()) < len(draw(seed).parts()) / 2
    monkeypatch.undo()
    assert checks.breaches(search.happened(short)) == []


@pytest.mark.soak
def test_the_manual_s_day_over_drawn_worlds():
    worst, alarms = [], 0
    for seed in range(1, 61):
        box = Greenhouse(at=5.8, seed=seed, **(world := manual_s_world(seed)))
        box.schedule(density=world["density"], **JOBS).until(21)
        true_ml = {pump: box.given_ml(pump, MIDNIGHT, MIDNIGHT + DAY) for pump in JOBS}
        worst.append(max(abs(true_ml[pump] / sum(ml for *_, ml in jobs) - 1) for pump, jobs in JOBS.items()))
        alarms += any(one.code != "overfull" for one in box.records("alarm"))
        box.close()
    median, high = statistics.median(worst), statistics.quantiles(worst, n=20)[-1]
    print(f"simulated, the worst pump's day: median {median:.2%}, 95th percentile {high:.2%}, worst {max(worst):.2%}")
    print(f"simulated: {alarms} of {len(worst)} worlds had an alarm")
    assert median < 0.01 and high < 0.03
