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

# Going back by this much starts the day again, since a plant would otherwise wait too long.
_WRONG_DATE_S, _FAR_ZONE_S = 23 * HOUR_S, 3 * HOUR_S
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
        was_s, self._state.done_to, self._next_start_s = self._state.done_to or local_s, local_s, 0
        for pump, due_s, _, ml in schedule.between(local_s, min(was_s, local_s + 2 * DAY_S)):
            if due_s not in self._state.opened.get(pump, ()):
                self._jobs.accounts.reopen(pump, due_s // DAY_S, ml)

    def _take_on_day(self, schedule: "Schedule", after_s: int, until_s: int, local_s: int) -> int:
        """Returns how many jobs were opened or recorded."""
        self._site.box.feed_watchdog()
        long_ago = (local_s - until_s) // DAY_S * schedule.jobs_a_day > _MOST_MISSED_RECORDS
        missed: dict[tuple[str, int, int], Job] = {}
        opened: list[tuple[str, int]] = []
        for pump, due_s, span_s, ml in schedule.between(after_s, until_s):
            kind = "window" if span_s else "dose"
            if due_s in self._state.opened.get(pump, ()):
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
            recent = [one for one in self._state.opened.get(pump, ()) if one > due_s - DAY_S]
            self._state.opened[pump] = recent + [due_s]
        self._jobs.accounts.keep_only_around(local_s // DAY_S)
        return len(opened) + len(missed)

    def waits_s(self) -> int:
        """For how long the clock is behind a job that has been given already."""
        last_s = max([max(times_s) for times_s in self._state.opened.values() if times_s] + [0])
        return max(0, last_s - self._site.local_s())

    def clock_was_set(self, step_s: int) -> None:
        if -step_s >= _WRONG_DATE_S:
            self._forget_after(self._site.local_s())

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
            self._forget_after(utc_s + new.offset_s(utc_s))

    def _forget_after(self, local_s: int) -> None:
        for pump, times_s in self._state.opened.items():
            self._state.opened[pump] = [due_s for due_s in times_s if due_s <= local_s]
