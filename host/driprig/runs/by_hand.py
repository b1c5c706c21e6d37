"""Readings that the operator takes, where a board has no sensor for them.

People mistype, so a reading is believed only if it is near what was expected, or is given twice running.
"""

from collections.abc import Callable
from dataclasses import dataclass

from driprig.errors import InputError
from driprig.runs.rig import Action, Rig
from driprig.text import Text, joined
from driprig.units import UNIT_OF_SUFFIX, parse_quantity

_MOST_ANSWERS = 10
_AGREE_WITHIN = 0.02  # as the standards hold a pressure
_SETTLE_S = 3


@dataclass(frozen=True)
class Task:
    """Something for the operator to do, and what the simulator's operator does for it."""

    words: str
    simulated: Action


@dataclass(frozen=True)
class Dial:
    """A gauge or a ruler. Where the board has the `sensor`, the box reads that, and the operator only presses Enter."""

    rig: Rig
    sensor: str
    unit: str
    question: Text

    @property
    def typed(self) -> bool:
        return self.sensor not in self.rig.run.sensors

    def read(self, task: Task | None = None, remark: str = "") -> float:
        """The reading, once the task is done."""
        words = [remark] if remark else []
        if self.typed:
            look = {"do": "type_reading", "sensor": self.sensor}
            words, actions = ([*words, task.words], [task.simulated, look]) if task else (words, [look])
            return typed_number(self.rig, joined([*words, self.question]), self.unit, *actions)
        if task:
            self.rig.have_done(joined([*words, task.words]), task.simulated)
            self.rig.wait(_SETTLE_S)
        return self.rig.read(self.sensor)

    def bring_to(self, target: float, setting: Task, first: Task, taken: float | None = None) -> float:
        """After the `first` task, ask for the `setting` until the dial shows the target, or a value `taken` before.

        The operator may not be able to reach the target. Half to one and a half times it is taken, if given twice.
        """
        reading, believed = self.read(first), [target, taken or target]
        for _ in range(_MOST_ANSWERS):
            if any(agree(reading, one) for one in believed):
                return reading
            if abs(reading - target) <= target / 2:
                believed[2:] = [reading]
                remark = Text(
                    "{reading} is over 2 % from {target}. If you cannot get closer, the same reading again is taken.",
                    reading=self._shown(reading),
                    target=self._shown(target),
                )
            else:
                remark = Text(
                    "{reading} is far from {target}. A reading in another unit needs that unit after the number.",
                    reading=self._shown(reading),
                    target=self._shown(target),
                )
            reading = self.read(setting, remark=remark)
        raise _no_usable_answer()

    def check(self, expected: Callable[[float], bool]) -> float:
        """The reading, with nothing adjusted. One that is not `expected` is asked for again."""
        reading = self.read()
        if expected(reading) or not self.typed:
            return reading
        for _ in range(_MOST_ANSWERS):
            remark = Text("You typed {reading}. Adjust nothing, and look once more.", reading=self._shown(reading))
            earlier, reading = reading, self.read(remark=remark)
            if expected(reading) or agree(reading, earlier):
                return reading
        raise _no_usable_answer()

    def _shown(self, value: float) -> str:
        return f"{value:.4g} {UNIT_OF_SUFFIX[self.unit].symbol}"


def agree(reading: float, reference: float) -> bool:
    return abs(reading - reference) <= _AGREE_WITHIN * abs(reference) + 1e-9


def typed_number(rig: Rig, prompt: str, unit: str, *simulated: Action, blank: float | None = None) -> float:
    """Ask until the answer is a number, which is in `unit` unless it has its own. No answer gives `blank`."""
    asked = prompt
    for _ in range(_MOST_ANSWERS):
        answer = rig.ask(asked, *simulated)
        if not answer and blank is not None:
            return blank
        try:
            return parse_quantity(answer, unit)
        except InputError as error:
            asked = joined([error.message if answer else Text("Type a number."), prompt])
    raise _no_usable_answer()


def _no_usable_answer() -> InputError:
    return InputError(Text("None of {count} readings in a row could be used, so the run stops.", count=_MOST_ANSWERS))
