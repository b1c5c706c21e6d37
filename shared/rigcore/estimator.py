"""How much has each pump taken from a weighed reservoir? Two witnesses say, and each is trusted as far as it deserves.

The scale drifts and gets knocked. A pump's rate changes with wear, lift and bubbles, and a little at every start. But
drift bends slowly, a knock is a jump, and a pump makes a sharp corner when it starts and when it stops. So a Kalman
filter can tell them apart, and what it learns after a pump has stopped corrects what it believed while the pump ran.
"""

from math import exp, sqrt

from rigcore.kalman import Beliefs

# What the scale shows (g), its drift (g/s), how fast that bends (g/s²), and the latest run's flow (g/s).
_READING, _DRIFT, _BEND, _FLOW = range(4)
_SHARED = 4  # each pump's gain, and the grams that it has given, come after these

# A cheap cell in a tunnel under passing clouds. A larger cell is worse in proportion.
_CELL_G = 2000
_DRIFT_G_S, _DRIFT_WANDER_G_S = 0.004, 1e-5  # at first sight; and in each root of a second
_BEND_G_S2, _BEND_LASTS_S = 4e-6, 300
_SUDDEN_DRIFT_G_S, _SMALL_KNOCK_G = 0.001, 0.1
_CLEAR_WEIGHING_G, _CLEAR_WEIGHING_S = 0.04, 2  # a weighing is clear if it is good to this mass, or this much pumping

# A pump. Its gain is its true flow over the flow that its schedule promises.
UNKNOWN_GAIN, STALE_GAIN = 1.0, 0.1  # the doubt of a gain that was never learnt, and of one that was learnt long ago
_GAIN_WANDER = 0.03 / 60  # in each root of a second
_SCATTER = 0.03  # from one start to the next
_SUDDEN_FLOW = 0.5  # a bubble or a clog
_TIMING_S = 0.05  # how well the moment of a start, a stop or a weighing is known

_JUMP_SIGMAS, _LEAN_SIGMAS = 4.5, 4
_LEAN_MEMORY = 0.75
_STREAM_WITHIN_MS = 15_000
_NOTICED_AFTER_S = 8  # about how long a change of slope takes to show
_SLOPE_SHARE = 0.003  # a rest lasts until the drift is known to this share of the pump's flow


def rest_s(noise_g: float, readings_a_second: float, flow_g_s: float) -> float:
    """How long a scale with that much noise in each reading must be watched, to tell its drift from that flow.

    The slope of a line through n readings over a time t has the error noise * sqrt(12 / n) / t.

    >>> round(rest_s(0.033, 10, 0.023)), round(rest_s(0.1, 10, 0.01))
    (65, 237)
    """
    return (12 / readings_a_second * (noise_g / (_SLOPE_SHARE * flow_g_s)) ** 2) ** (1 / 3)


def _gain(pump: int) -> int:
    return _SHARED + 2 * pump


def _given(pump: int) -> int:
    return _SHARED + 2 * pump + 1


