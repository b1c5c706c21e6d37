"""One dosing pump: how hard it is driven, what has been learnt of it, and whether it is blocked."""

from rigcore.estimator import STALE_GAIN, UNKNOWN_GAIN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.job import Job
    from rigbox.dosing.schedule import PumpPlan
    from rigbox.dosing.site import Site
    from rigbox.task import Arguments
    from rigcore.estimator import Estimator

# Shares of the flow that the schedule promises.
_BLOCKED, _TOO_LITTLE, _AMPLE = 0.15, 0.5, 1.1
_CLEAR_DOUBT = 0.1  # a run that is less well known than this shows nothing

_HARDER, _GENTLER = 1.5, 0.8  # steps of voltage
_DOUBT_AFTER_A_STEP = 0.5
_WEAK_RUNS = 2
_RETRY_MS = 1_800_000
_TRIES_SHARE, _LEAST_TRIES_ML = 0.2, 10  # of max_daily_ml: what runs that show no flow may add up to in a day
_SOFT_START_LOSS = 0.6  # of the soft start's time


class Pump:
    def __init__(self, site: "Site", name: str, estimator: "Estimator", index: int) -> None:
        self.name, self.index = name, index
        self.spec, self.output = site.pump_specs[name], site.box.outputs[name]
        self.start_loss_ms = int(_SOFT_START_LOSS * self.spec.get("soft_start_ms", 0))
        self.job: Job | None = None  # the last that it served, which gets any late correction
        self.weak_runs = _WEAK_RUNS if site.alarms.has(name, "no_flow") else 0  # in a row
        self._blocked_until_ms, self._tries_key = 0, name + "/tries"
        self._site, self._estimator = site, estimator
        if name in site.state.gains:
            estimator.set_gain(index, self.gain, UNKNOWN_GAIN if self.weak_runs else STALE_GAIN * self.gain)

    @property
    def gain(self) -> float:
        """Its true flow over the promised flow, when it last ran well."""
        return self._site.state.gains.get(self.name, 1)

    def is_ready(self, now_ms: int) -> bool:
        """A wedged scale looks like a blocked pump, so tries at one are spaced out, and limited as if they flowed."""
        most_ml = max(_LEAST_TRIES_ML, _TRIES_SHARE * self.spec["max_daily_ml"])
        return now_ms >= self._blocked_until_ms and self._site.state.used.get(self._tries_key, 0) < most_ml

    def try_again(self) -> None:
        self._blocked_until_ms = 0
        self._site.state.used.pop(self._tries_key, None)

    def forget(self) -> None:
        """A new schedule drives it differently."""
        for learnt in (self._site.state.gains, self._site.state.boosts):
            learnt.pop(self.name, None)
        self._estimator.set_gain(self.index, 1, UNKNOWN_GAIN)

    def _boost(self, plan: "PumpPlan", step: float = 1) -> float:
        """Its voltage over the schedule's, after that step. A DC pump has only one."""
        boost = step * self._site.state.boosts.get(self.name, 1)
        return max(1, self.output.most_vpp(boost * plan.vpp) / plan.vpp) if plan.vpp and boost > 1 else 1  # type: ignore[attr-defined]

    def setting(self, plan: "PumpPlan") -> "Arguments":
        vpp = plan.vpp * self._boost(plan)
        return {"hz": plan.hz, "vpp": min(vpp, self.spec["max_vpp"])} if vpp else {}

    def promised_ml_s(self, plan: "PumpPlan") -> float:
        return plan.ml_min / 60 * self._boost(plan)

    def judge_driver(self, failed: bool) -> None:
        self._site.alarms.set(self.name, "driver_failed", failed)
        if failed:
            self._block()

    def _run_share(self, plan: "PumpPlan") -> float | None:
        """The latest run's flow over the schedule's rate, if the scale has shown it."""
        gain = self._estimator.run_gain()
        return self._boost(plan) * gain if self._estimator.run_doubt() <= _CLEAR_DOUBT * max(1, gain) else None

    def shows_no_flow(self, plan: "PumpPlan") -> bool:
        share = self._run_share(plan)
        return share is not None and share < _BLOCKED

    def judge_run(self, plan: "PumpPlan", expected_ml: float) -> None:
        """Learn from the run that has just been weighed. Too little flow is met with more voltage, up to the limit."""
        estimator, boost = self._estimator, self._boost(plan)
        estimator.settle()
        share, used = self._run_share(plan), self._site.state.used
        if share is None:
            return
        if share < _BLOCKED:
            used[self._tries_key] = used.get(self._tries_key, 0) + expected_ml
            self._site.ledger.commit(always=True)
        else:
            self.weak_runs = 0
            self._site.state.gains[self.name] = max(_BLOCKED / boost, estimator.gain(self.index))
            self._site.alarms.set(self.name, "no_flow", False)
        wanted = self._boost(plan, _HARDER if share < _TOO_LITTLE else _GENTLER if share > _AMPLE else 1)
        if abs(wanted - boost) > 0.001:
            self._site.state.boosts[self.name] = wanted
            estimator.set_gain(self.index, self.gain, _DOUBT_AFTER_A_STEP)
        elif share < _BLOCKED:
            self.weak_runs += 1
            estimator.set_gain(self.index, self.gain, UNKNOWN_GAIN)
            if self.weak_runs >= _WEAK_RUNS:
                self._site.alarms.set(self.name, "no_flow")
                self._block()

    def _block(self) -> None:
        self._blocked_until_ms = self._site.box.now_ms() + _RETRY_MS
