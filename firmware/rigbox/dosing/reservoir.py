"""Chooses what happens next on a reservoir. One thing happens at a time, so every change in its mass has one cause."""

from rigbox.dosing.meter import Meter
from rigbox.dosing.portion import Portion, may_run
from rigbox.dosing.refill import Refill
from rigbox.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.job import Job
    from rigbox.dosing.jobs import Jobs
    from rigbox.dosing.site import Site
    from rigbox.dosing.specs import ReservoirSpec, Steps

ATTENDED_MS, ALONE_MS = 1000, 10_000  # how often there is a look for work


class Reservoir(Task):
    def __init__(self, site: "Site", jobs: "Jobs", spec: "ReservoirSpec") -> None:
        self.name = spec["name"]
        self.meter = Meter(site, spec)
        self._site, self._jobs = site, jobs
        self._refill = Refill(site, spec, self.meter)
        self._weighed_ms: int | None = None
        self._steps = self._live()

    @property
    def mass_g(self) -> float | None:
        return self.meter.scale.last.mass_g if self.meter.scale.last else None

    def poll(self, now_ms: int) -> None:
        self.period_ms = next(self._steps)

    def try_again(self) -> None:
        """The alarms have been cleared by hand. Those whose cause is still there will come back."""
        self.meter.watch.forget()
        self._weighed_ms, self._refill.retry_ms = None, 0
        for pump in self.meter.pumps.values():
            pump.try_again()

    def _live(self) -> "Steps":
        site, meter = self._site, self.meter
        while True:
            now_ms = site.box.now_ms()
            job = self._next_job(now_ms)
            plan = site.plan(job.pump) if job else None
            if site.held:  # someone is working the outputs by hand, so the mass means nothing
                meter.look_away()
                meter.watch.skip()
                self._weighed_ms = None
                yield ATTENDED_MS
                continue
            if self._weighed_ms is None or now_ms - self._weighed_ms >= meter.watch.stretch_ms:
                yield from meter.weigh()
            elif self._refill.is_needed(dosing=bool(job)):
                yield from self._refill.run()
            elif job and plan:
                yield from Portion(site, self._jobs, meter, job, plan).give()
                self._jobs.end_those_over(site.local_s())
                site.ledger.commit()
            else:
                meter.look_away()
                yield ATTENDED_MS if site.attended else ALONE_MS
                continue
            self._weighed_ms = site.box.now_ms()
            yield 1  # so that no run of failures can hold up the rest of the box

    def _next_job(self, now_ms: int) -> "Job | None":
        """Jobs take turns, so a long dose does not starve a window."""
        site, pumps = self._site, self.meter.pumps
        ready = [
            job
            for job in self._jobs.open
            if job.pump in pumps
            and pumps[job.pump].is_ready(now_ms)
            and may_run(site, pumps[job.pump], job)
            and not job.is_done
            and job.owed_ml(site.local_s()) > 0
        ]
        return min(ready, key=lambda job: job.served_ms) if ready else None
