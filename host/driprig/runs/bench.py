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
from driprig.runs.rig import Action
from driprig.text import Text

_SETTLE_S = 25
_REJOIN_MIN = 3
_SHORTEST_COLLECTION_S = 10

Place = dict[str, str]
"""The emitter over each cup."""


@dataclass(frozen=True)
class Catch:
    """One collection. An emitter whose load cell has failed is missing from it."""

    flows_lph: dict[str, float]
    u95_lph: dict[str, float]
    stray_kpa: float
    """How far pressure got from its target."""


class Bench:
    """What `BenchProcedure.steps` is given: `hold`, `collect`, `vent`, `ask`, `mark` and `reject`.

    On a board with no pump the same steps are done `by_hand`. All the emitters then hang on one line, the operator sets
    its pressure, and the cups are moved from emitter to emitter.
    """

    def __init__(
        self, live: LiveSteps | None, time_scale: float, expected_lph: Callable[[float], float], by_hand: bool = False
    ) -> None:
        self.planned: list[PlannedStep] = []
        self.kpa: float | None = None  # the pressure being held; None when vented
        self._live, self._time_scale, self._expected_lph = live, time_scale, expected_lph
        self._by_hand = by_hand
        self._places: list[Place] = [{}]  # where the cups stand in turn, for one collection
        self._outlets = 0.0  # how many emitters take water
        self._arrangements: dict[str, tuple[str, Action | None]] = {}

    def hold(self, kpa: float, minutes: float, *, rise_s: float = 0, **labels: Any) -> float:
        """Go to a pressure, taking at least `rise_s`, and stay. Returns how far pressure passed its target, in kPa.

        The time counts from reaching the pressure. `labels` are kept with the step.
        """
        if not (kpa >= 5 and minutes >= 0):
            raise InputError(
                Text(
                    "A hold needs 5 kPa or more and a time of 0 or more, not {kpa:g} kPa for {minutes:g} min.",
                    kpa=kpa,
                    minutes=minutes,
                )
            )
        seconds, details = self._timed(minutes, labels)
        doing = Text("Hold {kpa:.4g} kPa for {minutes:.3g} min", kpa=kpa, minutes=seconds / 60)
        step = self._watered(doing, seconds + (rise_s + _SETTLE_S) * (kpa != self.kpa), kpa)
        passed_kpa = self._do(step, lambda live: live.hold(kpa, seconds, rise_s, details), 0.0)
        self.kpa = kpa
        return passed_kpa

    def collect(self, minutes: float, **labels: Any) -> Catch:
        """Measure every emitter's flow at the pressure being held. Cups are drained as needed."""
        kpa = self._held()
        if not self._places[0]:
            raise InputError(Text("The board has no cups to collect in. Name its load cells cup1, cup2 and so on."))
        catches = [self._collect_at(place, kpa, minutes, labels) for place in self.places()]
        return Catch(
            {name: flow for catch in catches for name, flow in catch.flows_lph.items()},
            {name: u95 for catch in catches for name, u95 in catch.u95_lph.items()},
            max(catch.stray_kpa for catch in catches),
        )

    def places(self) -> Iterator[Place]:
        """Where the cups are moved by hand, each of their places in turn. Elsewhere, their one place.

        Inside a loop over this, `collect` measures only the emitters at that place, so repeats need no further moves.
        """
        every = self._places
        try:
            for place in every:
                self._stand([place])
                yield place
        finally:
            self._places = every

    def vent(self, minutes: float = 0) -> None:
        """Let the pressure out, and wait."""
        if self.kpa is not None or minutes:
            attended, self.kpa = self._by_hand and self.kpa is not None, None
            seconds, details = self._timed(minutes, {})
            doing = Text("Rest vented for {minutes:.3g} min", minutes=seconds / 60) if minutes else Text("Vent")
            self._do(PlannedStep(doing, seconds, attended=attended), lambda live: live.vent(seconds, details))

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
        """Hang as many emitters at a time as there are cups or, where the cups are moved by hand, all at once."""
        count = emitters or len(cups)
        numbers = [str(number + 1) for number in range(count)]
        places = [dict(zip(cups, numbers[at:], strict=False)) for at in range(0, count, len(cups))] if cups else [{}]
        if self._by_hand:
            self._stand(places)
            self._outlets = count
            prompt = Text("Fit the emitter on the line, after the gauge. Purge the air, and shut off the water.")
            if count > 1:
                prompt = Text(
                    "Fit {count} emitters on one level line, after the gauge. Purge the air, and shut off the water.",
                    count=count,
                )
            self.arrange("line", prompt, {"do": "hang", "first": 0, "count": count})
            yield
            return
        for index, place in enumerate(places):
            self._stand([place])
            self._outlets, first = len(place), index * len(cups)
            if len(places) > 1:
                prompt = Text(
                    "Hang emitters {first} to {last} over the cups, in order, and purge the air.",
                    first=first + 1,
                    last=first + len(place),
                )
                self.arrange("line", prompt, {"do": "hang", "first": first, "count": len(place)})
            yield

    def arrange(self, what: str, prompt: str, simulated: Action | None) -> None:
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
        kpa = self._held()
        seconds, details = self._timed(minutes, {"length_m": length_m}, _SHORTEST_COLLECTION_S)
        step = self._watered(Text("Measure inflow and end pressure of {length:.4g} m", length=length_m), seconds, kpa)
        return self._do(step, lambda live: live.gauge(kpa, seconds, details), kpa, settled=True)

    def _stand(self, places: list[Place]) -> None:
        self._places = places
        if self._live:
            self._live.use_cups(places[0])

    def _collect_at(self, place: Place, kpa: float, minutes: float, labels: dict[str, Any]) -> Catch:
        seconds, details = self._timed(minutes, labels, _SHORTEST_COLLECTION_S)
        doing = Text("Collect for {minutes:.3g} min", minutes=seconds / 60)
        if self._by_hand:
            doing = Text("{doing} at emitter {numbers}", doing=doing, numbers=", ".join(place.values()))
        flows = dict.fromkeys(place.values(), self._expected_lph(kpa))
        expected = {"flows_lph": flows, "u95_lph": dict.fromkeys(flows, 0), "stray_kpa": 0}
        step = self._watered(doing, seconds, kpa)
        return Catch(**self._do(step, lambda live: live.collect(kpa, seconds, details), expected, settled=True))

    def _held(self) -> float:
        if self.kpa is None:
            raise InputError(Text("The procedure tries to measure with the line vented. Hold a pressure first."))
        return self.kpa

    def _timed(self, minutes: float, labels: dict[str, Any], shortest_s: float = 0) -> tuple[float, dict[str, Any]]:
        """`least_s` is what the method asks for, which the conformity check compares with what was done."""
        return max(shortest_s, 60 * minutes * self._time_scale), {"least_s": 60 * minutes, **labels}

    def _watered(self, doing: str, seconds: float, kpa: float) -> PlannedStep:
        return PlannedStep(
            doing, seconds, self._outlets * self._expected_lph(kpa) * seconds / 3600, kpa, attended=self._by_hand
        )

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
                live.rig.have_done(prompt, *([simulated] if simulated else []))
                del self._arrangements[what]
            if self.kpa is not None:  # after a break, come back to the last pressure, and so from the same side
                live.rejoin(self.kpa, 60 * _REJOIN_MIN * self._time_scale * settled)
            return work(live)

        return live.stage(len(self.planned), step, stage)
