"""Gives one portion of a job. The scale is watched before it, through it and after it."""

from rigbox.dosing.alarms import TRIED_AGAIN
from rigbox.dosing.job import LEAST_PULSE_ML
from rigbox.dosing.scale import POLL_MS, READINGS_A_SECOND
from rigbox.dosing.siphon import SiphonCheck
from rigbox.task import Refused
from rigcore.estimator import rest_s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.job import Job
    from rigbox.dosing.jobs import Jobs
    from rigbox.dosing.meter import Meter
    from rigbox.dosing.pump import Pump
    from rigbox.dosing.schedule import PumpPlan
    from rigbox.dosing.site import Site
    from rigbox.dosing.specs import Steps

_LEAST_REST_S, _LONGEST_REST_S = 6, 120
_LONGEST_RUN = 2 / 3  # of the pump's no_effect_s
_OVERTIME = 1.5  # how much longer than foreseen a pump may run
_SHORT_BY_SIGMAS, _LEAST_SHARE = 2, 0.2
_LAST_POLL_MS = 10  # near its end, so that a fast pump stops on time
_SAVE_EVERY_SHARE, _SAVE_EVERY_ML, _SAVE_EVERY_S = 0.02, 0.1, 0.2  # progress is saved after the largest of these
_MORE_OFTEN = 4  # once a job has been cut, so that the errors of many cuts stay small together


def may_run(site: "Site", pump: "Pump", job: "Job") -> bool:
    obstacle = site.alarms.against_dosing(pump.spec)
    return site.may_pump and not job.stopped and (obstacle is None or obstacle in TRIED_AGAIN)


class Portion:
    def __init__(self, site: "Site", jobs: "Jobs", meter: "Meter", job: "Job", plan: "PumpPlan") -> None:
        self._site, self._jobs, self._meter, self._job, self._plan = site, jobs, meter, job, plan
        self._pump, self._estimator = meter.pumps[job.pump], meter.estimator
        self._promised_ml_s = self._pump.promised_ml_s(plan)
        self._flow_ml_s = self._promised_ml_s * self._pump.gain

    def give(self) -> "Steps":
        meter, job = self._meter, self._job
        job.busy = True
        if not meter.following:
            meter.follow()
            yield from meter.weigh(self._rest_s(_LONGEST_REST_S) / 2)
        if may_run(self._site, self._pump, job):
            job.served_ms = self._site.box.now_ms()
            try:
                self._pump.output.set(self._pump.setting(self._plan), job.served_ms)
            except Refused:
                self._pump.judge_driver(failed=True)
            else:
                yield from self._run_and_rest()
        job.busy = False

    def _run_and_rest(self) -> "Steps":
        meter, job, pump, now_ms = self._meter, self._job, self._pump, self._site.box.now_ms
        siphon, before_ml = SiphonCheck(meter, pump, self._promised_ml_s), job.given_ml
        yield from self._run(self._size_ml())
        stopped_ms = now_ms()
        ran_s = (stopped_ms - job.served_ms) / 1000
        yield from meter.weigh(self._rest_s(min(_LONGEST_REST_S, ran_s)))
        if siphon.is_likely(stopped_ms):
            meter.watch.suspect(job.pump, now_ms())
        pump.judge_run(self._plan, self._flow_ml_s * ran_s)
        if job.given_ml > before_ml and pump.is_ready(now_ms()) and not pump.weak_runs:
            job.flowed_s = self._site.local_s()
        self._jobs.save_progress(job)

    def _rest_s(self, longest_s: float) -> float:
        needed_s = rest_s(self._meter.scale.noise_g, READINGS_A_SECOND, self._flow_ml_s)
        return max(_LEAST_REST_S, min(longest_s, needed_s))

    def _size_ml(self) -> float:
        """Water cannot be taken back. So the end of a job is approached from below, as far as the pump is in doubt."""
        job, pump = self._job, self._pump
        doubt = _SHORT_BY_SIGMAS * self._estimator.doubt(pump.index) / pump.gain
        safe_ml = (
            job.left_ml * max(_LEAST_SHARE, 1 - doubt) if doubt * job.left_ml > 2 * job.tolerance_ml else job.left_ml
        )
        size_ml = min(safe_ml, job.owed_ml(self._site.local_s()))
        return min(size_ml, LEAST_PULSE_ML) if pump.weak_runs else size_ml

    def _run(self, size_ml: float) -> "Steps":
        """Run the pump until the estimator believes that it has given that much. It is renewed as a host would."""
        box, meter, job, pump = self._site.box, self._meter, self._job, self._pump
        flowing_ms = box.now_ms() + pump.start_loss_ms
        longest_s = min(_OVERTIME * size_ml / self._flow_ml_s, _LONGEST_RUN * pump.spec["no_effect_s"])
        end_ms, goal_ml = flowing_ms + int(1000 * longest_s), job.given_ml + size_ml
        step_ml = max(_SAVE_EVERY_ML, _SAVE_EVERY_SHARE * job.ml) / (_MORE_OFTEN if job.resumed else 1)
        step_ml = max(step_ml, _SAVE_EVERY_S * self._flow_ml_s)
        saved_to_ml, poll_ml = job.given_ml, self._flow_ml_s * POLL_MS / 1000
        meter.start(pump, job, self._promised_ml_s, flowing_ms)
        while pump.output.setting is not None and self._site.may_pump and not job.stopped:
            now_ms = box.now_ms()
            if meter.poll(now_ms) and (pump.shows_no_flow(self._plan) or not may_run(self._site, pump, job)):
                break
            uncredited_ml = meter.uncredited_ml(now_ms)
            given_ml = job.given_ml + uncredited_ml
            if given_ml >= goal_ml or now_ms >= end_ms:
                break
            pump.output.renew(now_ms)
            if given_ml >= saved_to_ml:  # a cut before the next save is as likely early as late
                saved_to_ml = min(goal_ml, given_ml + step_ml)
                self._jobs.save_progress(job, uncredited_ml + (saved_to_ml - given_ml) / 2)
            yield POLL_MS if goal_ml - given_ml > poll_ml else _LAST_POLL_MS
        pump.judge_driver(failed=box.faults.active.get(pump.name) == "driver_failed")
        pump.output.off()
        meter.stop(box.now_ms())
        self._jobs.save_progress(job)
