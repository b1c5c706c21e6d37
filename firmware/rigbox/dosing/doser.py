"""The day's round: the clock, the jobs that fall due, the hourly summary, and the alarm output."""

from rigbox.dosing.jobs import Jobs
from rigbox.dosing.reservoir import ALONE_MS, ATTENDED_MS, Reservoir
from rigbox.dosing.schedule import DAY_S, HOUR_S
from rigbox.task import Task
from rigcore.journal import NO_VALUE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.site import Site
    from rigbox.dosing.specs import DosingSpec

_HOST_GONE_MS = 10_000
_MOST_VALUE = 0x7FFFFFFF


def journal_value(value: float | None, scale: int = 1) -> int:
    return NO_VALUE if value is None else max(-_MOST_VALUE, min(_MOST_VALUE, int(scale * value)))


class Doser(Task):
    def __init__(self, site: "Site", spec: "DosingSpec") -> None:
        self._site = site
        site.ledger.note("boot")
        self.jobs = Jobs(site)
        self.reservoirs = [Reservoir(site, self.jobs, one) for one in spec["reservoirs"]]
        self.pumps = {name: pump for one in self.reservoirs for name, pump in one.meter.pumps.items()}
        self._siren = site.box.outputs[spec["alarm"]]
        self._sounding = False
        self._hour = site.clock.utc_s() // HOUR_S

    def wake(self) -> None:
        """Look at the schedule and the alarms again at once."""
        self.due_ms = self.jobs.next_start_s = 0

    def silence(self) -> None:
        self._site.alarms.silenced = True
        self.wake()

    def clear_alarms(self) -> None:
        self._site.alarms.clear()
        for reservoir in self.reservoirs:
            reservoir.try_again()
        self.wake()

    def resume(self) -> None:
        self._site.state.paused, self._site.state.paused_until_s = False, None
        self._site.ledger.record("resume")

    def poll(self, now_ms: int) -> None:
        site, state = self._site, self._site.state
        site.attended = now_ms - site.box.port.heard_ms < _HOST_GONE_MS
        site.held = site.held and site.attended
        site.clock.check(now_ms)
        utc_s, local_s = site.clock.utc_s(), site.local_s()
        site.alarms.set("clock", "clock_lost", site.clock.lost)
        if site.thermometer and now_ms > site.thermometer.fresh_ms:
            site.alarms.set(site.thermometer.name, "sensor_failed", site.water_c() is None)
        if local_s // DAY_S > state.day:
            self._start_day(local_s // DAY_S)
        if utc_s // HOUR_S != self._hour:
            self._hour = utc_s // HOUR_S
            self._summarise()
        if self.jobs.open:
            self.jobs.end_those_over(local_s)
        if state.paused_until_s and utc_s >= state.paused_until_s:
            self.resume()
        site.ledger.commit(always=self.jobs.take_on(local_s))
        self._sound(now_ms)
        self.period_ms = ATTENDED_MS if self._sounding or site.attended else ALONE_MS

    def _start_day(self, day: int) -> None:
        state = self._site.state
        state.day, state.notes = day, 0
        state.used.clear()
        for reservoir in self.reservoirs:
            self._site.alarms.set(reservoir.name, "daily_limit", False)

    def _summarise(self) -> None:
        for reservoir in self.reservoirs:
            values = (reservoir.mass_g, HOUR_S * reservoir.meter.watch.drift_g_s, self._site.water_c())
            self._site.ledger.record("hour", reservoir.name, "", *[journal_value(value, 1000) for value in values])

    def _sound(self, now_ms: int) -> None:
        alarms = self._site.alarms
        code = 0 if self._site.held else alarms.blink_code()
        if code:
            self._siren.set({"code": code, "silent": alarms.silenced}, now_ms)
        elif self._sounding and not self._site.held:
            self._siren.off()
        self._sounding = bool(code)
