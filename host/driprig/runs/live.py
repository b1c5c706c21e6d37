"""Carries out a bench's steps on a box."""

from collections.abc import Callable
from statistics import fmean
from typing import Any

from driprig.errors import BoxError, InputError
from driprig.runs import vessels
from driprig.runs.catches import Collection, measure_collection
from driprig.runs.plan import PlannedStep
from driprig.runs.rig import Rig
from driprig.runs.run import Step
from driprig.text import Text

_REACHED_WITHIN = 0.01
_WATER_WAIT_S = 7200
_VENTED_KPA = 10
_ROOM_NEEDED = 0.3  # a cup that is fuller than this is emptied by hand before a collection, and not in the middle

Details = dict[str, Any]


class LiveSteps:
    def __init__(self, rig: Rig) -> None:
        if "pressure" in rig.outputs or "inlet" in rig.run.sensors:
            rig.need(["inlet"], [])
        self.rig = rig
        self._cups: dict[str, str] = {}
        self._number = 0
        self._recorded = {name.partition(" ")[0]: name for name in rig.run.stages()}

    @property
    def under_pressure(self) -> bool:
        return "pressure" in self.rig.link.held

    def use_cups(self, cups: dict[str, str]) -> None:
        self._cups = cups

    def use_lateral(self) -> None:
        self.rig.need(["inlet", "end", "meter"], [])
        self._cups = {}

    def stage(self, number: int, step: PlannedStep, work: Callable[[], Any]) -> Any:
        name = f"{number}. {step.doing}"
        if self._recorded.get(f"{number}.", name) != name:
            raise InputError(
                Text(
                    "The run has {recorded!r} where this procedure has {step!r}.",
                    recorded=self._recorded[f"{number}."],
                    step=name,
                )
            )
        for cup in self._cups:
            self.rig.run.require_scale(cup)
        self._number = number
        self.rig.plan(step.doing, step.duration_s)
        return self.rig.stage(name, work)

    def rejoin(self, kpa: float, seconds: float) -> None:
        if not self.under_pressure:
            self._reach(kpa, 0)
            self._wait(seconds)

    def hold(self, kpa: float, seconds: float, rise_s: float, details: Details) -> float:
        start_s, rising = self.rig.now_s, self._reach(kpa, rise_s)
        with self.rig.step("hold", number=self._number, kpa=kpa, **details):
            self._wait(seconds)
        low_kpa, high_kpa = self._extremes(start_s, kpa)
        return max(0.0, high_kpa - kpa if rising else kpa - low_kpa)

    def collect(self, kpa: float, seconds: float, details: Details) -> Details:
        self._make_room()
        collection = self._measure(self._collection_step(kpa, seconds, details))
        low_kpa, high_kpa = self._extremes(collection.step.start_s, kpa)
        return self._catch(collection, stray_kpa=max(high_kpa - kpa, kpa - low_kpa))

    def gauge(self, kpa: float, seconds: float, details: Details) -> float:
        with self.rig.step("gauge", number=self._number, kpa=kpa, **details) as steps:
            self._wait(seconds)
        return float(self.rig.run.traces(["end"], steps[-1].start_s)["end"].values.mean())

    def vent(self, seconds: float, details: Details) -> None:
        self._release()
        with self.rig.step("rest", number=self._number, **details):
            self.rig.wait(max(seconds, 2))

    def await_water(self, low_c: float, high_c: float) -> None:
        """Go on regardless in the end. The conformity check then says so."""
        end_s = self.rig.now_s + _WATER_WAIT_S
        while "water" in self.rig.run.sensors and self.rig.now_s < end_s:
            water_c = self.rig.latest("water")
            if "water" in self.rig.link.status.faults or (water_c is not None and low_c <= water_c <= high_c):
                return
            self.rig.wait(2)

    def ask(self, prompt: str, simulated: str, labels: Details) -> str:
        answer = self.rig.ask(prompt) or simulated * self.rig.link.simulated
        self.note("answer", answer=answer, **labels)
        return answer

    def note(self, kind: str, **details: Any) -> None:
        with self.rig.step(kind, number=self._number, **details):
            pass

    def _reach(self, kpa: float, rise_s: float) -> bool:
        """Returns whether it had to rise."""
        rig = self.rig
        change_kpa = kpa - rig.read("inlet")
        fastest = rig.outputs["pressure"]["max_ramp_kpa_s"]
        ramp_kpa_s = max(0.1, min(fastest, abs(change_kpa) / rise_s)) if rise_s else fastest
        rig.switch("pressure", kpa=kpa, ramp_kpa_s=ramp_kpa_s)

        def reached() -> bool:
            self._wait(0)
            return abs(rig.read("inlet") - kpa) <= _REACHED_WITHIN * kpa

        failure = Text("The pressure did not settle at {kpa:g} kPa. Check the pump and the bypass.", kpa=kpa)
        rig.wait_until(reached, 300 + rise_s, failure)
        return change_kpa > -_REACHED_WITHIN * kpa

    def _release(self) -> None:
        self.rig.off("pressure")
        failure = Text("The line does not vent. Check the vent valve.")
        self.rig.wait_until(lambda: self.rig.read("inlet") < _VENTED_KPA, 120, failure)

    def _make_room(self) -> None:
        if "drain" not in self.rig.outputs and vessels.fullest(self.rig, list(self._cups)) > _ROOM_NEEDED:
            vessels.empty(self.rig, list(self._cups))

    def _collection_step(self, kpa: float, seconds: float, details: Details) -> Step:
        with self.rig.step("collect", number=self._number, kpa=kpa, cups=self._cups, **details) as steps:
            self._wait(seconds)
        return steps[-1]

    def _measure(self, step: Step) -> Collection:
        collection = measure_collection(self.rig.run, step, self.rig.run.events("drain"))
        if not collection.flows_lph:
            raise BoxError(
                Text("No load cell gave readings during the collection. Check the cells' wiring and supply.")
            )
        return collection

    def _catch(self, collection: Collection, stray_kpa: float) -> Details:
        self.rig.operator.measured(collection.pressure_kpa, fmean(collection.flows_lph.values()))
        return {"flows_lph": collection.flows_lph, "u95_lph": collection.u95_lph, "stray_kpa": stray_kpa}

    def _wait(self, seconds: float) -> None:
        vessels.tend(self.rig, list(self._cups), seconds)

    def _extremes(self, start_s: float, kpa: float) -> tuple[float, float]:
        values = self.rig.run.traces(["inlet"], start_s)["inlet"].values
        return float(values.min(initial=kpa)), float(values.max(initial=kpa))
