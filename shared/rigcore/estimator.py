"""How much water did one run of a pump take from a weighed reservoir, and how sure is that?

The scale drifts and gets knocked. But drift bends slowly, a knock is a jump, and a pump makes a sharp corner when it
starts and when it stops. So a Kalman filter can tell them apart, and what it learns after the pump has stopped corrects
what it estimated while the pump ran.

The prior on the pump's flow is as wide as the flow can be. So a small sigma is the scale's own evidence, and no belief
about the pump can book water that did not flow.
"""

from math import exp, sqrt

from rigcore.kalman import KalmanFilter

# The states: what the scale shows (g), its drift (g/s), how fast that bends (g/s²), the run's flow (g/s) and water (g).
_READING, _DRIFT, _BEND, _FLOW, _PUMPED = range(5)

# The least that is allowed for: a cheap cell of this capacity on a calm day. A larger one drifts in proportion.
CELL_G = 2000
_DRIFT_G_S, _DRIFT_WANDER_G_S = 1, 5e-6  # at first sight, when there may be a leak; and in each root of a second
_BEND_G_S2, _BEND_LASTS_S = 2e-6, 300
_SUDDEN_DRIFT_G_S, _SMALL_KNOCK_G = 0.001, 0.1

# Shares of the fastest flow.
_SUDDEN_FLOW = 0.5  # a bubble or a clog
_UNSEEN_FLOW = 0.3  # how much it may have changed while the scale was shaken
_TIMING_S = 0.05  # how well the moment of a start, a stop or a weighing is known

_JUMP_SIGMAS, _BIAS_SIGMAS = 4.5, 4
_BIAS_MEMORY = 0.75
_FLOW_ASIDE = 0.1  # the least share of a sigma that is not due to the flow
_STREAM_WITHIN_MS = 15_000
_NOTICED_AFTER_S = 8  # about how long a change of slope takes to show
_UNKNOWN_MOMENT = 0.1  # of a run's time: the sigma of when, within it, the drift changed


def rest_s(noise_g: float, readings_a_second: float, run_s: float, error_g: float) -> float:
    """How long a scale with that much noise in each reading must be watched, to weigh a run to about that error.

    A line through n readings over a time t has the error 2 * noise / sqrt(n) at its end, and noise * sqrt(12 / n) / t
    in its slope, which counts for as long as the pump runs.

    >>> round(rest_s(0.033, 10, 120, 0.008)), round(rest_s(0.1, 10, 2, 0.01))
    (66, 40)
    """
    for_level_s = (2 * noise_g / error_g) ** 2 / readings_a_second
    for_slope_s = (12 / readings_a_second * (noise_g * run_s / error_g) ** 2) ** (1 / 3)
    return max(for_level_s, for_slope_s)


