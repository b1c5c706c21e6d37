"""Runs first after every reset, and makes the outputs safe. It needs no other code, so it works in mid-upgrade too."""

import json
import sys

import machine

_KEEP_SECONDS = 300
_WATCHDOG_CONTROL = 0x400D8000 if "RP2350" in sys.implementation._machine else 0x40058000
_WATCHDOG_ENABLED = 1 << 30


def make_safe() -> None:
    """A soft reset leaves pins as they were, and can freeze a PWM pin high."""
    try:
        with open("board.json") as file:
            pins = json.load(file)["output_pins"]
    except (OSError, ValueError, KeyError):
        return  # with no board file the firmware has driven nothing
    for number in pins:
        machine.Pin(number, machine.Pin.OUT, value=0)


def keep_watchdog() -> "machine.Timer | None":
    """mpremote soft-resets, which leaves the watchdog running. Feed it for a while; then it restarts the firmware."""
    if not machine.mem32[_WATCHDOG_CONTROL] & _WATCHDOG_ENABLED:
        return None
    watchdog = machine.WDT(timeout=8000)
    left_s = _KEEP_SECONDS

    def feed(_: machine.Timer) -> None:
        nonlocal left_s
        left_s -= 1
        if left_s > 0:
            watchdog.feed()

    return machine.Timer(-1, period=1000, callback=feed)


make_safe()
watchdog_keeper = keep_watchdog()
