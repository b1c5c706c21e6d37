"""The pump paper's drag test, and a pump's flow over a grid of frequency and voltage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from driprig.box.boards import Board
from driprig.errors import InputError
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath
from driprig.pumps.files import analyse_drag, analyse_pump_map
from driprig.result import Result
from driprig.runs import vessels
from driprig.runs.plan import Plan, PlannedStep, summarise
from driprig.runs.procedure import Procedure
from driprig.runs.rig import Rig
from driprig.runs.vessels import reach_level
from driprig.text import Text

_PROMPTS = {
    "empty": "Take the body out of the chamber and close it, then press Enter.",
    "forward": "Mount the body facing forwards and purge the air, then press Enter.",
    "reverse": "Mount the body reversed and purge the air, then press Enter.",
}
_BODIES = {"empty": Text("Empty"), "forward": Text("Forward"), "reverse": Text("Reverse")}
_TYPICAL_ML_S = 5.3  # the paper's rig at 300 mm, until this one has been timed
_START_S = 2
_START_S, _SHORTEST_S, _LONGEST_S = 3, 20, 120
_ENOUGH_G = 1.5  # thirty drops


@dataclass(frozen=True, kw_only=True)
class DragTest(Procedure):
    """The body is mounted afresh for each repeat, so the scatter between repeats includes that of mounting it."""

    name = "drag"
    kit = "drag-rig"
    heads_mm: Sequence[float] = (300,)
    repeats: int = 3
    volume_ml: float = 300
    falling: bool = False
    """Shut the float valve during each trial, as with a plain bottle."""
    area_mm2: float | None = None

    def __post_init__(self) -> None:
        require_positive(repeats=self.repeats, area_mm2=self.area_mm2)
        if not self.heads_mm or self.repeats > 1000:
            raise InputError("Give at least one head, and at most 1000 repeats.")

    def _trials(self) -> list[tuple[int, str, float]]:
        return list(product(range(1, self.repeats + 1), _PROMPTS, sorted(set(self.heads_mm))))

    def plan(self, board: Board) -> Plan:
        parts = {part["name"]: part for part in (*board["sensors"], *board["outputs"])}
        if missing := [name for name in ("catch", "level", "outlet", "fill") if name not in parts]:
            raise InputError(f"This test needs {', '.join(missing)}, which the board {board['name']} lacks.")
        highest_mm, most_ml = parts["fill"]["max_level_mm"], 0.7 * parts["catch"]["full_scale"]
        for head_mm in self.heads_mm:
            if not 20 <= head_mm <= highest_mm:
                raise InputError(f"A head of {head_mm:g} mm is outside this rig's 20 to {highest_mm:g} mm.")
        if not 20 <= self.volume_ml <= most_ml:
            raise InputError(f"{self.volume_ml:g} mL is outside the 20 to {most_ml:g} mL that the catch cell takes.")
        steps = [
            PlannedStep(
                Text("{body} at {head:g} mm, repeat {repeat}", body=_BODIES[body], head=head_mm, repeat=repeat),
                self.volume_ml / _TYPICAL_ML_S * (300 / head_mm) ** 0.5,
                self.volume_ml / 1000,
                attended=head_mm == min(self.heads_mm),
            )
            for repeat, body, head_mm in self._trials()
        ]
        return summarise(self.name, steps)

    def perform(self, rig: Rig) -> None:
        steps = self.plan(rig.run.meta["board"]).steps
        rig.need(["catch", "level"], [])
        pace, mounted = 1.0, None

        def trial(repeat: int, body: str, head_mm: float) -> float:
            nonlocal mounted
            if mounted != (repeat, body):
                rig.ask(_PROMPTS[body], {"do": "mount", "body": body})
                mounted = repeat, body
            return _time_volume(rig, self.volume_ml, self.falling, body=body, head_mm=head_mm, repeat=repeat)

        for index, (step, settings) in enumerate(zip(steps, self._trials(), strict=True)):
            rig.expect(pace * sum(later.duration_s for later in steps[index:]))
            rig.plan(step.doing, pace * step.duration_s)
            pace = rig.stage(step.doing, trial, *settings) / step.duration_s

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        return analyse_drag(path, area_mm2=settings.get("area_mm2"))


def _time_volume(rig: Rig, volume_ml: float, falling: bool, **trial: float | str) -> float:
    reach_level(rig, float(trial["head_mm"]))
    vessels.empty(rig, ["catch"])
    if falling:
        rig.off("fill")
    rig.switch("outlet")
    rig.wait(_START_S)
    start_s, start_g = rig.now_s, rig.read("catch")
    with rig.step("trial", **trial):
        while (mass_g := rig.read("catch")) < start_g + volume_ml:
            _wait_for_mass(rig, min(mass_g + 5, start_g + volume_ml))
    rig.stop()
    return rig.now_s - start_s


def _wait_for_mass(rig: Rig, mass_g: float) -> None:
    failure = "The outlet is open and the catch cell gains almost nothing. Check the valve, and purge the air."
    rig.wait_until(lambda: rig.read("catch") >= mass_g, 60, failure)


@dataclass(frozen=True, kw_only=True)
class PumpMapTest(Procedure):
    """The pump runs into the cell that its board file names as its `scale`, or out of it."""

    name = "pump-map"
    kit = "drag-rig"
    frequencies_hz: Sequence[float] = (50, 75, 100, 150)
    voltages_vpp: Sequence[float] = (40, 80, 120, 160)
    pump: str = "piezo"

    def plan(self, board: Board) -> Plan:
        spec: Board = next((output for output in board["outputs"] if output["name"] == self.pump), {})
        if not spec.get("scale"):
            raise InputError(f"The board {board['name']} has no piezo output {self.pump!r} with a scale.")
        settings = self._settings()
        if not 3 <= len(settings) <= 1000:
            raise InputError("A map needs 3 to 1000 different settings of frequency and voltage.")
        for hz, vpp in settings:
            if not (spec["min_hz"] <= hz <= spec["max_hz"] and 1 <= vpp <= spec["max_vpp"]):
                limits = f"{spec['min_hz']:g} to {spec['max_hz']:g} Hz, and up to {spec['max_vpp']:g} Vpp"
                raise InputError(f"{hz:g} Hz at {vpp:g} Vpp is outside what {self.pump} makes: {limits}.")
        steps = [
            PlannedStep(Text("Pump at {hz:g} Hz and {vpp:g} Vpp", hz=hz, vpp=vpp), _LONGEST_S, _ENOUGH_G / 1000)
            for hz, vpp in settings
        ]
        return summarise(self.name, steps)

    def _settings(self) -> list[tuple[float, float]]:
        return list(product(sorted(set(self.frequencies_hz)), sorted(set(self.voltages_vpp))))

    def perform(self, rig: Rig) -> None:
        plan = self.plan(rig.run.meta["board"])
        cell = rig.outputs[self.pump]["scale"]
        rig.need([cell], [self.pump])
        rig.expect(plan.duration_s)
        for step, (hz, vpp) in zip(plan.steps, self._settings(), strict=True):
            rig.plan(step.doing, step.duration_s)
            rig.stage(step.doing, self._measure, rig, cell, hz, vpp)

    def _measure(self, rig: Rig, cell: str, hz: float, vpp: float) -> None:
        vessels.tend(rig, [cell], 0)
        made = rig.switch(self.pump, hz=hz, vpp=vpp)
        rig.wait(_START_S + rig.outputs[self.pump]["soft_start_ms"] / 1000)
        start_g, end_s = rig.read(cell), rig.now_s + min(_LONGEST_S, 0.8 * rig.outputs[self.pump]["no_effect_s"])
        with rig.step("pump", cell=cell, **made):
            rig.wait(_SHORTEST_S)
            while rig.now_s < end_s and abs(rig.read(cell) - start_g) < _ENOUGH_G:
                rig.wait(5)
        rig.off(self.pump)

    @staticmethod
    def analyse(path: FilePath, settings: Mapping[str, Any]) -> Result:
        return analyse_pump_map(path)
