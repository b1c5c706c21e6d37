"""The open jobs: taking them on as they fall due, keeping their progress through power cuts, and ending them."""

import json

from rigbox import files
from rigbox.dosing.job import Job
from rigbox.dosing.journal import make_folder
from rigbox.dosing.schedule import DAY_S, ROUNDING_ML
from rigcore.journal import mark_of_share

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.site import Site

# littlefs keeps a small file inside its folder's own block, and erases that only once in about fifteen writes.
_PROGRESS_FOLDER, _PROGRESS_FILE = "progress", "progress/jobs.json"
_LONGEST_CATCH_UP_S = 30 * DAY_S
_LONGEST_WAIT_FOR_A_TURN_S = 900
_MOST_JOBS = 40


class Jobs:
    def __init__(self, site: "Site") -> None:
        self._site, self._state = site, site.state
        self.open = [Job(*arguments) for arguments in site.state.open_jobs]
        self.next_start_s = 0
        make_folder(_PROGRESS_FOLDER)
        self._progress: dict[str, tuple[float, float, float, int]] = files.load(_PROGRESS_FILE) or {}
        for job in list(self.open):
            if str(job.number) in self._progress:
                job.given_ml, job.map_ml, job.weighed_map_ml, job.flowed_s = self._progress[str(job.number)]
                job.resumed = True
            if not site.plan(job.pump) or (site.state.paused and job.resumed):
                self.close(job, "stopped")

    def save_progress(self, job: Job, unweighed_ml: float = 0) -> None:
        """After a power cut the job goes on from here. `unweighed_ml` is what it will most likely have had besides."""
        map_ml = job.map_ml + unweighed_ml / self._state.gains.get(job.pump, 1)
        self._progress[str(job.number)] = job.given_ml + unweighed_ml, map_ml, job.weighed_map_ml, job.flowed_s
        numbers = [str(number) for number, *_ in self._state.open_jobs]
        self._progress = {number: saved for number, saved in self._progress.items() if number in numbers}
        text = json.dumps(self._progress)
        self._site.box.feed_watchdog()
        try:
            with open(_PROGRESS_FILE, "w") as file:  # littlefs keeps the old content until this is closed
                file.write(text)
        except OSError:
            self._site.ledger.failed = True

    def take_on(self, local_s: int) -> bool:
        """`done_to` only moves forwards and is saved before any pump starts, so no job is ever taken on twice."""
        plan, state = self._site.schedule, self._state
        if not plan or local_s < self.next_start_s:
            return False
        done_to = local_s if state.done_to is None else state.done_to
        missed: dict[tuple[str, int], Job] = {}  # one for each pump and day
        taken = False
        for pump, due_s, span_s, ml in plan.between(max(done_to, local_s - _LONGEST_CATCH_UP_S), local_s):
            self._site.box.feed_watchdog()  # after a long time off there are thousands of these
            taken = True
            if local_s - due_s - span_s > plan.late_s:
                missed.setdefault((pump, due_s // DAY_S), Job(0, pump, "dose", due_s, 0, 0)).ml += ml
            else:
                self.add(pump, "window" if span_s else "dose", due_s, span_s, ml)
        for job in missed.values():
            self.close(job, "missed")
        state.done_to = max(done_to, local_s)
        self.next_start_s = plan.next_start_s(state.done_to)
        return taken

    def allowed_ml(self, pump: str) -> float:
        """What is left of today's limit."""
        return self._site.pump_specs[pump]["max_daily_ml"] - self._state.used.get(pump, 0)

    def add(self, pump: str, kind: str, due_s: int, span_s: int, ml: float) -> None:
        self._state.jobs_taken += 1
        job = Job(self._state.jobs_taken, pump, kind, due_s, span_s, ml)
        if ml > self.allowed_ml(pump) + ROUNDING_ML:
            self.close(job, "daily_limit")
        elif len(self.open) >= _MOST_JOBS:
            self.close(job, "late")
        else:
            self._state.used[pump] = self._state.used.get(pump, 0) + ml
            self._keep(self.open + [job])

    def bring_back_to(self, local_s: int) -> None:
        """The clock has been set back."""
        for job in self.open:
            job.due_s, job.flowed_s = min(job.due_s, local_s), min(job.flowed_s, local_s)
        self._keep(self.open)

    def end_those_over(self, local_s: int) -> None:
        """End the jobs that are done, stopped or too late. One that keeps flowing is let finish."""
        site = self._site
        late_s = site.schedule.late_s if site.schedule else 0
        for job in [job for job in self.open if not job.busy]:
            last_s = max(job.due_s + job.span_s + late_s, job.flowed_s + max(late_s, _LONGEST_WAIT_FOR_A_TURN_S))
            if job.is_done or job.stopped:
                self.close(job, "done" if job.is_done else "stopped")
            elif local_s > last_s:
                cause = "paused" if site.state.paused else site.alarms.against_dosing(site.pump_specs[job.pump])
                self.close(job, cause or ("interrupted" if job.resumed else "late"))

    def stop(self, job: Job) -> None:
        """End a job now or, if it is being pumped, as soon as that portion has been weighed."""
        job.stopped = True
        if not job.busy:
            self.close(job, "stopped")

    def close(self, job: Job, outcome: str) -> None:
        self._keep([other for other in self.open if other is not job])
        values = [round(1000 * max(0, ml)) for ml in (job.ml, job.given_ml, job.map_ml)]
        values.append(job.due_s - self._site.clock.utc_s())
        self._site.ledger.record(job.kind, job.pump, outcome, *values, mark=mark_of_share(job.estimated_share))

    def _keep(self, jobs: list[Job]) -> None:
        self.open = jobs
        self._state.open_jobs = [(job.number, job.pump, job.kind, job.due_s, job.span_s, job.ml) for job in jobs]