class Estimator:
    """Pumps are numbered from 0, and run one at a time. Times are whole milliseconds, so they lose no precision."""

    def __init__(self, pumps: int, capacity_g: float) -> None:
        self._beliefs = Beliefs(_SHARED + 2 * pumps)
        self._pumps, self._size = pumps, capacity_g / _CELL_G
        self._at_ms = self._started_ms = 0
        self._base_g: float | None = None  # the reading is counted from this. None when the next cannot be foreseen
        self._jumped_ms = -_STREAM_WITHIN_MS
        self._lean = 0.0  # the recent weighings' errors, smoothed, in standard deviations
        self._pump, self._promised_g_s = 0, 0.0  # of the latest run
        self._running = self._run_changed = False
        self.surprised_ms: int | None = None  # when a weighing was first unforeseen, since that run started
        self._unseen_g = 0.0  # promised since the last weighing
        for pump in range(pumps):
            self.set_gain(pump, 1, UNKNOWN_GAIN)

    def set_gain(self, pump: int, gain: float, doubt: float) -> None:
        self._beliefs.reset(_gain(pump), gain, doubt)

    def gain(self, pump: int) -> float:
        return self._beliefs.means[_gain(pump)]

    def doubt(self, pump: int) -> float:
        """The standard deviation of the gain that the pump's next run will have."""
        return sqrt(self._beliefs.sigma(_gain(pump)) ** 2 + (_SCATTER * self.gain(pump)) ** 2)

    def drift_g_s(self) -> float:
        return self._beliefs.means[_DRIFT]

    def drift_doubt_g_s(self) -> float:
        return self._beliefs.sigma(_DRIFT)

    def run_gain(self) -> float:
        """The gain of the latest run, as it ended."""
        return self._beliefs.means[_FLOW] / self._promised_g_s

    def run_doubt(self) -> float:
        return self._beliefs.sigma(_FLOW) / self._promised_g_s

    def take_given_g(self, pump: int) -> float:
        """What the pump has given since this was last asked. A correction can make it negative."""
        means = self._beliefs.means
        given_g, means[_given(pump)] = means[_given(pump)], 0.0
        return given_g

    def close_account(self, pump: int) -> None:
        """What the pump has given so far is final. Nothing that is learnt later will correct it."""
        self._beliefs.reset(_given(pump), 0, 0)

    def flowed_since_g(self, now_ms: int) -> float:
        """What the running pump has given that `take_given_g` does not yet count."""
        return self._beliefs.means[_FLOW] * max(0, now_ms - self._at_ms) / 1000 if self._running else 0

    def look_afresh(self, now_ms: int) -> None:
        """Nobody has been watching the scale, so only the pumps' gains are still known."""
        self._age_gains(max(0, now_ms - self._at_ms) / 1000)
        self._at_ms, self._base_g = now_ms, None
        self._beliefs.reset(_DRIFT, 0, _DRIFT_G_S * self._size)
        self._beliefs.reset(_BEND, 0, _BEND_G_S2 * self._size)

    def start(self, at_ms: int, pump: int, promised_g_s: float) -> None:
        self._advance(at_ms)
        self._pump, self._promised_g_s, self._started_ms = pump, promised_g_s, at_ms
        self._running, self._run_changed, self.surprised_ms = True, False, None
        self._beliefs.reset(_FLOW, 0, _SCATTER * self.gain(pump) * promised_g_s)
        self._beliefs.add(_FLOW, _gain(pump), promised_g_s)
        self._allow_for_timing()

    def stop(self, at_ms: int) -> None:
        self._advance(at_ms)
        self._allow_for_timing()
        self._running = False

    def settle(self) -> None:
        """After a run and its rest. If the flow changed by surprise, the next run must show whether that lasts."""
        if self._run_changed:
            self._beliefs.loosen({_gain(self._pump): self.run_gain() - self.gain(self._pump)})
            self._run_changed = False

    def miss(self, at_ms: int) -> None:
        """The scale is dead or is being shaken, so it may jump before the next weighing."""
        self._advance(at_ms)
        self._base_g = None

    def weigh(self, at_ms: int, mass_g: float, sigma_g: float) -> bool:
        """Learn from a weighing. Returns whether it vouches for the water that was pumped since the last."""
        self._advance(at_ms)
        beliefs, unseen_g, self._unseen_g = self._beliefs, self._unseen_g, 0.0
        clear = sigma_g < max(_CLEAR_WEIGHING_G * self._size, _CLEAR_WEIGHING_S * self._promised_g_s)
        if self._running:
            sigma_g = sqrt(sigma_g**2 + (_TIMING_S * beliefs.means[_FLOW]) ** 2)
        if self._base_g is None:
            self._read_from(mass_g, sigma_g)
            return False
        error_g = mass_g - self._base_g - beliefs.means[_READING]
        spread_g = sqrt(beliefs.sigma(_READING) ** 2 + sigma_g**2)
        if abs(error_g) > _JUMP_SIGMAS * spread_g + unseen_g:  # more than a change in the pump could explain
            self._jump(error_g, spread_g)
            self._read_from(mass_g, sigma_g)
            return False
        self._lean = _LEAN_MEMORY * self._lean + sqrt(1 - _LEAN_MEMORY**2) * error_g / spread_g
        if abs(self._lean) > _LEAN_SIGMAS:
            self._allow_for_a_change(error_g, unseen_g > 0)
        beliefs.observe(_READING, mass_g - self._base_g, sigma_g)
        return clear

    def _jump(self, error_g: float, spread_g: float) -> None:
        """One jump is a knock. Another soon after it is a stream: a leak, or someone pouring."""
        since_ms, self._jumped_ms = max(1, self._at_ms - self._jumped_ms), self._at_ms
        self.surprised_ms = self.surprised_ms or self._at_ms
        if since_ms < _STREAM_WITHIN_MS:
            since_s = since_ms / 1000
            self._beliefs.reset(_DRIFT, self.drift_g_s() + error_g / since_s, _JUMP_SIGMAS * spread_g / since_s)

    def _read_from(self, mass_g: float, sigma_g: float) -> None:
        self._base_g, self._lean = mass_g, 0.0
        self._beliefs.reset(_READING, 0, sigma_g)

    def _allow_for_timing(self) -> None:
        water_g = _TIMING_S * self._beliefs.means[_FLOW]
        self._beliefs.loosen({_READING: -water_g, _given(self._pump): water_g})

    def _allow_for_a_change(self, error_g: float, pumped: bool) -> None:
        """The weighings lean away from what is believed. Admit each cause, and let those that follow choose."""
        beliefs, self._lean, self.surprised_ms = self._beliefs, 0.0, self.surprised_ms or self._at_ms
        drift_g_s = max(_SUDDEN_DRIFT_G_S * self._size, abs(error_g) / _NOTICED_AFTER_S)
        if pumped:
            since_s = min(_NOTICED_AFTER_S, (self._at_ms - self._started_ms) / 1000)
            flow_g_s = _SUDDEN_FLOW * self._promised_g_s * max(1, self.gain(self._pump))
            beliefs.loosen({_FLOW: flow_g_s, _READING: -flow_g_s * since_s, _given(self._pump): flow_g_s * since_s})
            if error_g > 0 or self._run_changed:  # just what a bubble does, as it comes and as it goes
                drift_g_s = _SUDDEN_DRIFT_G_S * self._size
            self._run_changed = True
        beliefs.loosen({_DRIFT: drift_g_s, _READING: drift_g_s * _NOTICED_AFTER_S})
        beliefs.loosen({_READING: min(abs(error_g), _SMALL_KNOCK_G * self._size)})

    def _advance(self, to_ms: int) -> None:
        if to_ms <= self._at_ms:
            return
        beliefs, step_s, self._at_ms = self._beliefs, (to_ms - self._at_ms) / 1000, to_ms
        kept = exp(-step_s / _BEND_LASTS_S)
        beliefs.add(_READING, _DRIFT, step_s)
        beliefs.add(_DRIFT, _BEND, step_s)
        beliefs.add(_BEND, _BEND, kept - 1)
        beliefs.loosen({_BEND: _BEND_G_S2 * self._size * sqrt(1 - kept * kept)})
        beliefs.loosen({_DRIFT: _DRIFT_WANDER_G_S * self._size * sqrt(step_s)})
        self._age_gains(step_s)
        if self._running:
            beliefs.add(_READING, _FLOW, -step_s)
            beliefs.add(_given(self._pump), _FLOW, step_s)
            self._unseen_g += self._promised_g_s * max(1, self.gain(self._pump)) * step_s

    def _age_gains(self, elapsed_s: float) -> None:
        for pump in range(self._pumps):
            gain = self.gain(pump)
            room = (STALE_GAIN * gain) ** 2 - self._beliefs.sigma(_gain(pump)) ** 2
            if room > 0:
                self._beliefs.loosen({_gain(pump): sqrt(min(room, (_GAIN_WANDER * gain) ** 2 * elapsed_s))})
