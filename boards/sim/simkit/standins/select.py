"""Stand-in for `select`. Waiting on it is what lets virtual time pass."""

from simkit.mcu import mcu

POLLIN = 1


class poll:
    def register(self, stream: object, events: int) -> None:
        self._ready = [(stream, events)]

    def poll(self, timeout_ms: int) -> list[tuple[object, int]]:
        usb = mcu.usb
        if not usb.received or mcu.halted:
            mcu.idle(1000 * timeout_ms or 50, True)
        return self._ready if usb.received else []
