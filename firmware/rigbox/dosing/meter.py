"""Passes a reservoir's weighings to the estimator and the watch, and credits jobs with the water that they got."""

from rigbox.dosing.pump import Pump
from rigbox.dosing.scale import POLL_MS, Scale
from rigbox.dosing.watch import Watch
from rigcore.estimator import Estimator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.job import Job
    from rigbox.dosing.site import Site
    from rigbox.dosing.specs import ReservoirSpec, Steps

_SETTLING_MS = 300  # for the water, after a pump starts or stops


class Meter:
    def __init__(self, site: "Site", spec: "ReservoirSpec") -> None:
        self._site, self._name = site, spec["name"]
        self.scale = Scale(site.box.channels[self._name])
        self.float = site.box.channels.get(spec["float"])
        capacity_g = self.scale.channel.full_scale
        self.watch = Watch(site.alarms, spec, capacity_g)
        self.estimator = Estimator(len(spec["pumps"]), capacity_g)
        self.pumps = {name: Pump(site, name, self.estimator, index) for index, name in enumerate(spec["pumps"])}
        self.following = False  # whether the estimator has had every weighing since it last looked afresh
        self.density_g_ml = 1.0
        self._job: Job | None = None  # of the latest run
        self._promised_ml_s = 0.0  # while a pump runs
        self._counted_ms = 0
        self._unseen_map_ml = 0.0

    def listen(self, needed: bool) -> None:
        """The sensors rest between weighings, unless a host is there to hear them."""
        for channel in (self.scale.channel, self.float):
            if channel:
                channel.rest(not (needed or self._site.attended))

    def look_away(self) -> None:
        self.following = False
        self.listen(False)

    def follow(self) -> None:
        """Give the estimator every weighing from now on."""
        self.following, self.density_g_ml = True, self._site.density_g_ml()
        self.estimator.look_afresh(self._site.box.now_ms())

    def weigh(self, seconds: float = 0) -> "Steps":
        """Weigh once, and go on for that long while the scale works and no host takes over."""
        now_ms = self._site.box.now_ms
        end_ms = now_ms() + int(1000 * seconds)
        self.listen(True)
        self.scale.begin(now_ms() + _SETTLING_MS)
        while not self._site.held:
            yield POLL_MS
            if self.poll(now_ms()) and (now_ms() >= end_ms or not self.scale.last):
                return

    def poll(self, now_ms: int) -> bool:
        """Returns whether a weighing has ended."""
        ended = self.scale.poll(now_ms)
        if ended:
            self._use_weighing(now_ms)
        return ended

    def start(self, pump: Pump, job: "Job", promised_ml_s: float, at_ms: int) -> None:
        if pump.job is not job:
            self.estimator.close_account(pump.index)
        self._job = pump.job = job
        self._promised_ml_s, self._counted_ms, self._unseen_map_ml = promised_ml_s, at_ms, 0.0
        self.estimator.start(at_ms, pump.index, promised_ml_s * self.density_g_ml)
        self.scale.begin(at_ms + _SETTLING_MS)

    def stop(self, now_ms: int) -> None:
        if self.scale.end_early():
            self._use_weighing(now_ms)
        self.estimator.stop(now_ms)
        self._credit(now_ms)
        self._promised_ml_s = 0.0

    def uncredited_ml(self, now_ms: int) -> float:
        """What the running pump has given since its job was last credited."""
        return self.estimator.flowed_since_g(now_ms) / self.density_g_ml

    def _use_weighing(self, now_ms: int) -> None:
        weighing = self.scale.last
        if self.following:
            vouched = False
            if weighing and weighing.steady and not self._overflowing(now_ms):
                vouched = self.estimator.weigh(weighing.at_ms, weighing.mass_g, weighing.sigma_g)
            else:
                self.estimator.miss(weighing.at_ms if weighing else now_ms)
            self._credit(now_ms)
            if self._job and vouched:
                self._job.weighed_map_ml += self._unseen_map_ml
            self._unseen_map_ml = 0.0
        self.watch.see(weighing, bool(self.scale.channel.scale))

    def _overflowing(self, now_ms: int) -> bool:
        """Then what a pump takes is made good at once, and the scale shows nothing."""
        return self._site.alarms.has(self._name, "overfull") and bool(self.float and self.float.value(now_ms))

    def _credit(self, now_ms: int) -> None:
        for pump in self.pumps.values():
            if pump.job:
                given_g = self.estimator.take_given_g(pump.index)
                pump.job.given_ml += given_g / self.density_g_ml
                self.watch.pumped(given_g)
        if self._job and now_ms > self._counted_ms:
            map_ml = self._promised_ml_s * (now_ms - self._counted_ms) / 1000
            self._job.map_ml += map_ml
            self._unseen_map_ml += map_ml
            self._counted_ms = now_ms
