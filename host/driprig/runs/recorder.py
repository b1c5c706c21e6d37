"""Puts what the link hears into the run file, on one time axis across the box's restarts."""

from driprig.box.link import Listener, Status
from driprig.runs.writer import RunWriter


class Recorder(Listener):
    def __init__(self, run: RunWriter, status: Status) -> None:
        self.now_s = run.duration_s
        self.latest: dict[int, int] = {}  # each channel's newest counts
        self.failed_s: dict[str, float] = {}  # since when each fault has stood
        self._run = run
        self._faults: dict[str, str] = {}
        self._offset_ms: int | None = None
        self.status(status)
        if "box_ms" not in run.meta:  # the box's uptime and sample count at the run's time zero
            run.set_meta("box_ms", status.ms)
            run.set_meta("box_samples", status.samples)

    def _run_ms(self, box_ms: int) -> int:
        if self._offset_ms is None:  # a later boot starts a second on, clear of the last one's samples
            self._offset_ms = round(1000 * self.now_s) + 1000 * bool(self.now_s) - box_ms
        self.now_s = max(self.now_s, (box_ms + self._offset_ms) / 1000)
        return box_ms + self._offset_ms

    def time_s(self, box_ms: int) -> float:
        return self._run_ms(box_ms) / 1000

    def samples(self, base_ms: int, values: list[int]) -> None:
        self._run.add_samples(self._run_ms(base_ms), values)
        self.latest.update(zip(values[::3], values[2::3], strict=True))

    def gap(self, at_ms: int, samples: int) -> None:
        self._run.add_event("gap", self.time_s(at_ms), samples=samples)
        self.latest.clear()

    def status(self, status: Status) -> None:
        time_s = self.time_s(status.ms)
        if status.faults != self._faults:
            for name, reason in status.faults.items() - self._faults.items():
                self._run.add_event("fault", time_s, name=name, reason=reason)
            self._faults = status.faults
            self.failed_s = {name: self.failed_s.get(name, time_s) for name in status.faults}

    def text(self, line: str) -> None:
        self._run.add_event("text", self.now_s, line=line)

    def restarted(self) -> None:
        self._run.add_event("restart", self.now_s)
        self._offset_ms = None
        self.latest.clear()
