"""The drag rig's tank: its head and its outlet, each worked by the box where it can be, and else by the operator."""

import numpy as np

from driprig.runs import vessels
from driprig.runs.by_hand import Dial, Task
from driprig.runs.catches import cell_named
from driprig.runs.rig import Rig
from driprig.runs.run import Run, Step, Trace
from driprig.text import Text

_LEVEL_WITHIN_MM = 1.5
_RULER_WITHIN_MM = 3
_STILL_S = 2  # over which the mass that goes with a ruler's reading is taken
_OPEN = Task(Text("Open the outlet."), {"do": "turn_outlet", "running": True})
_SHUT = Task(Text("Shut the outlet."), {"do": "turn_outlet", "running": False})


class Tank:
    """Without a level sensor, a ruler is read before and after each trial. `typed` holds the time and value of each."""

    def __init__(self, rig: Rig) -> None:
        self.cell = cell_named(rig.run.meta["board"], "catch")
        self.hand_outlet = "outlet" not in rig.outputs
        self.left_open = False
        self.typed: list[tuple[float, float]] = []
        self._rig = rig
        self._ruler = Dial(rig, "level", "mm", Text("What is the head, in mm?"))
        self._start_g = self._fall_mm_g = 0.0

    def prepare(self, head_mm: float, falling: bool) -> None:
        """Bring the tank to its head, with the outlet shut and the cup empty."""
        rig = self._rig
        if self.left_open:  # by a break in the last trial
            self.shut()
        if "fill" in rig.outputs:
            self.reach(head_mm)
        else:
            words = Text("With the outlet shut, bring the head to {head:g} mm.", head=head_mm)
            setting = Task(words, {"do": "set_head", "mm": head_mm})
            head_mm = self._ruler.bring_to(head_mm, setting, first=setting)
        if "drain" in rig.outputs or not vessels.are_empty(rig, [self.cell]):
            vessels.empty(rig, [self.cell])
        if falling and "fill" in rig.outputs:
            rig.off("fill")
        self.typed = []
        if self._ruler.typed:
            self._start_g = self._note_ruler(head_mm)

    def reach(self, level_mm: float) -> None:
        """Bring the tank to a level, and leave the float valve holding it."""
        rig = self._rig
        rig.switch("fill", level_mm=level_mm)
        while rig.read("level") > level_mm + _LEVEL_WITHIN_MM:
            self.open()
            rig.wait_until(
                lambda: rig.read("level") <= level_mm or vessels.fullest(rig, [self.cell]) > 0.7,
                1200,
                Text("The level does not fall with the outlet open. Check the outlet and the fill valve."),
            )
            self.shut()
            vessels.empty(rig, [self.cell])
        failure = Text("The tank did not reach {level:g} mm. Check the store tank and the fill valve.", level=level_mm)
        rig.wait_until(lambda: rig.read("level") > level_mm - _LEVEL_WITHIN_MM, 7200, failure)

    def open(self) -> None:
        if self.hand_outlet:
            self.left_open = True
            self._rig.have_done(_OPEN.words, _OPEN.simulated)
        else:
            self._rig.switch("outlet")

    def shut(self) -> None:
        if self.hand_outlet:
            self._rig.have_done(_SHUT.words, _SHUT.simulated)
            self.left_open = False
        else:
            self._rig.off("outlet")

    def finish(self) -> None:
        """Stop the water. The ruler should show the fall that earlier trials gave for as much water."""
        rig = self._rig
        rig.stop()
        if self.hand_outlet:
            self.shut()
        if self.typed:
            start_mm, given_g = self.typed[0][1], rig.read(self.cell) - self._start_g
            expected_mm = start_mm - self._fall_mm_g * given_g
            end_mm = self._ruler.check(lambda reading: abs(reading - expected_mm) <= _RULER_WITHIN_MM)
            self._fall_mm_g = (start_mm - end_mm) / (self._note_ruler(end_mm) - self._start_g)

    def _note_ruler(self, head_mm: float) -> float:
        """Returns the mass in the cup."""
        self._rig.wait(_STILL_S)
        self.typed.append((self._rig.now_s, head_mm))
        return self._rig.read(self.cell)


def trial_traces(run: Run, step: Step) -> tuple[Trace, Trace]:
    """A drag trial's mass and head. Between two readings of a ruler, the head falls in step with the water given."""
    cell = cell_named(run.meta["board"], "catch")
    if "typed_mm" not in step.details:
        mass, level = run.traces([cell, "level"], step.start_s, step.end_s).values()
        return mass, level
    mass = run.traces([cell], step.start_s, step.end_s)[cell]
    times_s, heads_mm = zip(*step.details["typed_mm"], strict=True)
    masses_g = [np.median(run.traces([cell], at_s - _STILL_S, at_s)[cell].values) for at_s in times_s]
    return mass, Trace(mass.time_s, np.interp(mass.values, masses_g, heads_mm))
