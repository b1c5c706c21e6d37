"""Every kit at work on the official image: its heap, its processor load, and its samples against the chips' own."""

import numpy as np
import pytest

from rp2040.kit import METER_HZ, Kit, assert_every_conversion_arrived, fast_cells

pytestmark = pytest.mark.rp2040

CPU_HZ = 125e6
SECONDS = 3
STALE_BYTES = 1200  # a whole frame. One may be on its way out, or kept by an old word on the stack


@pytest.mark.parametrize(
    ("board", "clock_errors", "setting"),
    [
        ("bench", (), {"output": "pressure", "kpa": 200}),
        ("drag-rig", (0.856, 1.0, 1.19, 0.81), {"output": "piezo", "hz": 100, "vpp": 120}),
        ("greenhouse", (0.81, 1.19), {"output": "pump4", "hz": 100, "vpp": 120}),
        ("four HX711s at 80 a second", (0.81, 0.9, 0.83, 0.85), None),
    ],
)
def test_a_kit_at_work_loses_no_sample_and_has_heap_and_time_to_spare(uf2, board, clock_errors, setting):
    kit = Kit(uf2, board if setting else fast_cells(4), clock_errors=clock_errors).start()
    outputs, booted_bytes = [setting["output"]] if setting else [], kit.link.greeting["free_bytes"]
    while not all(kit.heard[name] for name in kit.cells):
        assert kit.pico.now_s < 5, kit.link.status
        kit.hold(0.2)
    if setting:
        kit.link.call("set", **setting)
    kit.hold(1, *outputs)
    before_bytes = kit.free_bytes()
    kit.link.sync()
    started_s, lost = kit.pico.now_s, kit.link.lost_samples
    load = kit.measure(SECONDS, *outputs) / CPU_HZ
    assert_every_conversion_arrived(kit, started_s)
    assert (kit.link.status.faults, kit.link.lost_samples) == ({}, lost)
    assert set(kit.link.status.on) - {"alarm"} == set(outputs)  # a greenhouse with no calibration sounds its alarm
    samples, after_bytes = sum(len(kit.heard[name]) for name in kit.cells), kit.free_bytes()
    print(f"Emulated, {board}: {samples} samples of cells, none lost, processor {load:.1%} busy, ", end="")
    print(f"free heap {booted_bytes} bytes at boot, then {before_bytes}, and {after_bytes} after {SECONDS} s more")
    if "meter" in kit.heard:
        assert np.polyfit(*zip(*kit.heard["meter"], strict=True), 1)[0] == pytest.approx(METER_HZ / 1000, rel=0.02)
    assert load < 0.5
    assert min(booted_bytes, after_bytes) > 60_000
    assert after_bytes > before_bytes - STALE_BYTES
