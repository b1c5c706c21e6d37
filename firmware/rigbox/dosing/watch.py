"""Judges a reservoir's weighings: whether it is empty, overfull, leaking or siphoning, and when that has ended."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.alarms import Alarms
    from rigbox.dosing.scale import Weighing
    from rigbox.dosing.specs import ReservoirSpec

_STRETCH_MS, _SHORT_STRETCH_MS = 300_000, 20_000
_OVERFULL_G = 50  # above max_g
_LEVEL_BAND_G = 10  # so that an alarm at its level does not flap

# For a cell of this capacity or less. A larger one drifts more, in proportion.
_CELL_G = 2000
_LEAK_G = 25  # the sun and the dew together move a cheap cell by under 20 g
_LEAK_OVER_G = 15
_MOST_A_STRETCH_G = 8  # so that a lifted lid is no leak, however heavy it is


class Watch:
    """It sums the loss that neither the pumps nor `leak_g_h` explain. That sum drains away when the loss stops."""

    def __init__(self, alarms: "Alarms", spec: "ReservoirSpec", capacity_g: float) -> None:
        self._alarms, self._spec, self._name = alarms, spec, spec["name"]
        self._size = max(1, capacity_g / _CELL_G)
        self.allowed_g_s = spec["leak_g_h"] / 3600
        self.drift_g_s = 0.0  # of the last stretch
        self.unsettled = False  # the last stretch moved by much, so the next is short
        self._lost_g = _LEAK_G * self._size if self._leaking() else 0.0
        self._from: Weighing | None = None
        self._pumped_g = 0.0  # since then
        self._suspect: str | None = None
        self._suspected_ms = 0

    @property
    def stretch_ms(self) -> int:
        """How long the reservoir may go unweighed."""
        return _SHORT_STRETCH_MS if self.unsettled else _STRETCH_MS

    def skip(self) -> None:
        """The next change of mass means nothing, as after a refill."""
        self._from, self.unsettled = None, False

    def forget(self) -> None:
        self.skip()
        self._lost_g, self._suspect = 0.0, None

    def pumped(self, grams: float) -> None:
        self._pumped_g += grams

    def suspect(self, pump: str, now_ms: int) -> None:
        """That pump's valve seems to be open. If the loss goes on unbroken until it is a leak, it is a siphon."""
        self._suspect, self._suspected_ms = pump, now_ms
        if self._alarms.has(self._name, "leak"):
            self._alarms.set(self._name, "leak", False)
            self._alarms.set(pump, "siphon")

    def see(self, weighing: "Weighing | None", calibrated: bool) -> None:
        self._alarms.set(self._name, "not_calibrated", not calibrated)
        self._alarms.set(self._name, "sensor_failed", calibrated and weighing is None)
        if weighing is None:
            self._alarms.set(
                self._name, "empty", False
            )  # nobody can say, and a dry pump does less harm than a dry plant
            self.skip()
            return
        self._judge_level("empty", self._spec["empty_g"] - weighing.mass_g)
        self._judge_level("overfull", weighing.mass_g - (self._spec["max_g"] or float("inf")) - _OVERFULL_G)
        if self._from:
            change_g, elapsed_ms = (
                weighing.mass_g - self._from.mass_g + self._pumped_g,
                weighing.at_ms - self._from.at_ms,
            )
            moved_much = abs(change_g) > _MOST_A_STRETCH_G * self._size
            if elapsed_ms < (_SHORT_STRETCH_MS if moved_much else self.stretch_ms):
                return
            self.drift_g_s, self.unsettled = 1000 * change_g / elapsed_ms, moved_much
            self._judge_loss(-change_g - self.allowed_g_s * elapsed_ms / 1000, self._from.at_ms)
        self._from, self._pumped_g = weighing, 0.0

    def _judge_level(self, reason: str, beyond_g: float) -> None:
        if beyond_g > 0 or beyond_g < -_LEVEL_BAND_G:
            self._alarms.set(self._name, reason, beyond_g > 0)

    def _leaking(self) -> bool:
        return self._alarms.has(self._name, "leak") or any(self._alarms.has(p, "siphon") for p in self._spec["pumps"])

    def _judge_loss(self, loss_g: float, from_ms: int) -> None:
        if loss_g <= 0 and from_ms > self._suspected_ms:
            self._suspect = None
        if self._leaking() and self._alarms.has(self._name, "empty"):
            return  # with nothing left to lose, there is no telling whether the leak has been mended
        most_g, leak_g = _MOST_A_STRETCH_G * self._size, _LEAK_G * self._size
        self._lost_g = max(0, min(leak_g, self._lost_g + max(-most_g, min(most_g, loss_g))))
        if self._lost_g >= leak_g and not self._leaking():
            self._alarms.set(self._suspect or self._name, "siphon" if self._suspect else "leak")
        elif self._lost_g < _LEAK_OVER_G * self._size:
            self._alarms.set(self._name, "leak", False)
            for pump in self._spec["pumps"]:
                self._alarms.set(pump, "siphon", False)
