"""Watches a pressure line for a burst, a dry supply, and an inlet sensor that has stuck."""

from rigcore.formulas import calibrated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.channel import Channel
    from rigbox.specs import PressureSpec

_NO_EFFECT_MS, _COLLAPSE_MS, _FLOOD_MS, _DISAGREE_MS = 4000, 2000, 2000, 250
_LEAST_HELD_KPA = 8  # half of any less is too near a sensor's zero error to go by
_LEFT_OVER_MS = 3000  # at first the pressure may be left from the last run, and on its way down
_WIDE_OPEN_KPA = 50  # no sound load takes `max_flow_lph` at less
_AGREE_RATIO, _AGREE_MARGIN_KPA = 1.05, 15  # how far the errors of two sound sensors can part them
_WET_SHARE = 0.2  # of the flow that the duty should give. A pump that moves less has nothing to pump
_FULL_DUTY_SHARE = 0.95  # of the aim, which a pump at full duty must reach
_HARD_DUTY, _HARD_DUTY_SHARE = 0.4, 0.1  # and likewise a pump that works hard
_HOUR_MS = 3_600_000


class LineWatch:
    """One is made each time the pump starts. Every sign must last a while, so that a surge or a bubble passes."""

    def __init__(self, spec: "PressureSpec", channels: "dict[str, Channel]", now_ms: int) -> None:
        self._second = channels.get(spec["second_sensor"] or "")
        self._meter = channels.get(spec["meter"] or "")
        self._trip_kpa, self._max_lph = spec["trip_kpa"], spec["max_flow_lph"]
        self._started_ms = now_ms
        self._effective_ms = self._standing_ms = self._modest_ms = self._agreed_ms = now_ms
        self._held_kpa = self._flow_lph = 0.0
        self._counts = self._counted_ms = 0

    def fault(self, kpa: float, aim_kpa: float, duty: float, now_ms: int) -> str | None:
        second_kpa = self._second.value(now_ms) if self._second else None
        if second_kpa is not None and second_kpa > self._trip_kpa:
            return "overpressure"
        if second_kpa is None or second_kpa < _AGREE_RATIO * kpa + _AGREE_MARGIN_KPA:
            self._agreed_ms = now_ms  # it is downstream, so it may be lower by any amount
        elif now_ms - self._agreed_ms > _DISAGREE_MS:
            return "sensors_disagree"
        if not self._meter or self._flow(self._meter) <= self._max_lph:
            self._modest_ms = now_ms
        elif now_ms - self._modest_ms > _FLOOD_MS:
            return "burst"
        return self._cause(kpa, aim_kpa, duty) if self._pressure_fails(kpa, aim_kpa, duty, now_ms) else None

    def _cause(self, kpa: float, aim_kpa: float, duty: float) -> str:
        if not self._meter:
            return "no_pressure"
        if kpa > aim_kpa / 2:
            return "burst" if self._flow_lph > self._max_lph * (kpa / _WIDE_OPEN_KPA) ** 0.5 else "no_pressure"
        return "burst" if self._flow_lph > _WET_SHARE * duty * self._max_lph else "dry_supply"

    def _pressure_fails(self, kpa: float, aim_kpa: float, duty: float, now_ms: int) -> bool:
        """It has fallen to half of what it was, or the pump works hard and it does not come."""
        if now_ms - self._started_ms > _LEFT_OVER_MS:
            self._held_kpa = min(max(self._held_kpa, kpa), aim_kpa)
        if kpa > self._held_kpa / 2 or self._held_kpa < _LEAST_HELD_KPA:
            self._standing_ms = now_ms
        if (duty < 1 or kpa > _FULL_DUTY_SHARE * aim_kpa) and (duty < _HARD_DUTY or kpa > _HARD_DUTY_SHARE * aim_kpa):
            self._effective_ms = now_ms
        return now_ms - self._standing_ms > _COLLAPSE_MS or now_ms - self._effective_ms > _NO_EFFECT_MS

    def _flow(self, meter: "Channel") -> float:
        """In L/h, between the meter's last two samples."""
        if meter.at_ms != self._counted_ms and meter.counts is not None and meter.scale:
            if self._counted_ms:
                litres = calibrated(meter.counts, self._counts, meter.scale.per_count)
                self._flow_lph = _HOUR_MS * litres / (meter.at_ms - self._counted_ms)
            self._counts, self._counted_ms = meter.counts, meter.at_ms
        return self._flow_lph
