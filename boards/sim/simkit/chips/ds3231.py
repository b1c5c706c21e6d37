"""DS3231: time in BCD, a crystal good to 2 ppm, and a flag that says when it has stopped."""

from random import random

from simkit.chips.chip import Chip
from simkit.chips.i2c import Bus
from simkit.mcu import mcu

_YEAR_2000_S = 946_684_800
_STOPPED = 0x80


def _days_from_civil(year: int, month: int, day: int) -> int:
    year, month = (year - 1, month + 9) if month < 3 else (year, month - 3)
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day - 719_469


class DS3231(Chip):
    """Faults: unplugged; flat_battery, which shows at the next power cut; and cut_in_read, as after a reset."""

    def __init__(self, bus: Bus, start_s: int) -> None:
        self._bus = bus
        self._rate = 1e-6 * (1 + 4e-6 * (random() - 0.5))
        self._status = 0x08
        self._set(start_s)

    def set_fault(self, fault: str | None) -> None:
        super().set_fault(fault)
        if fault == "cut_in_read":
            self._bus.cut_in_read()

    def _set(self, utc_s: int) -> None:
        self._base_s, self._base_us = utc_s, mcu.now_us

    def power_cut(self) -> None:
        if self.fault == "flat_battery":
            self._status |= _STOPPED
            self._set(_YEAR_2000_S)

    def write(self, data: bytes) -> int:
        values = {register: value for register, value in enumerate(data[1:], data[0])}
        if 0 in values:
            second, minute, hour, _, day, month, year = (int("%x" % values[register]) for register in range(7))
            self._set(86_400 * _days_from_civil(2000 + year, month, day) + 3600 * hour + 60 * minute + second)
        self._status &= values.get(0x0F, 0xFF)
        return len(data)

    def read(self, size: int) -> bytes:
        days, second = divmod(self._base_s + int((mcu.now_us - self._base_us) * self._rate), 86_400)
        year = 1970 + days // 366
        while _days_from_civil(year + 1, 1, 1) <= days:
            year += 1
        month = max(month for month in range(1, 13) if _days_from_civil(year, month, 1) <= days)
        day = days - _days_from_civil(year, month, 1) + 1
        fields = (second % 60, second // 60 % 60, second // 3600, (days + 3) % 7 + 1, day, month, year - 2000)
        registers = bytes(int(str(field), 16) for field in fields) + bytes(7) + bytes((0x1C, self._status))
        return registers[self.pointer : self.pointer + size]
