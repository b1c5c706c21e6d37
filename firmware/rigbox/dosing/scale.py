"""Makes weighings of a load cell's readings, with no spikes in them, and knows when it is a bad time to weigh."""

from math import sqrt

from rigcore.formulas import calibrated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.channel import Channel

POLL_MS = 100
READINGS_A_SECOND = 9  # the driver gives only its newest, so a few are never seen
_READINGS, _FEWEST_READINGS = 32, 12
_LONGEST_MS = 8000
_SPIKE_DEVIATIONS = 8  # median absolute deviations. This far from the median is over five standard deviations
_KNOCK_READINGS = 4  # this many outliers in a row are no spikes
_NOISE_CHANGE, _NOISE_MEMORY = 3, 0.2
_LEAST_NOISE_G = 0.002

# For how long each disturbance is worth waiting out.
_DEAD_MS = _SHAKEN_MS = 720_000
_CREEP_MS = 360_000
_CREEP = 0.01  # of a change of load, in a cheap cell
_ERROR_IN_NOISES = 0.2  # about what a portion is weighed to
_NEGLIGIBLE, _NEGLIGIBLE_G = 0.005, 0.03


class Weighing:
    def __init__(self, at_ms: int, mass_g: float, sigma_g: float, steady: bool) -> None:
        self.at_ms, self.mass_g, self.sigma_g = at_ms, mass_g, sigma_g
        self.steady = steady  # False if the scale was knocked, or a fan has just started or stopped


class Scale:
    def __init__(self, channel: "Channel") -> None:
        self.channel = channel
        self.last: Weighing | None = None  # None until there has been one, and while the cell is dead
        self.noise_g = 0.0  # of one reading
        self._counts: list[int] = []
        self._times_ms: list[int] = []  # from `_from_ms`
        self._from_ms = self._seen_ms = 0
        self._died_ms, self._shaken_ms, self._loaded_ms = -_DEAD_MS, -_SHAKEN_MS, -_CREEP_MS
        self._load_g = 0.0

    def note_load(self, change_g: float, now_ms: int) -> None:
        """The load has changed by that much, as in a refill, so the cell will creep."""
        recent_g = self._load_g if now_ms - self._loaded_ms < _CREEP_MS else 0
        self._load_g, self._loaded_ms = recent_g + abs(change_g), now_ms

    def is_worth_waiting_for(self, water_g: float, now_ms: int) -> bool:
        """Whether something has just begun that would spoil the weighing of that much water, and may soon pass."""
        if not self.last:
            return now_ms - self._died_ms < _DEAD_MS
        negligible_g = max(_NEGLIGIBLE_G, _NEGLIGIBLE * water_g)
        shaken = now_ms - self._shaken_ms < _SHAKEN_MS and _ERROR_IN_NOISES * self.noise_g > negligible_g
        return shaken or (now_ms - self._loaded_ms < _CREEP_MS and _CREEP * self._load_g > negligible_g)

    def begin(self, from_ms: int) -> None:
        """Start a weighing, of the readings after that time."""
        self._counts, self._times_ms = [], []
        self._from_ms = self._seen_ms = from_ms

    def poll(self, now_ms: int) -> bool:
        """Take the newest reading. Returns whether that has ended a weighing, and then begins the next."""
        channel = self.channel
        if channel.at_ms > self._seen_ms and channel.counts is not None:
            self._seen_ms = channel.at_ms
            self._counts.append(channel.counts)
            self._times_ms.append(channel.at_ms - self._from_ms)
            if len(self._counts) == _READINGS:
                return self.end_early()
        if now_ms - self._from_ms > _LONGEST_MS:
            if self.last:
                self.last, self._died_ms = None, now_ms
            self.begin(now_ms)
            return True
        return False

    def end_early(self) -> bool:
        """Make a weighing of the readings so far, if there are enough."""
        if len(self._counts) < _FEWEST_READINGS:
            return False
        self.last = self._weighing(*self.channel.scale) if self.channel.scale else None
        self.begin(self._seen_ms)
        return True

    def _weighing(self, zero_counts: int, per_count: float) -> Weighing:
        count = len(self._counts)
        median = sorted(self._counts)[count // 2]
        deviations = [abs(counts - median) for counts in self._counts]
        furthest = _SPIKE_DEVIATIONS * (sorted(deviations)[count // 2] + 1)
        kept = [index for index in range(count) if deviations[index] <= furthest]
        outliers_in_a_row = max([after - before - 1 for before, after in zip([-1] + kept, kept + [count])])
        offsets_g = [per_count * (self._counts[index] - median) for index in kept]
        times_ms = [self._times_ms[index] for index in kept]
        noise_g = max(_LEAST_NOISE_G, _noise(offsets_g, times_ms))
        as_before = not self.noise_g or 1 / _NOISE_CHANGE < noise_g / self.noise_g < _NOISE_CHANGE
        if not as_before:
            self._shaken_ms = self._from_ms if noise_g > self.noise_g else -_SHAKEN_MS
        memory = _NOISE_MEMORY if as_before and self.noise_g else 1
        self.noise_g += memory * (noise_g - self.noise_g)
        return Weighing(
            self._from_ms + sum(times_ms) // len(kept),
            calibrated(median, zero_counts, per_count) + sum(offsets_g) / len(kept),
            max(noise_g, self.noise_g) / sqrt(len(kept)),
            as_before and outliers_in_a_row < _KNOCK_READINGS,
        )


def _noise(readings: list[float], times_ms: list[int]) -> float:
    """Their standard deviation, from the steps between them, so that a steady flow does not count."""
    slope = (readings[-1] - readings[0]) / (times_ms[-1] - times_ms[0])
    level = [reading - slope * time_ms for reading, time_ms in zip(readings, times_ms)]
    return sqrt(sum([(after - before) ** 2 for before, after in zip(level, level[1:])]) / (2 * (len(level) - 1)))
