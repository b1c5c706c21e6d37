"""How soon each fault raises its alarm. The evidence on dosing gives the times that these print."""

import pytest

from greenhouse import hours

LOOK_S = 10


def leak_limit_s(ml_h, warming_c=1):
    """The manual's rule: 20 g beyond 9 g an hour, and 3.5 g for each degree, by weighings five minutes apart."""
    return hours((20 + 3.5 * warming_c) / (ml_h - 9)) + 2 * 300


@pytest.mark.soak
@pytest.mark.parametrize(
    ("options", "from_s", "alarm", "limit_s"),
    [
        *((f"leak_ml_h={ml_h}@1000", 1000, "leak", leak_limit_s(ml_h)) for ml_h in (12, 30, 100, 3000)),
        ("world=hard leak_ml_h=30@1000", 1000, "leak", leak_limit_s(30, warming_c=20)),
        ("fault.pump1=siphon@07:01", 420, "siphon", leak_limit_s(25)),
        ("fault.pump1=clogged", 360, "no_flow", 600),
        ("fault.float1=stuck reservoir_g=1190", 0, "float_stuck", 120),
        ("fault.fill1=stuck_open@10", 10, "overfull", 360),
    ],
)
def test_each_fault_is_caught_in_time(greenhouse, options, from_s, alarm, limit_s):
    box = greenhouse(options=options.split()).schedule(pump1=[[hours(7), 0, 5]])
    while not box.truth["pins"]["alarm.pin"] and box.sim.monotonic() < from_s + limit_s:
        box.sim.sleep(LOOK_S)
    truth = box.truth
    print(
        f"simulated, {options}: {(truth['time_s'] - from_s) / 60:.1f} min; {truth['overflowed_ml']:.0f} mL spilt, "
        f"and the pump passed {box.given_ml('pump1'):.1f} mL"
    )
    assert truth["time_s"] > from_s
    assert truth["pins"]["alarm.pin"], "the alarm output has not risen in time"
    assert {reason for _, reason in box.alarms} == {alarm}
