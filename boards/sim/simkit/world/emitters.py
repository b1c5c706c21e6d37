"""A batch of emitters. They share one curve, and each has its own size, wear and clogging."""

from math import sqrt

from simkit.mcu import mcu
from simkit.noise import normal
from simkit.world.grit import Passage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BATCH = 25
_TURN_KPA = 10  # pressure must turn back this far to take a membrane from one branch of its loop to the other
_SETTLING, _SETTLING_KPA = 0.025, 10  # the most that a lagging membrane adds, and the step that gives half of it
_HOT_C = 40
_USUAL_GRIT_MG_L = 125


def _deviates(count: int, squares: int) -> list[float]:
    """Normal deviates with a mean of exactly zero, and exactly that sum of squares."""
    drawn = [normal() for _ in range(count)]
    centred = [deviate - sum(drawn) / count for deviate in drawn]
    scale = sqrt(squares / sum(deviate * deviate for deviate in centred)) if count > 1 else 0
    return [deviate * scale for deviate in centred]


class Emitters:
    """Those over the cups at the start have exactly the mean and Cv set. So have the first 25, and each 25 more."""

    def __init__(self, cups: int, settings: "dict[str, Any]") -> None:
        self._settings, self._cups = settings, cups
        self._deviates = _deviates(cups, cups - 1) + _deviates(_BATCH - cups, _BATCH - max(cups, 1))
        self._worn: dict[int, float] = {}  # each one's flow against new, when it was last taken down
        self._passages: dict[int, Passage] = {}  # of those that have met grit
        self._wet = False
        self._hung = range(0)
        self._wear = 1.0
        self.hang(0, cups)
        self.changed()

    def changed(self) -> None:
        settings = self._settings
        self._k, self._x = settings["emitter_k"], settings["emitter_x"]
        self._points = settings["emitter_curve"]
        self._flow_lph, self._flat_x = settings["emitter_flow_lph"], settings["emitter_flat_x"]
        self._knee_kpa, self._limit_kpa = settings["emitter_knee_kpa"], settings["emitter_limit_kpa"]
        self._hysteresis, self._lag_s = settings["emitter_hysteresis_pct"] / 100, settings["emitter_lag_s"]

    def hang(self, first: int, count: int) -> None:
        for number in self._hung:
            self._worn[number] = self._worn.get(number, 1) * self._wear
        self._hung = range(first, first + count)
        while len(self._deviates) < first + count:
            self._deviates += _deviates(_BATCH, _BATCH - 1)
        self._wear = 1.0
        self._kpa = self._lagging_kpa = self._falling = 0.0

    def shares(self) -> list[float]:
        """The flow into each cup, against what `step` returns."""
        cv, clogged = self._settings["emitter_cv_pct"] / 100, self._settings["clogged"]
        shares = [max(0, 1 + cv * self._deviates[n]) * self._left(n) * (n >= clogged) for n in self._hung]
        return shares + [0.0] * (self._cups - len(shares))

    def _left(self, number: int) -> float:
        """What wear and grit have left of an emitter's flow."""
        return self._worn.get(number, 1) * (self._passages[number].open if number in self._passages else 1)

    def clogs_s(self) -> list[list[float]]:
        """For each emitter that hangs, when grit took it under 75 % of its flow, when it cleared, and so on."""
        return [self._passages[n].changes_s if n in self._passages else [] for n in self._hung]

    def curve_lph(self, kpa: float) -> float:
        """A new, average emitter's settled flow, with pressure rising."""
        if kpa <= 0:
            return 0
        if self._k is not None:
            return self._k * kpa**self._x
        if self._points:
            return self._along_points(kpa)
        # A labyrinth below the knee, a membrane that throttles above it, and an orifice once that can close no more.
        limit_kpa = self._limit_kpa
        throttled = (kpa / 150) ** self._flat_x if kpa < limit_kpa else self._beyond_limit(kpa)
        return self._flow_lph * ((kpa / self._knee_kpa) ** -12 + throttled**-24) ** (-1 / 24)

    def _along_points(self, kpa: float) -> float:
        """Straight between the points, and an orifice beyond either end."""
        low_kpa, low_lph = self._points[0]
        for high_kpa, high_lph in self._points:
            if low_kpa < kpa <= high_kpa:
                return low_lph + (high_lph - low_lph) * (kpa - low_kpa) / (high_kpa - low_kpa)
            if kpa > high_kpa:
                low_kpa, low_lph = high_kpa, high_lph
        return low_lph * sqrt(kpa / low_kpa)

    def _beyond_limit(self, kpa: float) -> float:
        return (self._limit_kpa / 150) ** self._flat_x * sqrt(kpa / self._limit_kpa)

    def step(self, kpa: float, step_s: float) -> float:
        """Returns the flow of an average emitter among those hung."""
        flow_lph = self.curve_lph(kpa) * self._wear
        if self._k is not None or self._points:
            return flow_lph
        falling = self._falling + (self._kpa - kpa) / _TURN_KPA
        self._falling = falling = 0.0 if falling < 0 else 1.0 if falling > 1 else falling
        self._kpa = kpa
        ahead_kpa = (kpa - self._lagging_kpa) * self._lag_s / (step_s + self._lag_s)
        self._lagging_kpa = kpa - ahead_kpa
        return flow_lph * (1 - self._hysteresis * falling + _SETTLING * ahead_kpa / (abs(ahead_kpa) + _SETTLING_KPA))

    def age(self, kpa: float, water_c: float, step_s: float) -> bool:
        """Returns whether the shares have changed."""
        settings = self._settings
        was_wet, self._wet = self._wet, kpa > 1
        if not self._wet:
            return False
        pct_h = settings["emitter_set_pct"] * (kpa > settings["emitter_yield_kpa"]) - settings["clog_pct_h"]
        pct_h += settings["emitter_heat_set_pct"] * (water_c > _HOT_C)
        self._wear = max(0.0, self._wear + pct_h / 100 * step_s / 3600)
        if not settings.get("grit_mg_l"):
            return False
        dose = settings["grit_mg_l"] / _USUAL_GRIT_MG_L * step_s / 3600 / settings["grit_life_h"]
        for number in self._hung:
            if number not in self._passages:
                self._passages[number] = Passage()
            if not was_wet:
                self._passages[number].start()
            self._passages[number].take(dose, mcu.now_us / 1e6)
        return True
