"""The cable is pulled, or the computer falls asleep, while a box with its own supply streams samples."""

import pytest

from driprig.box.link import LinkLost
from rp2040.kit import Kit, fast_cells

pytestmark = pytest.mark.rp2040

OFF_WITHIN_S = 2.5
WATCHDOG_S = 3


@pytest.fixture(scope="module")
def kit(uf2):
    board = fast_cells(2, valve={"kind": "valve", "pin": 16})
    kit = Kit(uf2, board, clock_errors=(0.81, 0.9)).start()
    kit.hold(0.5)
    return kit


def pull_cable(kit, packets, delay_s):
    """Streams until the box has offered that many more packets, and pulls the cable so long after the last."""
    usb = kit.pico.usb
    usb.after_packets(packets, lambda: kit.pico.after(delay_s, usb.pull))
    with pytest.raises(LinkLost, match="not on the bus"):
        kit.hold(3, *kit.link.held)
    return usb.pulled_s


def loop_runs_on(kit, seconds):
    """Whether the firmware goes on feeding its watchdog."""
    kit.pico.run(seconds)
    return kit.pico.now_s - kit.pico.fed_s < 0.11


def test_the_fault_is_there_in_micropython_itself(uf2):
    """Or the tests below would prove nothing. It is mended in 1.26.1."""
    kit = Kit(uf2, fast_cells(0), {"main.py": ""})
    pico = kit.pico.boot()
    if pico.execute("import sys; print(sys.implementation.version >= (1, 26, 1))").strip() == "True":
        pytest.skip("this image gives up a write when the cable is out")
    edges_ns = pico.record(2)
    pico.usb.write(b"import machine, time\npin = machine.Pin(2, 1)\nwhile 1: print('x' * 99); pin.toggle()\x04")
    pico.run(0.1)
    assert edges_ns
    pico.usb.pull()
    pico.run(0.05)
    edges_ns.clear()
    pico.run(0.6)
    assert not edges_ns


def test_outputs_go_off_in_time_with_no_reset(kit):
    """Just after a heartbeat, which leaves them the longest time."""
    pico, boot = kit.pico, kit.link.greeting["boot"]
    edges_ns = pico.record(kit.specs["valve"]["pin"])
    kit.link.call("set", output="valve")
    kit.link.held = {"valve"}
    pulled_s = pull_cable(kit, 1, 0)
    assert loop_runs_on(kit, WATCHDOG_S + 0.5)
    _, off_ns = edges_ns
    print(f"Emulated: the valve shuts {off_ns / 1e9 - pulled_s:.2f} s after the cable is pulled")
    assert off_ns / 1e9 - pulled_s < OFF_WITHIN_S
    pico.usb.plug_in()
    kit.link.reconnect(5)
    assert (kit.link.greeting["boot"], pico.resets) == (boot, 0)


def test_no_moment_of_streaming_hangs_the_loop(kit):
    """At a frame's start, middle and end; while a packet waits, and once it has gone. A hang would last for ever."""
    for packets in (1, 2, 3, 4, 6, 9, 13, 19):  # the box sends about 20 between two heartbeats
        kit.link.sync()
        pull_cable(kit, packets, (0, 0.0004, 0.0011, 0.004)[packets % 4])
        assert loop_runs_on(kit, 0.45), packets
        kit.pico.usb.plug_in()
        kit.link.reconnect(5)
    assert kit.pico.resets == 0


def test_a_computer_that_sleeps_and_wakes_hears_the_box_again(kit):
    """It falls asleep between frames, so the box writes its next packet to a suspended bus."""
    usb = kit.pico.usb
    kit.link.sync()
    usb.after_packets(2, lambda: kit.pico.after(0.02, usb.sleep))
    assert loop_runs_on(kit, 0.6)
    usb.wake()
    kit.hold(0.5)
    lost = kit.link.lost_samples
    kit.measure(0.5)
    assert kit.link.lost_samples == lost
    assert all(len(samples) > 40 for samples in kit.heard.values())
