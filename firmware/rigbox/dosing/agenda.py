"""Takes each job of the schedule on once, as it falls due, through any outage and any change of clock or zone.

A job falls due when the local time passes it. `done_to` follows that time, forwards and back, and `opened` lists the
last day's jobs, so that none is given twice. Both are saved together with the jobs, before any pump starts.
"""

from rigbox.dosing.job import Job
from rigbox.dosing.schedule import DAY_S, HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.jobs import Jobs
    from rigbox.dosing.schedule import Schedule
    from rigbox.dosing.site import Site

_NOT_AGAIN_S = 23 * HOUR_S  # a job is not repeated within this much true time, whatever the clock has been set to
_FAR_ZONE_S = 3 * HOUR_S  # a zone this far to the west starts the day again, or a plant would wait too long
_LONGEST_OUTAGE_S = 400 * DAY_S  # a longer gap is a clock that was wrong, and no job fell due in it
_MOST_MISSED_RECORDS = 1000  # beyond this many, each pump's day is one record, or they would crowd out the journal
_RECORDS_AT_ONCE, _DAYS_AT_ONCE = 60, 30  # so that catching up holds up neither a running pump nor a host


class Agenda:
    def __init__(self, site: "Site", jobs: "Jobs") -> None:
        self._site, self._state, self._jobs = site, site.state, jobs
        self._next_start_s = 0
        self.is_behind = False  # it has more to catch up on

    def take_on(self) -> bool:
        """Returns whether the state must be saved."""
        schedule, state, local_s = self._site.schedule, self._state, self._site.local_s()
        if not schedule:
            return False
        if state.done_to is None or local_s < state.done_to:
            self._start_from(schedule, local_s)
            return True
        if local_s < self._next_start_s:
            return False
        done_to, records = max(state.done_to, local_s - _LONGEST_OUTAGE_S), 0
        for _ in range(_DAYS_AT_ONCE):
            if done_to < local_s and records < _RECORDS_AT_ONCE:
                until_s = min(local_s, (done_to + 1) // DAY_S * DAY_S + DAY_S - 1)
                records += self._take_on_day(schedule, done_to, until_s, local_s)
                done_to = until_s
        state.done_to, self.is_behind = done_to, done_to < local_s
        self._next_start_s = 0 if self.is_behind else schedule.next_start_s(done_to)
        return records > 0

    def _start_from(self, schedule: "Schedule", local_s: int) -> None:
        """If the time has gone back, the jobs that were missed in between will fall due again."""
        accounts, reopened = self._jobs.accounts, set()
        was_s, self._state.done_to, self._next_start_s = self._state.done_to or local_s, local_s, 0
        for pump, due_s, _, ml in schedule.between(local_s, min(was_s, local_s + 2 * DAY_S)):
            if not self._was_opened(pump, due_s):
                accounts.reopen(pump, due_s // DAY_S, ml)
                reopened.add(pump)
        accounts.keep_only_around(local_s // DAY_S)
        for pump in reopened:
            if not accounts.is_short(pump, local_s // DAY_S - 1):
                self._site.alarms.set(pump, "short", False)

    def _take_on_day(self, schedule: "Schedule", after_s: int, until_s: int, local_s: int) -> int:
        """Returns how many jobs were opened or recorded."""
        self._site.box.feed_watchdog()
        long_ago = (local_s - until_s) // DAY_S * schedule.jobs_a_day > _MOST_MISSED_RECORDS
        missed: dict[tuple[str, int, int], Job] = {}
        opened: list[tuple[str, int]] = []
        for pump, due_s, span_s, ml in schedule.between(after_s, until_s):
            kind = "window" if span_s else "dose"
            if self._was_opened(pump, due_s):
                continue
            if local_s - due_s - span_s > schedule.late_s:
                key = (pump, 0, 0) if long_ago else (pump, due_s, span_s)
                missed.setdefault(key, Job(0, pump, kind, due_s, span_s, 0, 0)).ml += ml
            else:
                self._jobs.add(pump, kind, due_s, span_s, ml)
                opened.append((pump, due_s))
        for key in sorted(missed):
            self._jobs.close(missed[key], "missed")
        for pump, due_s in opened:
            self._state.opened[pump] = self._recently_opened(pump) + [(due_s, self._site.clock.utc_s())]
        self._jobs.accounts.keep_only_around(local_s // DAY_S)
        return len(opened) + len(missed)

    def _recently_opened(self, pump: str) -> list[tuple[int, int]]:
        since_s = self._site.clock.utc_s() - _NOT_AGAIN_S
        return [(due_s, utc_s) for due_s, utc_s in self._state.opened.get(pump, ()) if utc_s > since_s]

    def _was_opened(self, pump: str, due_s: int) -> bool:
        since_s = self._site.clock.utc_s() - _NOT_AGAIN_S
        return any(its_due_s == due_s and utc_s > since_s for its_due_s, utc_s in self._state.opened.get(pump, ()))

    def waits_s(self) -> int:
        """For how long the clock is behind a job that has been given already."""
        utc_s, local_s = self._site.clock.utc_s(), self._site.local_s()
        opened = [one for own in self._state.opened.values() for one in own]
        return max([due_s - local_s for due_s, at_s in opened if due_s - local_s < at_s + _NOT_AGAIN_S - utc_s] + [0])

    def move_with_clock(self, step_s: int) -> None:
        for pump, opened in self._state.opened.items():
            self._state.opened[pump] = [(due_s, utc_s + step_s) for due_s, utc_s in opened]

    def make_way_for(self, new: "Schedule") -> None:
        """Save the state after this, and then the schedule. After a power cut between the two, either can go on."""
        site, utc_s = self._site, self._site.clock.utc_s()
        self._next_start_s = 0
        while self.take_on() or self.is_behind:  # whatever has fallen due is still the old schedule's
            site.ledger.commit(always=True)
        self._next_start_s = 0
        if not site.schedule:
            self._state.done_to = None
        elif site.offset_s() - new.offset_s(utc_s) >= _FAR_ZONE_S:
            local_s = utc_s + new.offset_s(utc_s)
            for pump, opened in self._state.opened.items():
                self._state.opened[pump] = [(due_s, at_s) for due_s, at_s in opened if due_s <= local_s]