class Estimator:
    """One pump runs at a time. Times are whole milliseconds, so they lose no precision."""

    def __init__(self, capacity_g: float) -> None:
        self._kalman, self._size = KalmanFilter(5), capacity_g / CELL_G
        self._bend_g_s2 = _BEND_G_S2 * self._size
        self._at_ms = 0
        self._base_g: float | None = None  # the reading is counted from this. None before the first weighing
        self._shaken = False  # since the last weighing, so that the next may have jumped
        self._jumped_ms = -_STREAM_WITHIN_MS
        self.foreseen = 0  # how many weighings in a row have carried on from the one before, with no surprise
        self._bias = 0.0  # the recent innovations, smoothed, in standard deviations
        # These are of the latest run.
        self._running = self._flow_changed = False
        self._fastest_g_s = self._drift_before_g_s = 0.0
        self._ran_s = self._unweighed_s = 0.0  # the second is since the last weighing
        self.bridged_s = 0.0  # of its time, for which the water was inferred from the flow before and after
        self.changed_ms: int | None = None  # when a weighing first showed a jump or a change of slope

    def pumped_g(self) -> float:
        return self._kalman.state[_PUMPED]

    def pumped_sigma_g(self) -> float:
        """The filter's own sigma, and what it may have missed if the drift changed faster than its model allows."""
        missed_g = _UNKNOWN_MOMENT * self._ran_s * (self.drift_g_s() - self._drift_before_g_s)
        return sqrt(self._kalman.sigma(_PUMPED) ** 2 + missed_g**2)

    def flow_g_s(self) -> float:
        return self._kalman.state[_FLOW]

    def flow_sigma_g_s(self) -> float:
        return self._kalman.sigma(_FLOW)

    def drift_g_s(self) -> float:
        return self._kalman.state[_DRIFT]

    def drift_sigma_g_s(self) -> float:
        return self._kalman.sigma(_DRIFT)

    def allow_bend(self, bend_g_s2: float) -> None:
        """The drift has lately been seen to bend this fast (rms)."""
        self._bend_g_s2 = max(_BEND_G_S2 * self._size, bend_g_s2)

    def restart(self, now_ms: int) -> None:
        """Nobody has been watching the scale."""
        self._at_ms, self._base_g, self.foreseen, self._unweighed_s = now_ms, None, 0, 0.0
        self._kalman.reset(_DRIFT, 0, _DRIFT_G_S * self._size)
        self._kalman.reset(_BEND, 0, self._bend_g_s2)

    def start(self, at_ms: int, expected_g_s: float, fastest_g_s: float) -> None:
        self._predict(at_ms)
        self._running, self._flow_changed, self.changed_ms = True, False, None
        self._fastest_g_s, self._drift_before_g_s = fastest_g_s, self.drift_g_s()
        self._ran_s = self._unweighed_s = self.bridged_s = 0.0
        self._kalman.reset(_FLOW, expected_g_s, fastest_g_s)
        self._kalman.reset(_PUMPED, 0, 0)
        self._allow_for_timing()

    def stop(self, at_ms: int) -> None:
        self._predict(at_ms)
        self._allow_for_timing()
        self._running = False

    def lose_level(self) -> None:
        """The scale is being shaken, so it may jump before the next weighing."""
        self._shaken, self.foreseen = True, 0

    def weigh(self, at_ms: int, mass_g: float, sigma_g: float) -> bool:
        """Learn from a weighing. Returns whether it carries on from the last, and so shows what was pumped between."""
        self._predict(at_ms)
        kalman = self._kalman
        if self._running:
            sigma_g = sqrt(sigma_g**2 + (_TIMING_S * self.flow_g_s()) ** 2)
        if self._base_g is None:
            self._read_from(mass_g, sigma_g, 0)
            return False
        innovation_g = mass_g - self._base_g - kalman.state[_READING]
        innovation_sigma_g = sqrt(kalman.sigma(_READING) ** 2 + sigma_g**2)
        if self._shaken or self._is_jump(innovation_g, innovation_sigma_g):
            if not self._shaken:
                self._jump(innovation_g, innovation_sigma_g)
            self._read_from(mass_g, sigma_g, innovation_g)
            return False
        self._bias = _BIAS_MEMORY * self._bias + sqrt(1 - _BIAS_MEMORY**2) * innovation_g / innovation_sigma_g
        self.foreseen += 1
        if abs(self._bias) > _BIAS_SIGMAS:
            self._allow_for_a_change(innovation_g)
        kalman.update(_READING, mass_g - self._base_g, sigma_g)
        self._unweighed_s = 0.0
        return True

    def _is_jump(self, innovation_g: float, sigma_g: float) -> bool:
        """Whether it is more than a change in the pump could explain. A pump cannot give less than nothing."""
        if innovation_g < 0:
            return -innovation_g > _JUMP_SIGMAS * sigma_g + self._fastest_g_s * self._unweighed_s
        flow_sigma_g = self.flow_sigma_g_s() * self._unweighed_s
        others_sigma_g = sqrt(max((_FLOW_ASIDE * sigma_g) ** 2, sigma_g**2 - flow_sigma_g**2))
        return innovation_g > _JUMP_SIGMAS * others_sigma_g + max(0, self.flow_g_s()) * self._unweighed_s

    def _jump(self, innovation_g: float, sigma_g: float) -> None:
        """One jump is a knock. Another soon after it is a stream: a leak, or someone pouring."""
        since_ms, self._jumped_ms = max(1, self._at_ms - self._jumped_ms), self._at_ms
        self.changed_ms = self.changed_ms or self._at_ms
        if since_ms < _STREAM_WITHIN_MS:
            since_s = since_ms / 1000
            self._kalman.reset(_DRIFT, self.drift_g_s() + innovation_g / since_s, _JUMP_SIGMAS * sigma_g / since_s)

    def _read_from(self, mass_g: float, sigma_g: float, innovation_g: float) -> None:
        """Start from a new level. If that is where it was foreseen, the flow cannot have changed much meanwhile."""
        unforeseen_g = abs(innovation_g) + self.flow_sigma_g_s() * self._unweighed_s
        unseen_g = min(unforeseen_g, _UNSEEN_FLOW * self._fastest_g_s * self._unweighed_s)
        self._kalman.reset(_READING, 0, sigma_g)
        self._kalman.add_process_noise({_PUMPED: unseen_g})
        self._shaken = False
        self.bridged_s += self._unweighed_s
        self._base_g, self._bias, self._unweighed_s, self.foreseen = mass_g, 0.0, 0.0, 0

    def _allow_for_timing(self) -> None:
        water_g = _TIMING_S * self.flow_g_s()
        self._kalman.add_process_noise({_READING: -water_g, _PUMPED: water_g})

    def _allow_for_a_change(self, innovation_g: float) -> None:
        """The weighings lean away from the prediction. Admit each cause, and let those that follow choose."""
        kalman, self._bias, self.changed_ms = self._kalman, 0.0, self.changed_ms or self._at_ms
        self.foreseen = 0
        drift_g_s = max(_SUDDEN_DRIFT_G_S * self._size, abs(innovation_g) / _NOTICED_AFTER_S)
        if self._unweighed_s:
            flow_g_s = _SUDDEN_FLOW * self._fastest_g_s
            water_g = flow_g_s * min(_NOTICED_AFTER_S, self._ran_s) / 2
            kalman.add_process_noise({_FLOW: flow_g_s, _READING: -water_g, _PUMPED: water_g})
            kalman.add_process_noise({_READING: -water_g, _PUMPED: water_g})  # for just when it changed is unknown
            if innovation_g > 0 or self._flow_changed:  # just what a bubble does, as it comes and as it goes
                drift_g_s = _SUDDEN_DRIFT_G_S * self._size
            self._flow_changed = True
        kalman.add_process_noise({_DRIFT: drift_g_s, _READING: drift_g_s * _NOTICED_AFTER_S})
        kalman.add_process_noise({_READING: min(abs(innovation_g), _SMALL_KNOCK_G)})

    def _predict(self, to_ms: int) -> None:
        if to_ms <= self._at_ms:
            return
        kalman, step_s, self._at_ms = self._kalman, (to_ms - self._at_ms) / 1000, to_ms
        kept = exp(-step_s / _BEND_LASTS_S)
        kalman.predict(_READING, _DRIFT, step_s)
        kalman.predict(_DRIFT, _BEND, step_s)
        kalman.predict(_BEND, _BEND, kept - 1)
        kalman.add_process_noise({_BEND: self._bend_g_s2 * sqrt(1 - kept * kept)})
        kalman.add_process_noise({_DRIFT: _DRIFT_WANDER_G_S * self._size * sqrt(step_s)})
        if self._running:
            kalman.predict(_READING, _FLOW, -step_s)
            kalman.predict(_PUMPED, _FLOW, step_s)
            self._ran_s += step_s
            self._unweighed_s += step_s
