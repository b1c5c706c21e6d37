"""Carries out a bench's steps on a box that has no pump. The operator sets the pressure, and moves the cups."""

from driprig.box.operator import NO, YES, is_yes
from driprig.errors import BoxError
from driprig.runs.by_hand import Dial, Task, agree, typed_number
from driprig.runs.catches import NO_FLOW_LPH, Collection
from driprig.runs.live import Details, LiveSteps
from driprig.runs.rig import Rig
from driprig.text import Text, joined
from driprig.units import parse_quantity

_TRIES = 5
_MOST_DRIFT = 0.05  # of the pressure, during one collection
_LONG_HOLD_S = 600
_SETTLE_S = 3
_KPA_PER_PSI = parse_quantity("1 psi", "kpa")


class StepsByHand(LiveSteps):
    """No one sees how far a hand passes its target, so `hold` and `collect` report no overshoot."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._dial = Dial(rig, "inlet", "kpa", Text("What does the gauge read, in kPa?"))
        self._set_kpa: float | None = None  # what the operator reached, and None while the water is off
        self._last_kpa = 0.0
        self._placed: dict[str, str] = {}  # the emitter that each cup is known to stand under
        self._seen_dry: set[str] = set()  # since the cups were placed

    @property
    def under_pressure(self) -> bool:
        return self._set_kpa is not None

    def hold(self, kpa: float, seconds: float, rise_s: float, details: Details) -> float:
        self._reach(kpa, rise_s)
        readings_kpa, long = [self._last_kpa], seconds >= _LONG_HOLD_S
        if long and self._cups:
            self.rig.operator.tell(Text("This hold is long. You may set the cups aside until you are asked for them."))
        with self.rig.step("hold", number=self._number, kpa=kpa, **details) as steps:
            self._wait(seconds)
        if long:
            readings_kpa.append(self._read_again())
        steps[-1].details.update(self._typed(*readings_kpa))
        self._placed = {}
        return 0.0

    def collect(self, kpa: float, seconds: float, details: Details) -> Details:
        """A collection is done again if the pressure moved in it, or if a cup missed its drip."""
        for _ in range(_TRIES):
            collection, drifted = self._collect_by_hand(kpa, seconds, details)
            if drifted:
                self.rig.operator.tell(Text("The pressure moved by over 5 %, so that collection is done again."))
            elif self._missed(collection):
                self._placed = {}
            else:
                return self._catch(collection, stray_kpa=0.0)
            self.rig.forget_step()
        raise BoxError(
            Text("A collection failed {count} times. Check the regulator, and where the drips fall.", count=_TRIES)
        )

    def _missed(self, collection: Collection) -> bool:
        """A dry cup counts as no flow only once the operator has seen that its emitter is dry too."""
        for emitter, flow_lph in collection.flows_lph.items():
            if flow_lph < NO_FLOW_LPH and emitter not in self._seen_dry:
                prompt = Text(
                    "No water reached the cup. Is emitter {number} itself dry? Type {yes} or {no}.",
                    number=emitter,
                    yes=YES,
                    no=NO,
                )
                if not is_yes(self.rig.ask(prompt, {"do": "see_dry"})):
                    return True
                self._seen_dry.add(emitter)
        return False

    def _collect_by_hand(self, kpa: float, seconds: float, details: Details) -> tuple[Collection, bool]:
        self._make_room()
        if self._placed != self._cups:
            self._set(kpa, self._placing())
            self._placed, self._seen_dry = self._cups, set()
            self.rig.wait(_SETTLE_S)
        elif not agree(self._last_kpa, kpa) and not agree(self._last_kpa, self._set_kpa or kpa):
            self._set(kpa, _setting(kpa))
        before_kpa = self._last_kpa
        step = self._collection_step(kpa, seconds, details)
        step.details.update(self._typed(before_kpa, self._read_again()))
        return self._measure(step), abs(self._last_kpa - before_kpa) > _MOST_DRIFT * before_kpa

    def _read_again(self) -> float:
        self._last_kpa = self._dial.check(lambda reading: agree(reading, self._last_kpa))
        return self._last_kpa

    def _placing(self) -> Task:
        first, *others = self._cups.values()
        if others:
            words = Text(
                "Put the cups, on their scales and in order, under emitters {first} to {last}.",
                first=first,
                last=others[-1],
            )
        else:
            words = Text("Put {cup}, on its scale, under emitter {number}.", cup=next(iter(self._cups)), number=first)
        return Task(words, {"do": "move_cups", "first": int(first) - 1})

    def _reach(self, kpa: float, rise_s: float) -> bool:
        if self._dial.typed and "gauge_error_kpa" not in self.rig.run.meta:
            self._ask_gauge_error()
        rising, self._set_kpa = kpa >= (self._set_kpa or 0), kpa
        self._set(kpa, _setting(kpa, rise_s))
        return rising

    def _set(self, kpa: float, first: Task) -> None:
        self._last_kpa = self._dial.bring_to(kpa, _setting(kpa), first, taken=self._set_kpa)
        self._set_kpa = kpa if agree(self._last_kpa, kpa) else self._last_kpa

    def _release(self) -> None:
        if self.under_pressure:
            words = Text("Shut off the water, and let the pressure out.")
            self.rig.have_done(words, {"do": "set_pressure", "kpa": 0})
            self._set_kpa = None

    def _ask_gauge_error(self) -> None:
        prompt = Text(
            "What is the gauge's worst error, in kPa? For class 1.6 and a range of 400 kPa, it is 6.4. "
            "Leave the answer empty if you do not know."
        )
        error_kpa = abs(typed_number(self.rig, prompt, "kpa", {"do": "read_label"}, blank=0))
        self.rig.run.set_meta("gauge_error_kpa", error_kpa or None)

    def _typed(self, *readings_kpa: float) -> Details:
        return {"typed_kpa": list(readings_kpa)} if self._dial.typed else {}


def _setting(kpa: float, rise_s: float = 0) -> Task:
    words = Text(
        "Set the pressure to {kpa:.4g} kPa ({bar:.3g} bar, {psi:.3g} psi), without passing it.",
        kpa=kpa,
        bar=kpa / 100,
        psi=kpa / _KPA_PER_PSI,
    )
    if rise_s:
        words = joined([words, Text("Take {seconds:g} s or more over it.", seconds=rise_s)])
    return Task(words, {"do": "set_pressure", "kpa": kpa})
