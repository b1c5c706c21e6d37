"""A box and its run file, as a procedure uses them: wait, read, switch, ask, and record."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from driprig.box.faults import BoxFault, fault_of
from driprig.box.link import Link, LinkLost
from driprig.box.operator import ENTER, Operator, while_polling
from driprig.errors import BoxError, InputError
from driprig.runs.recorder import Recorder
from driprig.runs.run import Step
from driprig.runs.writer import RunWriter
from driprig.text import Text, joined
from rigcore.formulas import calibrated

T = TypeVar("T")
Action = dict[str, Any]
"""Something for the simulator's operator to do. boards/sim/simkit/hands.py has the choices."""
_FAULT_GRACE_S = 3
_RECONNECT_S = 30
_ATTEMPTS = 3


def lacking(parts: list[str], board: str) -> InputError:
    return InputError(
        Text("This test needs {parts}, which the board {board} lacks.", parts=", ".join(parts), board=board)
    )


class Rig:
    def __init__(self, link: Link, run: RunWriter, operator: Operator) -> None:
        self.link, self.run, self.operator = link, run, operator
        self.outputs = {output["name"]: output for output in run.meta["board"]["outputs"]}
        self.doing = ""
        self._total_s = self._done_s = self._planned_s = self._planned_from_s = 0.0
        self._needed: set[str] = set()
        self._finished = run.stages()
        self._steps: list[Step] = []
        self._recorder = link.listener = Recorder(run, link.sync())

    @property
    def now_s(self) -> float:
        return self._recorder.now_s

    def need(self, sensors: list[str], outputs: list[str]) -> None:
        """Refuse a board that lacks these, and from now on stop if one of the sensors fails."""
        missing = [name for name in outputs if name not in self.outputs]
        missing += [name for name in sensors if name not in self.run.sensors]
        if missing:
            raise lacking(missing, self.link.greeting["board"])
        for name in sensors:
            self.run.require_scale(name)
        self._needed.update(sensors)

    def poll(self) -> None:
        self.link.poll()
        self.run.commit_if_due()
        status, now_s = self.link.status, self._recorder.now_s
        for name in self.link.held.difference(status.on):
            self.link.held.discard(name)
            sensors = sorted(self._needed & status.faults.keys())
            raise fault_of(
                sensors[0] if sensors and status.faults.get(name) == "sensor_failed" else name, status.faults
            )
        for name, since_s in self._recorder.failed_s.items():
            if name in self._needed and now_s - since_s > _FAULT_GRACE_S:
                raise fault_of(name, status.faults)
        self.operator.progress(
            self.doing, self._done_s + min(now_s - self._planned_from_s, self._planned_s), self._total_s
        )

    def expect(self, seconds: float) -> None:
        """Give the estimate of the time left."""
        self._total_s = self._done_s + self._planned_s + seconds

    def plan(self, doing: str, seconds: float = 0) -> None:
        """Say what comes next, and how much of the estimate it stands for."""
        self._done_s += self._planned_s
        self.doing, self._planned_s, self._planned_from_s = doing, seconds, self.now_s

    def wait(self, seconds: float) -> None:
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            self.poll()

    def wait_until(self, done: Callable[[], bool], within_s: float, failure: str) -> None:
        end_s = self.now_s + within_s
        while not done():
            if self.now_s > end_s:
                raise BoxError(failure)
            self.poll()

    def latest(self, sensor: str) -> float | None:
        """The newest reading, or None while there is none or the sensor has a fault."""
        counts = self._recorder.latest.get(self.run.channels[sensor])
        if counts is None or sensor in self.link.status.faults:
            return None
        return calibrated(counts, *self.run.require_scale(sensor))

    def read(self, sensor: str) -> float:
        """The newest reading, waiting out a passing fault."""
        end_s = self.now_s + 2 * _FAULT_GRACE_S
        while (value := self.latest(sensor)) is None:
            if self.now_s > end_s:
                raise BoxFault(sensor, self.link.status.faults.get(sensor, "no_answer"))
            self.poll()
        return value

    def switch(self, output: str, **setting: float) -> dict[str, float]:
        """Switch an output on or change it, and return the setting made. It stays on while the procedure waits."""
        self.link.held.add(output)  # first, so that it is renewed even if this thread is held up. That starts nothing.
        reply = self.link.call("set", output=output, **setting)
        self.link.sync()
        self.run.add_event("set", self._recorder.time_s(reply["ms"]), output=output, **reply["setting"])
        return reply["setting"]

    def off(self, output: str) -> None:
        self.link.held.discard(output)
        self.run.add_event("off", self._recorder.time_s(self.link.call("off", output=output)["ms"]), output=output)

    def stop(self) -> None:
        self.link.held.clear()
        self.run.add_event("stop", self._recorder.time_s(self.link.call("stop")["ms"]))

    def ask(self, prompt: str, *simulated: Action) -> str:
        """Ask the operator. On a simulated box, its own operator does `simulated`, in its own time, and answers."""
        attended = self.operator.attends_simulator or not self.link.simulated
        answer = while_polling(self.poll, lambda: self.operator.ask(prompt)) if attended else ""
        reply = None
        for action in simulated if self.link.simulated else ():
            self.wait(self.link.operate("time_for", task=action["do"], watched=attended))
            reply = self.link.operate(**action)
        answer = answer or ("" if reply is None else str(reply))
        self.run.add_event("prompt", self.now_s, prompt=prompt, answer=answer)
        return answer

    def have_done(self, task: str, *simulated: Action) -> None:
        """Ask the operator to do something, and wait until they have."""
        self.ask(joined([task, Text("Then press {enter}.", enter=ENTER)]), *simulated)

    def warn_of_running_water(self) -> None:
        self.operator.tell(Text("The water is still running, and the box cannot stop it. Shut it off by hand."))

    @contextlib.contextmanager
    def step(self, kind: str, **details: Any) -> Iterator[list[Step]]:
        """Mark a stretch of time for the analysis. Afterwards it is the last in the list that this gives."""
        self.link.sync()
        start_s = self.now_s
        yield self._steps
        self._steps.append(Step(kind, start_s, self.now_s, details))

    def forget_step(self) -> None:
        """Leave the last step out of the analysis. Its samples stay in the file."""
        step = self._steps.pop()
        self.run.add_event("redo", step.start_s, end_s=step.end_s)

    def stage(self, name: str, work: Callable[..., T], *arguments: Any) -> T:
        """Do one whole piece of the procedure. If the link drops, wait for the box and do the piece again."""
        if name in self._finished:
            return self._finished[name]
        for attempts_left in reversed(range(_ATTEMPTS)):
            self._steps, self._planned_from_s = [], self.now_s
            try:
                result = work(*arguments)
                break
            except (LinkLost, BoxFault) as error:
                if not attempts_left or (isinstance(error, BoxFault) and error.reason != "not_renewed"):
                    raise
                self.run.add_event("retry", self.now_s, stage=name, cause=str(error))
                self.operator.tell(
                    Text(
                        "{problem} Waiting for the box, to do this again: {step}",
                        problem=error.message,
                        step=self.doing,
                    )
                )
                self.link.reconnect(_RECONNECT_S)
                self.stop()
                self.wait(2)  # so that no reading is from before the break
        self.run.finish_stage(name, self._steps, result)
        self._finished[name] = result
        return result
