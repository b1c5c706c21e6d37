"""The processor cycles that one sample costs the firmware, against the plain way. Counts of cycles repeat exactly."""

from pathlib import Path

import pytest

from driprig.box.link.frames import Unframer
from rp2040 import flash
from rp2040.kit import Kit, two_fast_cells

pytestmark = pytest.mark.rp2040

CLOCK_ERRORS = (1.0, 1.01)
MARK_PIN = 28
PLAIN_SAMPLES = 96
BATCH = 32  # the most that the firmware puts in a message at this rate
SECONDS = 3


def plain_cycles(kit, per_message):
    """Only the cycles from finding a sample ready to having sent it."""
    pico, marks = kit.pico, []
    pico.watch(MARK_PIN, lambda _: marks.append(pico.busy_cycles))
    pins = [(spec["dout"], spec["sck"]) for spec in kit.board["sensors"]]
    printed = pico.execute(f"import plain\nplain.run({pins}, {PLAIN_SAMPLES}, {per_message})")
    values = [value for message in Unframer().feed(printed.encode()) for value in message[5]]
    made = [{value for _, value in cell.made} for cell in kit.cells.values()]
    right = sum(counts in made[channel] for channel, counts in zip(values[::3], values[2::3], strict=True))
    assert right >= PLAIN_SAMPLES - 2  # a chip's first read can run into its next conversion
    return (sum(marks[1::2]) - sum(marks[::2])) / (len(marks) / 2)


def test_a_sample_costs_at_most_a_fifth_of_the_plain_way(uf2):
    """The plain way sends each sample as it is read. The cost of batching it is measured too, for the manual."""
    files = {"main.py": "", "plain.mpy": flash.compiled(Path(__file__).with_name("plain_firmware.py"))}
    plain = Kit(uf2, two_fast_cells(), files, clock_errors=CLOCK_ERRORS)
    plain.pico.boot()
    singly, batched = plain_cycles(plain, 1), plain_cycles(plain, BATCH)

    kit, idle = Kit(uf2, two_fast_cells(), clock_errors=CLOCK_ERRORS), Kit(uf2, two_fast_cells() | {"sensors": []})
    kit.start().hold(1.5)
    idle.start()
    rate_sps = sum(1 / cell.period_s for cell in kit.cells.values())
    whole = kit.measure(SECONDS) / rate_sps
    own = whole - idle.measure(SECONDS) / rate_sps
    print(f"Emulated, cycles a sample: plain {singly:.0f}, plain in batches {batched:.0f}; ", end="")
    print(f"firmware {whole:.0f}, or {own:.0f} without what it spends when it has no sensor")
    assert sum(map(len, kit.heard.values())) > 0.97 * rate_sps * SECONDS and not kit.link.lost_samples
    assert whole <= singly / 5
