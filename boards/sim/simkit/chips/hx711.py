"""HX711: a free-running oscillator, an unsafe update window, power-down on a long pulse, and slow settling."""

from random import getrandbits, random

from simkit.chips.chip import Chip
from simkit.mcu import NEVER, mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WINDOW_US = 75
_POWER_DOWN_US = 60
_GAINS = {25: 1.0, 26: 0.0, 27: 0.5}  # against A/128; nothing is wired to channel B


def _clipped(counts: float) -> int:
    return -0x800000 if counts < -0x800000 else 0x7FFFFF if counts > 0x7FFFFF else int(counts)


class HX711(Chip):
    """Faults: unplugged, stuck_low, floating, pulled_mid_word, saturated, and brownout, which passes by itself."""

    def __init__(self, counts: "Any", rate_sps: int, dout: int, sck: int, settings: "dict[str, Any]") -> None:
        self.fault = None
        self.clock_level = 0
        self.record: list[tuple[float, int]] = []  # the true conversions, when `record` is set
        self.period_us = 1e6 / rate_sps / (0.8 + 0.4 * random())
        if settings.get("oscillator_pct") is not None:
            self.period_us = 1e6 / rate_sps / (1 + settings["oscillator_pct"] / 100)
        self._counts, self._dout, self._sck, self._settings = counts, dout, sck, settings
        self._keeps_gain = getrandbits(1)  # the two revisions differ on waking
        self._gain = 1.0
        self._rose_us = 0.0
        self._word = 0
        self._wake(random() * self.period_us)

    def _wake(self, now_us: float) -> None:
        self._update_us = now_us + self.period_us
        self._unsettled = 4
        self._ready = False
        self._pulses = 0

    def set_fault(self, fault: str | None) -> None:
        reader = mcu.owners.get(self._sck)
        if reader:
            reader.rx_fifo()  # what it has read so far was read from a sound chip
        if fault == "brownout" or not self.present:
            self._gain = 1.0
            self._wake(mcu.now_us + 200_000)
        super().set_fault(None if fault == "brownout" else fault)

    def _catch_up(self, now_us: float) -> None:
        if self.clock_level and now_us - self._rose_us > _POWER_DOWN_US:
            self._update_us, self._ready, self._pulses = NEVER, False, 0
        if now_us - self._update_us > 10_000_000:
            self.skip_to(now_us - 1_000_000)
        while now_us >= self._update_us:
            gain = _GAINS.get(self._pulses, self._gain)
            if gain != self._gain:
                self._gain, self._unsettled = gain, 4
            counts = _clipped(gain * self._counts(self._update_us))
            if self.fault == "saturated":
                counts = 0x7FFFFF
            if self._unsettled or 0 < self._pulses < 25:  # not settled, or updated in the middle of a read
                self._unsettled = max(0, self._unsettled - 1)
                counts = getrandbits(24)
            elif self._settings["record"]:
                self.record.append((self._update_us / 1e6, counts))
            self._word, self._ready, self._pulses = counts & 0xFFFFFF, True, 0
            self._update_us += self.period_us

    def skip_to(self, time_us: float) -> int:
        """Pass over conversions that nothing will keep. Returns how many."""
        if self._update_us == NEVER or self._settings["record"]:
            return 0
        count = max(0, int((time_us - self._update_us) // self.period_us))
        self._update_us += count * self.period_us
        self._unsettled = max(0, self._unsettled - count)
        return count

    def dout(self, now_us: float) -> int:
        self._catch_up(now_us)
        if self.fault == "stuck_low":
            return 0
        if self.fault == "floating" or not (self.present or mcu.pulled_up[self._dout]):
            return getrandbits(1)
        if not self.present or not self._ready or now_us >= self._update_us - _WINDOW_US:
            return 1
        return self._word >> 24 - self._pulses & 1 if self._pulses else 0

    def clock(self, level: int, now_us: float) -> None:
        self._catch_up(now_us)
        self.clock_level = level
        if level:
            self._rose_us = now_us
            if self._ready or self._pulses:
                self._pulses += 1
                self._ready = self._pulses < 25
            if self.fault == "pulled_mid_word" and self._pulses > 1 and not getrandbits(3):
                super().set_fault("unplugged")
        elif self._update_us == NEVER:
            self._gain = self._gain if self._keeps_gain else 1.0
            self._wake(now_us)

    def wait_for(self, level: int, now_us: float, until_us: float) -> float:
        """When DOUT next has that level; any time after `until_us` if it does not by then."""
        while now_us <= until_us:
            if self.dout(now_us) == level:
                return now_us
            window_us = self._update_us - _WINDOW_US
            if self.fault == "floating":
                now_us += 8000 * random()
            else:
                now_us = window_us if level and now_us < window_us else self._update_us
        return now_us

    def pulses(self, count: int, now_us: float, high_us: float, period_us: float) -> int:
        """A train of clock pulses. Returns DOUT as sampled at each falling edge."""
        clean = count == 25 and self._ready and not self._pulses and not self.fault and high_us < _POWER_DOWN_US
        if clean and now_us + count * period_us < self._update_us - _WINDOW_US:
            self._ready, self._pulses = False, 25
            return self._word << 1 | 1
        bits = 0
        for pulse in range(count):
            self.clock(1, now_us + pulse * period_us)
            bits = bits << 1 | self.dout(now_us + pulse * period_us + high_us)
            self.clock(0, now_us + pulse * period_us + high_us)
        return bits

    def read_out(self, until_us: float, high_us: float, read_us: float) -> list[int] | None:
        """For speed, the results that a reader has by then, who gives 25 such pulses as soon as each is ready.

        None if that needs following pulse by pulse: the chip or the reader is amiss, or a read is under way by then.
        """
        if self.fault or self._unsettled or self._pulses != 25 or self._gain != 1.0 or self._settings["record"]:
            return None
        update_us, period_us = self._update_us, self.period_us
        if high_us >= _POWER_DOWN_US or not read_us < (until_us - update_us) % period_us < period_us - _WINDOW_US:
            return None
        results = []
        while update_us <= until_us:
            results.append(_clipped(self._counts(update_us)) & 0xFFFFFF)
            self._update_us = update_us = update_us + period_us
        return results

    def driven(self, pin: int, level: float, now_us: int) -> None:
        if pin == self._sck:
            self.clock(int(level), now_us)

    def level(self, pin: int, now_us: int) -> int | None:
        return self.dout(now_us) if pin == self._dout else None
