"""What grit does to one emitter: silt narrows it slowly, and a grain can block it at once, and may wash out again."""

from math import exp, log
from random import random

from simkit.noise import normal

_CLOGGED_BELOW = 0.75
_SILT_DOSE, _SILT_SPREAD = 1.3, 0.5  # the median dose at which silt alone clogs an emitter, and the spread of its log
_GRAINS_PER_DOSE = 0.5
_MOST_PAST_A_GRAIN = 0.5  # of the flow
_LOOSE_SHARE, _WASHED_OUT_AT_A_START = 0.6, 0.3


class Passage:
    """A dose of 1 is about what clogs half of a batch."""

    def __init__(self) -> None:
        self.open = 1.0  # its flow, against a clean one's
        self.changes_s: list[float] = []  # when it clogged, cleared, clogged again, and so on
        self._dose = 0.0
        self._silt_dose = _SILT_DOSE * exp(_SILT_SPREAD * normal())
        self._await_grain()

    def _await_grain(self) -> None:
        self._grain_dose = self._dose - log(1 - random()) / _GRAINS_PER_DOSE
        self._past_grain = _MOST_PAST_A_GRAIN * random()
        self._loose = random() < _LOOSE_SHARE

    def start(self) -> None:
        """The surge as the line fills can move a loose grain."""
        if self._dose > self._grain_dose and self._loose and random() < _WASHED_OUT_AT_A_START:
            self._await_grain()

    def take(self, dose: float, now_s: float) -> None:
        self._dose += dose
        self.open = 1 / (1 + (1 / _CLOGGED_BELOW - 1) * (self._dose / self._silt_dose) ** 3)
        if self._dose > self._grain_dose:
            self.open *= self._past_grain
        was_clogged = len(self.changes_s) % 2 == 1
        if (self.open < _CLOGGED_BELOW) != was_clogged:
            self.changes_s.append(now_s)
