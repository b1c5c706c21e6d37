import dataclasses

import numpy as np
import pytest

from driprig import InputError, drag_from_times
from driprig.pumps.drag import Trial, drag_from_trials

TRUTH = {"empty": 0.0, "forward": 0.0468, "reverse": 0.0732}


def trials(rng, *, repeats=3, mounting=0.0, head_mm=300.0, fall_mm_ml=0.0):
    """A tank that drains by Torricelli's law, solved exactly, and read by a noisy scale and level sensor."""
    time = np.arange(560) / 10
    made = []
    for repeat in range(1, repeats + 1):
        for body, cd in TRUTH.items():
            per_root_mm = 5.36 / np.sqrt(300 * (1 + cd + rng.normal(0, mounting)))
            root = np.sqrt(head_mm + rng.normal(0, 3)) - per_root_mm * fall_mm_ml * time / 2
            volume = per_root_mm * time * (root[0] + root) / 2
            mass = 0.9982 * volume + rng.normal(0, 0.05, len(time)) + np.cumsum(rng.normal(0, 0.003, len(time)))
            made.append(Trial(body, head_mm, repeat, time, mass, root**2 + rng.normal(0, 0.3, len(time)), 20.0))
    return made


def test_the_papers_printed_values_follow_from_its_uncut_times():
    rows = drag_from_times([61.66, 56.05], [63.19, 57.35], [63.96, 58.07]).rows
    found = [cd for row in rows for cd in (row.cd_forward, row.cd_reverse)]
    assert found == pytest.approx([0.0501, 0.0760, 0.0468, 0.0732], abs=0.00021)
    assert rows[0].velocity_empty_m_s is None


def test_velocity_and_k_by_hand():
    row = drag_from_times([60], [75], [100], volume_ml=300, area_mm2=10, head_mm=300).rows[0]
    assert (row.velocity_empty_m_s, row.velocity_forward_m_s, row.flow_empty_lph) == pytest.approx((0.5, 0.4, 18))
    assert row.k_forward == pytest.approx(2 * 9.80665 * 0.3 * (6.25 - 4))


def test_rows_are_pooled_only_when_they_share_rig_and_head():
    times = [[56, 56.1, 70], [57.3, 57.4, 72], [58, 58.1, 73]]
    assert len(drag_from_times(*times).rows) == 3
    assert len(drag_from_times(*times, rig=["", "", ""]).rows) == 3
    assert [row.repeats for row in drag_from_times(*times, rig=["a", "a", "b"]).rows] == [2, 1]
    assert [row.repeats for row in drag_from_times(*times, rig=["a"] * 3, head_mm=[300, 300, 200]).rows] == [2, 1]


def test_the_stopwatch_interval_holds_95_in_100():
    rng = np.random.default_rng(0)
    times = (rng.normal(56 * np.sqrt(1 + cd), 0.1 / 1.96, 2000) for cd in TRUTH.values())
    rows = drag_from_times(*times, head_scatter_mm=0).rows
    held = np.mean([abs(row.cd_forward - TRUTH["forward"]) <= row.u95_forward for row in rows])
    assert held == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("fall_mm_ml", [0.0, 0.5])
def test_held_and_falling_heads_give_the_hidden_drag(fall_mm_ml):
    row = drag_from_trials(trials(np.random.default_rng(1), fall_mm_ml=fall_mm_ml)).rows[0]
    assert (row.cd_forward, row.cd_reverse) == pytest.approx((0.0468, 0.0732), abs=0.001)
    assert row.flow_empty_lph == pytest.approx(5.36 * 3.6, rel=1e-3)


@pytest.mark.parametrize(("repeats", "mounting"), [(1, 0.0), (2, 0.001), (3, 0.001)])
def test_the_interval_covers_noise_and_mounting(repeats, mounting):
    rng = np.random.default_rng(2)
    rows = [drag_from_trials(trials(rng, repeats=repeats, mounting=mounting)).rows[0] for _ in range(100)]
    assert sum(abs(row.cd_reverse - TRUTH["reverse"]) <= row.u95_reverse for row in rows) >= 90
    assert np.median([row.u95_reverse for row in rows]) < 0.004


def test_one_row_a_head_and_an_unfinished_head_is_named():
    rng = np.random.default_rng(3)
    result = drag_from_trials([*trials(rng), *trials(rng, head_mm=200), *trials(rng, head_mm=100)[:2]])
    assert [(row.head_mm, row.repeats) for row in result.rows] == [(200, 3), (300, 3)]
    assert "100 mm" in result.warnings[0]


def test_a_dry_trial_is_named():
    made = trials(np.random.default_rng(4))
    made[1] = dataclasses.replace(made[1], mass_g=np.zeros(560))
    with pytest.raises(InputError, match="Forward trial at 300 mm, repeat 1: No flow"):
        drag_from_trials(made)


def test_swapped_columns_are_doubted():
    assert "swapped" in drag_from_times([58], [56], [57]).warnings[0]


@pytest.mark.parametrize(("times", "cause"), [([], "no times"), ([0], "not above zero"), ([np.nan], "not a usable")])
def test_bad_times(times, cause):
    with pytest.raises(InputError, match=cause):
        drag_from_times(times, times, times)
