"""Stand-in for `machine`, as it behaves on the rp2 port."""

from random import random

from simkit.mcu import NEVER, mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WATCHDOG_CONTROL = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_USB_ENDPOINT_CONTROL = 0x50100090
_EIO, _ETIMEDOUT = 5, 110


def freq() -> int:
    return mcu.clock_hz


def unique_id() -> bytes:
    return mcu.unique_id


class _Memory:
    def __getitem__(self, address: int) -> int:
        if address == _USB_ENDPOINT_CONTROL:
            return mcu.usb.endpoint_control()
        if address != _WATCHDOG_CONTROL[mcu.chip]:
            raise ValueError("this register is not simulated")
        return (mcu.bite_us != NEVER) << 30


mem32 = _Memory()


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, IRQ_FALLING = 0, 1, 2, 1, 4

    def __init__(self, number: int, mode: int | None = None, pull: int | None = None, value: int | None = None) -> None:
        self.number = number
        if mode is not None:
            self.init(mode, pull, value)

    def init(self, mode: int, pull: int | None = None, value: int | None = None) -> None:
        if not mcu.halted:
            mcu.owners.pop(self.number, None)
            mcu.pulled_up[self.number] = pull == Pin.PULL_UP
            mcu.set_pin(self.number, int(mode != Pin.IN and bool(value)))

    def irq(self, handler: "Any", trigger: int, hard: bool) -> None:
        if trigger != Pin.IRQ_FALLING or not hard:
            raise ValueError("this kind of interrupt is not simulated")
        if not mcu.halted:
            mcu.interrupts[self.number] = handler, self

    def value(self, level: "Any" = None) -> "Any":
        number = self.number
        if level is None:
            chip = mcu.chips.get(number)
            sensed = chip.level(number, mcu.now_us) if chip else None
            return int(mcu.drive[number]) if sensed is None else sensed
        if number not in mcu.owners:  # a pin that PWM or PIO holds does not answer
            mcu.set_pin(number, 1 if level else 0)
        return None


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        if freq * 256 * 65536 < mcu.clock_hz:
            raise ValueError("freq too small")
        self._number = pin.number
        mcu.owners[pin.number] = self
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        if mcu.owners.get(self._number) is self:
            mcu.set_pin(self._number, duty / 65535)

    def deinit(self) -> None:
        """The counter stops and the pin freezes. It freezes high here whenever it could."""
        if mcu.owners.get(self._number) is self and mcu.drive[self._number]:
            mcu.set_pin(self._number, 1)


class I2C:
    def __init__(self, id: int = -1, *, scl: Pin, sda: Pin, freq: int, timeout: int = 50_000) -> None:
        if id >= 0 and (sda.number % 4 != 2 * id or scl.number % 4 != 2 * id + 1):
            raise ValueError("bad SCL pin")
        self._bus = mcu.buses[sda.number]
        self._byte_us = 9_000_000 // freq + 1
        self._timeout_us = timeout
        mcu.drive[scl.number] = 0  # the block takes the pin over

    def _chip(self, address: int, size: int) -> "Any":
        """Spend the time of a transfer of that many bytes, and give the chip that answers."""
        mcu.now_us += 20 + size * self._byte_us
        bus = self._bus
        if bus.jammed:
            mcu.now_us += self._timeout_us
            raise OSError(_ETIMEDOUT)
        chip = bus.devices.get(address)
        while bus.awaiting_stop:  # which comes too late for this transfer
            switch, data = bus.awaiting_stop.pop(0)
            switch.write(data)
        if chip is None or not chip.present or mcu.halted:
            raise OSError(_EIO)
        return chip

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        chip = self._chip(address, 1 + len(data))
        if not data or (not stop and _refuses(chip)):
            return 0
        chip.pointer = data[0]
        if chip.acts_at_stop and not stop:
            self._bus.awaiting_stop.append((chip, data))
            return len(data)
        return chip.write(data)

    def readfrom(self, address: int, size: int) -> bytes:
        return self._chip(address, 1 + size).read(size)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.writeto(address, bytes((register,)) + data)

    def readfrom_mem(self, address: int, register: int, size: int) -> bytes:
        """A register's number that is refused gives zeros, and no error."""
        chip = self._chip(address, 3 + size)
        chip.pointer = register
        return bytes(size) if _refuses(chip) else chip.read(size)


def _refuses(chip: "Any") -> bool:
    """Whether a register's number goes unacknowledged."""
    return chip.fault == "loose_wire" and random() < 0.02


SoftI2C = I2C


class WDT:
    def __init__(self, timeout: int) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        if not mcu.halted:
            mcu.watchdog_us = 1000 * timeout
            self.feed()

    def feed(self) -> None:
        mcu.bite_us = mcu.now_us + mcu.watchdog_us


class Timer:
    def __init__(self, id: int, period: int, callback: "Any") -> None:
        self._period_us, self._callback = 1000 * period, callback
        self._due_us = mcu.now_us + self._period_us
        mcu.timers.append(self)

    def poll(self) -> None:
        if mcu.now_us >= self._due_us:
            self._due_us += self._period_us
            self._callback(self)

    def deinit(self) -> None:
        mcu.timers.remove(self)
