"""Stand-in for `select`. Waiting on it is what lets virtual time pass."""

from simkit.mcu import mcu

POLLIN, POLLOUT = 1, 4


class poll:
    def register(self, stream: object, events: int) -> None:
        self._ready = [(stream, events)]
        self._input = events == POLLIN

    def poll(self, timeout_ms: int) -> list[tuple[object, int]]:
        usb = mcu.usb
        if not self._input:
            return self._ready if usb.seems_writable() else []
        if not usb.received or mcu.halted:
            mcu.idle(1000 * timeout_ms or 50, True)
        return self._ready if usb.received else []
