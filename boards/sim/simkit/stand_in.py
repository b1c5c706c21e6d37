"""The operator who stands in for a pump, a valve or a sensor that the kit lacks. They are slow, and sometimes slip."""

from math import exp
from random import choice, random

from simkit.mcu import mcu
from simkit.noise import normal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from simkit.world import World

_TASKS = ("set_pressure", "type_reading", "move_cups", "empty_cups", "set_head", "turn_outlet")
_QUICKEST_S = 5
_SLOWNESS_SPREAD = 0.6  # of the logarithm, so one task in twenty takes nearly three times as long as usual
_PRESSURE_SCATTER, _PRESSURE_SLIP = 0.006, 0.08  # of the target
_HEAD_SCATTER_MM, _HEAD_SLIP_MM = 1.5, 15
_GAUGE_SCATTER_KPA, _RULER_SCATTER_MM = 0.15, 0.4
_GAUGE_LABEL_KPA = 1
_LATE_US = 15_000_000


class StandIn:
    def __init__(self, world: "World", settings: "dict[str, Any]") -> None:
        self._world, self._settings = world, settings

    def do_time_for(self, task: str, watched: bool) -> float:
        """How many seconds a task takes. A real person who is answering the prompts has taken their own time."""
        if task not in _TASKS:
            return 0
        return _QUICKEST_S + (0 if watched else self._settings["operator_s"] * exp(_SLOWNESS_SPREAD * normal()))

    def do_set_pressure(self, kpa: float) -> None:
        """Turn the regulator until the gauge shows about this, or with 0 shut off the water."""
        miss = choice((-_PRESSURE_SLIP, _PRESSURE_SLIP)) if self._slips() else _PRESSURE_SCATTER * normal()
        self._world.line.tap_kpa = kpa and max(0, kpa * (1 + miss) - self._settings["gauge_offset_kpa"])

    def do_read_label(self) -> float:
        """The worst error that the gauge's maker states."""
        return _GAUGE_LABEL_KPA

    def do_type_reading(self, sensor: str) -> str:
        """Read the gauge or the ruler that stands in for a sensor."""
        scatter, step = _RULER_SCATTER_MM, 1.0
        if sensor != "level":
            scatter, step = _GAUGE_SCATTER_KPA, self._settings["gauge_step_kpa"]
        seen = step * round((self._world.quantities[sensor]() + scatter * normal()) / step)
        typed = "%g" % seen
        if not self._slips():
            return typed
        swapped_digits, dropped_digit, stray_key = typed[:1] + typed[2:3] + typed[1:2], typed[1:], typed + "\\"
        return choice((swapped_digits, dropped_digit, stray_key, "%g" % (seen / 100), ""))

    def do_move_cups(self, first: int) -> None:
        """Stand the cups under the emitters from this one on, counted from 0. A slip stands them beside the drips."""
        self._world.under_outlet = "catch"
        self._world.line.first_over_cups = None if self._slips() else first
        self._world.changed("")
        for cell in self._world.cells.values():
            cell.bump(mcu.now_us)

    def do_see_dry(self) -> str:
        """Whether a cup is dry because its emitter is, and not because it stands beside the drip."""
        return "no" if self._world.line.first_over_cups is None else "yes"

    def do_empty_cups(self) -> None:
        """A slip is to press Enter without having done it."""
        for cell in () if self._slips() else self._world.cells.values():
            cell.drain(1e6)
            cell.bump(mcu.now_us)

    def do_set_head(self, mm: float) -> None:
        self._world.tank.level_mm = max(0, mm + (_HEAD_SLIP_MM if self._slips() else _HEAD_SCATTER_MM * normal()))

    def do_turn_outlet(self, running: bool) -> None:
        """A slip is to press Enter first, and to open the outlet a while later."""
        if running and self._slips():
            mcu.at(mcu.now_us + _LATE_US, lambda: self._turn(True))
        else:
            self._turn(running)

    def _turn(self, running: bool) -> None:
        self._world.catch_up(mcu.now_us)
        self._world.tank.opened_by_hand = running

    def _slips(self) -> bool:
        return 100 * random() < self._settings["operator_slips_pct"]
