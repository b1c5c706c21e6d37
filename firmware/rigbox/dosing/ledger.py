"""What dosing must remember through a power cut, kept in step with the journal.

A change is saved first, together with the records that tell of it, and these are then added to the journal. After a
cut between the two, the next boot adds them. So no record is lost, and none is written twice.
"""

from rigbox import files
from rigcore.journal import UNMARKED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rigbox.dosing.clock import Clock
    from rigbox.dosing.journal import Journal
    from rigbox.dosing.specs import Entry

_FILE = "dosing.json"
_FORMAT = 2
_NOTES_A_DAY = 60  # a flapping alarm must not wear the flash, or push doses out of the journal
_VALUES = 4


class State:
    """The content of dosing.json, whose keys are these names."""

    def __init__(self) -> None:
        self.format = _FORMAT
        self.utc_s = 0  # when it was saved
        self.done_to: int | None = None  # the local time up to which scheduled jobs have been taken on
        self.open_jobs: list[tuple[int, str, str, int, int, float]] = []  # the arguments that make each `Job`
        self.jobs_taken = 0
        self.day = 0
        self.used: dict[str, float] = {}  # mL promised by each pump, and grams let into each reservoir, on that day
        self.notes = 0
        self.gains: dict[str, float] = {}
        self.boosts: dict[str, float] = {}  # of the pumps that are driven harder than their schedule says
        self.alarms: list[list[str]] = []  # each is a part and a reason
        self.paused = False
        self.paused_until_s: int | None = None
        self.outbox: list[Entry] = []
        self.outbox_at = 0
        saved = files.load(_FILE) or {}
        for key in saved:
            if hasattr(self, key):
                setattr(self, key, saved[key])
        if self.format == 1:
            self._upgrade(saved["jobs"])

    def _upgrade(self, jobs: list[dict[str, str]]) -> None:
        """Format 1 kept no track of a job's progress, so its open jobs cannot safely go on and are recorded as cut."""
        self.format = _FORMAT
        self.outbox = [_entry(utc_s, kind, part, code, *values) for utc_s, kind, part, code, *values in self.outbox]
        for job in jobs:
            volumes = [round(1000 * float(job[key])) for key in ("ml", "given_ml", "map_ml")]
            values = volumes + [int(job["due_s"]) - self.utc_s]
            self.outbox.append(_entry(self.utc_s, job["kind"], job["pump"], "interrupted", *values))
        self.gains = {pump: gain for pump, gain in self.gains.items() if not pump.endswith("/window")}


def _entry(utc_s: int, kind: str, part: str, code: str, *values: int, mark: int = UNMARKED) -> "Entry":
    first, second, third, fourth = (values + (0,) * _VALUES)[:_VALUES]
    return utc_s, kind, part, code, mark, first, second, third, fourth


class Ledger:
    def __init__(self, state: State, journal: "Journal", clock: "Clock", feed_watchdog: "Callable[[], None]") -> None:
        self.state, self.journal = state, journal
        self.failed = False  # the last write did not reach the flash
        self._clock, self._feed_watchdog = clock, feed_watchdog
        self._waiting: list[Entry] = []

    def record(self, kind: str, part: str = "", code: str = "", *values: int, mark: int = UNMARKED) -> None:
        """Add a record to the next commit."""
        self._waiting.append(_entry(self._clock.utc_s(), kind, part, code, *values, mark=mark))

    def note(self, kind: str, part: str = "", code: str = "", value: int = 0) -> None:
        """Likewise, unless today has had its share."""
        self.state.notes += 1
        if self.state.notes <= _NOTES_A_DAY:
            self.record(kind, part, code, value)

    def commit(self, always: bool = False) -> bool:
        """Save whatever has been recorded, with the state. Nothing may be pumped while this fails."""
        if not (always or self._waiting or self.failed):
            return True
        state = self.state
        try:
            self._deliver()
            state.utc_s, state.outbox, state.outbox_at = self._clock.utc_s(), self._waiting, self.journal.count
            self._feed_watchdog()
            files.save(_FILE, state.__dict__)
        except OSError:
            if state.outbox is self._waiting:
                state.outbox = []
            del self._waiting[:-_NOTES_A_DAY]
            self.failed = True
            return False
        self._waiting, self.failed = [], False
        try:
            self._deliver()
        except OSError:
            self.failed = True
        return not self.failed

    def _deliver(self) -> None:
        done = self.journal.count - self.state.outbox_at
        if 0 <= done < len(self.state.outbox):
            self._feed_watchdog()
            self.journal.append(self.state.outbox[done:])
        self._feed_watchdog()
