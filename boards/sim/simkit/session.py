"""Powers the kit, and boots the firmware again after each reset, as the chip would."""

import gc
import io
import json
import sys

from simkit import loader, noise, standins
from simkit.flash import Flash
from simkit.hands import Hands
from simkit.kit import Kit
from simkit.mcu import Reset, mcu
from simkit.usb import Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_US = 400_000
_TICKS_PERIOD = 1 << 30
_NO_FRAMES = "Traceback (most recent call last):\n  To see its lines, run again with DRIPRIG_SIM_PYTHON=bytecode"


def main() -> None:
    usb = mcu.usb = Usb()
    start = json.loads(usb.request()[2])
    settings = usb.settings = start["settings"]
    noise.seed(settings["seed"])
    mcu.unique_id = b"SIM" + bytes(settings["box"] >> shift & 255 for shift in (32, 24, 16, 8, 0))
    kit = Kit(start["board"], settings)
    mcu.world = kit.world
    flash = Flash(settings, start["folder"])
    flash.mount()
    for name, content in (("board.json", start["board"]), ("calibration.json", kit.factory_calibration())):
        with open(name, "w") as file:
            json.dump(content, file)
    flash.timed = True
    hands = Hands(kit, flash, settings)
    usb.ask = hands.ask
    for time_s, key, value in start["changes"]:
        hands.do_set_at(time_s, key, value)
    sys.path.insert(0, start["firmware"])
    sys.path.insert(0, start["shared"])
    standins.install()
    cause = "first"
    while True:
        try:
            _boot(cause, flash, start["firmware"], settings)
        except Reset as reset:
            cause = reset.args[0]
            hands.resets.append(cause)
            if cause == "power":
                kit.power_cut()


def _boot(cause: str, flash: Flash, firmware: str, settings: "dict[str, Any]") -> None:
    soft = cause == "soft"
    gc.collect()  # so that any `finally` in the last boot's generators runs now, while the chip is halted
    mcu.restart(soft)
    if not soft:
        if cause != "first":
            mcu.usb.attach(False)
            mcu.idle(_BOOT_US + int(1e6 * settings["power_off_s"]) * (cause == "power"))
            mcu.usb.attach(not settings["unplugged"])
        # The ticks wrap soon after every boot, where a real board would take 12 days to show a fault.
        mcu.ticks_offset_ms = _TICKS_PERIOD - int(1000 * settings["wrap_after_s"]) - mcu.now_us // 1000
    flash.mount()
    loader.unload("rigbox")
    loader.unload("rigcore")
    scope = {"__name__": "__main__"}
    for script in ("boot.py",) if soft else ("boot.py", "main.py"):  # mpremote's soft reset skips main.py
        _run_script(firmware + "/" + script, scope)
    print(">>> ", end="")
    while True:
        try:
            mcu.idle(100_000, True)
            if mcu.usb.received:
                mcu.usb.write(mcu.usb.read(len(mcu.usb.received) - mcu.usb.taken))  # the REPL echoes
        except KeyboardInterrupt:
            print("\r\n>>> ", end="")


def _run_script(path: str, scope: "dict[str, Any]") -> None:
    code = loader.code_of(path)
    try:
        exec(code, scope)
    except (Exception, KeyboardInterrupt) as error:
        if mcu.halted:
            raise Reset(mcu.cause)
        text = io.StringIO()
        getattr(sys, "print_exception", _print_exception)(error, text)
        if not text.getvalue().startswith("Traceback"):
            print(_NO_FRAMES)
        print(text.getvalue(), end="")


def _print_exception(error: BaseException, file: "Any") -> None:
    import traceback

    file.write("".join(traceback.format_exception(error)))
