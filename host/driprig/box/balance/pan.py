"""Tells from a balance's readings when a cup has been put down, has settled, and has been lifted."""

from collections import deque
from collections.abc import Callable
from statistics import median

from driprig.box.balance.readings import Balance, Reading
from driprig.box.operator import Operator
from driprig.text import Text

_STILL_S, _LEAST_READINGS = 1.0, 3
_STILL_WITHIN_G, _STILL_WITHIN_STEPS = 0.03, 2
_LIGHTEST_CUP_G, _LIGHTEST_CUP_STEPS = 0.5, 4
_LIFTED_SHARE = 0.25  # of a cup's mass, below which it is off the pan


class Pan:
    """A cup's mass is taken against the empty pan just before it, so a drifting or reset zero does no harm."""

    def __init__(self, balance: Balance, operator: Operator, tick: Callable[[], None]) -> None:
        self._balance, self._operator, self._tick = balance, operator, tick
        self._recent: deque[Reading] = deque()
        self._empty_g: float | None = None
        self._cup_g = 0.0
        self._overloaded = False

    def await_empty(self) -> None:
        """Whatever is on the pan at first is taken for part of it."""
        while (level_g := self._settled_g()) is None:
            self._take_reading()
        self._empty_g = level_g
        if level_g > self._lightest_g():
            self._operator.tell(
                Text("The pan shows {mass:.4g} g, which is taken as empty. If that is a cup, lift it.", mass=level_g)
            )

    def weigh(self) -> float:
        """Wait until a cup has been put down and has settled, and return its mass."""
        assert self._empty_g is not None
        while True:
            self._take_reading()
            if (level_g := self._settled_g()) is None:
                continue
            if level_g - self._empty_g > self._lightest_g():
                self._cup_g = level_g - self._empty_g
                return self._cup_g
            self._empty_g = level_g

    def await_lift(self) -> None:
        """The pan need not settle between two cups."""
        assert self._empty_g is not None
        while True:
            self._take_reading()
            if self._recent and _mass_g(self._recent[-1]) < self._empty_g + _LIFTED_SHARE * self._cup_g:
                return

    def _take_reading(self) -> None:
        self._tick()
        for reading in self._balance.poll():
            if reading.mass_g is None:
                self._recent.clear()
                if not self._overloaded:
                    self._operator.tell(Text("The balance is outside its range. Take the load off."))
            else:
                self._recent.append(reading)
            self._overloaded = reading.mass_g is None
        while len(self._recent) > _LEAST_READINGS and self._recent[-1].time_s - self._recent[1].time_s >= _STILL_S:
            self._recent.popleft()

    def _settled_g(self) -> float | None:
        """The mass, if it has been still for a second and the balance itself calls it stable."""
        recent, masses_g = self._recent, [_mass_g(reading) for reading in self._recent]
        still = (
            len(recent) >= _LEAST_READINGS
            and recent[-1].time_s - recent[0].time_s >= _STILL_S
            and max(masses_g) - min(masses_g) <= max(_STILL_WITHIN_G, _STILL_WITHIN_STEPS * recent[-1].step_g) + 1e-9
        )
        self._balance.wants_stable = still and recent[-1].state != "stable"
        return median(masses_g[-_LEAST_READINGS:]) if still and recent[-1].state == "stable" else None

    def _lightest_g(self) -> float:
        return max(_LIGHTEST_CUP_G, _LIGHTEST_CUP_STEPS * self._balance.step_g)


def _mass_g(reading: Reading) -> float:
    assert reading.mass_g is not None
    return reading.mass_g
