import pytest

import driprig
from driprig.box.sim.process import Simulator
from running import run_drag
from simbox import board_with

LEAN = board_with(drop=["cup1", "cup2", "cup3", "inlet", "pressure", "piezo"])  # the same rig, quicker to simulate


def measure(path, seed, forward=0.0468, reverse=0.0732, **options):
    with Simulator({"seed": seed, "cd_forward": forward, "cd_reverse": reverse}, LEAN) as simulator:
        return run_drag(driprig.Box(simulator), path, **options)


@pytest.mark.parametrize("falling", [False, True])
def test_the_hidden_drag_is_found(tmp_path, falling):
    result = measure(tmp_path / "a.run", 3, 0.031, 0.118, falling=falling)
    (row,) = result.rows
    assert (row.head_mm, row.repeats, result.source.simulated) == (300, 3, True)
    assert abs(row.cd_forward - 0.031) < row.u95_forward < 0.002
    assert abs(row.cd_reverse - 0.118) < row.u95_reverse < 0.002


def test_any_number_of_heads(tmp_path):
    rows = measure(tmp_path / "a.run", 1, heads_mm=[400, 150, 300], repeats=1, volume_ml=150, area_mm2=12.57).rows
    assert [row.head_mm for row in rows] == [150, 300, 400]
    assert [row.cd_reverse for row in rows] == pytest.approx([0.0732] * 3, abs=0.003)
    assert rows[2].velocity_empty_m_s / rows[0].velocity_empty_m_s == pytest.approx((400 / 150) ** 0.5, rel=0.01)


@pytest.mark.soak
@pytest.mark.parametrize("falling", [False, True])
def test_the_interval_holds_the_truth_for_90_of_100_seeds(tmp_path, falling):
    rows = [measure(tmp_path / f"{seed}.run", seed, falling=falling).rows[0] for seed in range(100)]
    forward = [(abs(row.cd_forward - 0.0468), row.u95_forward) for row in rows]
    reverse = [(abs(row.cd_reverse - 0.0732), row.u95_reverse) for row in rows]
    held = [sum(error <= u95 for error, u95 in side) for side in (forward, reverse)]
    worst = max(error for error, _ in forward + reverse)
    median = sorted(u95 for _, u95 in forward)[50]
    print(f"simulated, {falling=}: held {held} of 100; worst error {worst:.5f}; median u95 {median:.5f}")
    assert min(held) >= 90
    assert worst < 0.002
