"""The steps that a bench procedure is written in.

A procedure is gone through from its start each time: for a plan, with no box; and on resuming, with each finished step
giving its recorded answer at once. So it must decide only by its settings and by what these steps return.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from driprig.errors import InputError
from driprig.runs.live import LiveSteps
from driprig.runs.plan import PlannedStep
from driprig.text import Text

_SETTLE_S = 25
_REJOIN_MIN = 3
_SHORTEST_COLLECTION_S = 10


@dataclass(frozen=True)
class Catch:
    """One collection. An emitter whose load cell has failed is missing from it."""

    flows_lph: dict[str, float]
    u95_lph: dict[str, float]
    stray_kpa: float
    """How far pressure got from its target."""


class Bench:
    """What `BenchProcedure.steps` is given: `hold`, `collect`, `vent`, `ask`, `mark` and `reject`."""

    def __init__(self, live: LiveSteps | None, time_scale: float, expected_lph: Callable[[float], float]) -> None:
        self.planned: list[PlannedStep] = []
        self.kpa: float | None = None  # the pressure being held; None when vented
        self._live, self._time_scale, self._expected_lph = live, time_scale, expected_lph
        self._cups: dict[str, str] = {}  # the emitter over each cup
        self._outlets = 0.0  # how many emitters take water
        self._arrangements: dict[str, tuple[str, dict[str, Any] | None]] = {}

    def hold(self, kpa: float, minutes: float, *, rise_s: float = 0, **labels: Any) -> float:
        """Go to a pressure, taking at least `rise_s`, and stay. Returns how far pressure passed its target, in kPa.

        The time counts from reaching the pressure. `labels` are kept with the step.
        """
        if not (kpa >= 5 and minutes >= 0):
            raise InputError(
                f"A hold needs 5 kPa or more and a time of 0 or more, not {kpa:g} kPa for {minutes:g} min."
            )
        seconds, details = self._timed(minutes, labels)
        doing = Text("Hold {kpa:.4g} kPa for {minutes:.3g} min", kpa=kpa, minutes=seconds / 60)
        step = self._watered(doing, seconds + (rise_s + _SETTLE_S) * (kpa != self.kpa), kpa)
        passed_kpa = self._do(step, lambda live: live.hold(kpa, seconds, rise_s, details), 0.0)
        self.kpa = kpa
        return passed_kpa

    def collect(self, minutes: float, **labels: Any) -> Catch:
        """Measure every emitter's flow at the pressure being held. Cups are drained as needed."""
        kpa = self._held("collect")
        seconds, details = self._timed(minutes, labels, _SHORTEST_COLLECTION_S)
        step = self._watered(Text("Collect for {minutes:.3g} min", minutes=seconds / 60), seconds, kpa)
        flows = dict.fromkeys(self._cups.values(), self._expected_lph(kpa))
        expected = {"flows_lph": flows, "u95_lph": dict.fromkeys(flows, 0), "stray_kpa": 0}
        if not self._cups:
            raise InputError("The board has no cups to collect in. Name its load cells cup1, cup2 and so on.")
        return Catch(**self._do(step, lambda live: live.collect(kpa, seconds, details), expected, settled=True))

    def vent(self, minutes: float = 0) -> None:
        """Let the pressure out, and wait."""
        if self.kpa is not None or minutes:
            self.kpa = None
            seconds, details = self._timed(minutes, {})
            doing = Text("Rest vented for {minutes:.3g} min", minutes=seconds / 60) if minutes else Text("Vent")
            self._do(PlannedStep(doing, seconds), lambda live: live.vent(seconds, details))

    def ask(self, prompt: str, *, simulated: str = "", **labels: Any) -> str:
        """Wait for the operator, and return what they typed. On the simulator, the answer is `simulated`."""
        step = PlannedStep(prompt, attended=True)
        return self._do(step, lambda live: live.ask(prompt, simulated, labels), simulated)

    def mark(self) -> int:
        """A place in the procedure, for `reject`."""
        return len(self.planned)

    def reject(self, since: int, reason: str, until: int | None = None) -> None:
        """Leave the steps from a `mark` on out of the analysis. They stay in the run file."""
        numbers = [since + 1, until or self.mark()]
        self._do(PlannedStep(reason), lambda live: live.note("reject", numbers=numbers, reason=reason))

    # The steps below serve the standard procedures, and are not part of the public API.

    def batches(self, cups: list[str], emitters: int | None) -> Iterator[None]:
        """Hang as many emitters at a time as there are cups."""
        count = emitters or len(cups)
        for first in range(0, count, len(cups)) if cups else [0]:
            self._cups = {cup: str(first + index + 1) for index, cup in enumerate(cups[: count - first])}
            self._outlets = len(self._cups)
            if self._live:
                self._live.use_cups(self._cups)
            if count > len(cups) > 0:
                prompt = Text(
                    "Hang emitters {first} to {last} over the cups, in order, and purge the air.",
                    first=first + 1,
                    last=first + len(self._cups),
                )
                self.arrange("line", prompt, {"do": "hang", "first": first, "count": len(self._cups)})
            yield

    def arrange(self, what: str, prompt: str, simulated: dict[str, Any] | None) -> None:
        """Vent, and have the operator set something up before the next step. On resuming, they are asked again."""
        self.vent()
        self.planned.append(PlannedStep(prompt, attended=True))
        self._arrangements[what] = prompt, simulated

    def await_water(self, low_c: float, high_c: float) -> None:
        doing = Text("Wait for water at {low:g} to {high:g} °C", low=low_c, high=high_c)
        self._do(PlannedStep(doing), lambda live: live.await_water(low_c, high_c))

    def lay(self, outlets: float, prompt: str, length_m: float) -> None:
        self._outlets = outlets
        if self._live:
            self._live.use_lateral()
        self.arrange("line", prompt, {"do": "lay", "length_m": length_m})

    def gauge(self, minutes: float, length_m: float) -> float:
        """Measure a lateral's inflow and end pressure. Returns the end pressure."""
        kpa = self._held("gauge")
        seconds, details = self._timed(minutes, {"length_m": length_m}, _SHORTEST_COLLECTION_S)
        step = self._watered(Text("Measure inflow and end pressure of {length:.4g} m", length=length_m), seconds, kpa)
        return self._do(step, lambda live: live.gauge(kpa, seconds, details), kpa, settled=True)

    def _held(self, what: str) -> float:
        if self.kpa is None:
            raise InputError(f"The procedure tries to {what} with the line vented. Hold a pressure first.")
        return self.kpa

    def _timed(self, minutes: float, labels: dict[str, Any], shortest_s: float = 0) -> tuple[float, dict[str, Any]]:
        """`least_s` is what the method asks for, which the conformity check compares with what was done."""
        return max(shortest_s, 60 * minutes * self._time_scale), {"least_s": 60 * minutes, **labels}

    def _watered(self, doing: str, seconds: float, kpa: float) -> PlannedStep:
        return PlannedStep(doing, seconds, self._outlets * self._expected_lph(kpa) * seconds / 3600, kpa)

    def _do(
        self, step: PlannedStep, work: Callable[[LiveSteps], Any], expected: Any = None, *, settled: bool = False
    ) -> Any:
        self.planned.append(step)
        live = self._live
        if live is None:
            return expected

        def stage() -> Any:
            for what in list(self._arrangements):
                prompt, simulated = self._arrangements[what]
                live.rig.ask(f"{prompt} Then press Enter.", simulated)
                del self._arrangements[what]
            if self.kpa is not None:  # after a break, come back to the last pressure, and so from the same side
                live.rejoin(self.kpa, 60 * _REJOIN_MIN * self._time_scale * settled)
            return work(live)

        return live.stage(len(self.planned), step, stage)
