"""The outermost guard: whatever ends the firmware, the outputs end safe."""

import gc

import machine

from rigbox import files

_WATCHDOG_MS = 3000
_LONGEST_WATCHDOG_MS = 8000
_COLLECTIONS_A_HEAP = 12


def run_guarded() -> None:
    """Run the box until Ctrl-C or an error. After either, the watchdog restarts it unless mpremote takes over."""
    board = files.load("board.json")
    if board is None:
        print("driprig: board.json is missing or damaged. Install the firmware again.")
        return
    # Made now, so that going safe needs no memory.
    pins = [machine.Pin(number, machine.Pin.OUT, value=0) for number in board["output_pins"]]
    try:
        watchdog = machine.WDT(timeout=_LONGEST_WATCHDOG_MS)  # imports from source are slow
        # Collecting often packs what lasts at one end of the heap. Otherwise a Pico W's is too broken up to load into.
        usual_threshold = gc.threshold()
        gc.threshold(gc.mem_free() // _COLLECTIONS_A_HEAP)
        from rigbox.loop import Loop

        loop = Loop(board, watchdog)
        if not board.get("dosing"):  # a bench makes nothing more that lasts, and has no time to spare
            gc.threshold(usual_threshold)
        machine.WDT(timeout=_WATCHDOG_MS)
        loop.run()
    finally:
        try:
            _all_low(pins)
        except BaseException:  # mpremote sends Ctrl-C twice, and the second can land here
            _all_low(pins)
        machine.WDT(timeout=_LONGEST_WATCHDOG_MS)


def _all_low(pins: list[machine.Pin]) -> None:
    """Take each pin back from PWM or PIO. The enable lines come first in the list."""
    for pin in pins:
        pin.init(machine.Pin.OUT, value=0)
