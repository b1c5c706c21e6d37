"""Makes weighings of a load cell's readings. A weighing leaves out spikes, and knows how good it is."""

from math import sqrt

from rigcore.formulas import calibrated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.channel import Channel

POLL_MS = 100
READINGS_A_SECOND = 9  # the driver gives only its newest, so a few are never seen
_READINGS, _FEWEST_READINGS = 32, 12
_LONGEST_MS = 8000
_SPIKE_QUARTILE_RANGES = 4  # this far from the median is over five standard deviations
_MOST_SPIKES = 2  # more than this is a knock
_NOISE_CHANGE, _NOISE_MEMORY = 3, 0.2
_LEAST_NOISE_G = 0.002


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
            self.last = None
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
        ordered, count = sorted(self._counts), len(self._counts)
        median = ordered[count // 2]
        furthest = _SPIKE_QUARTILE_RANGES * (ordered[3 * count // 4] - ordered[count // 4] + 1)
        kept = [index for index in range(count) if abs(self._counts[index] - median) <= furthest]
        offsets_g = [per_count * (self._counts[index] - median) for index in kept]
        times_ms = [self._times_ms[index] for index in kept]
        noise_g = max(_LEAST_NOISE_G, _noise(offsets_g, times_ms))
        as_before = not self.noise_g or 1 / _NOISE_CHANGE < noise_g / self.noise_g < _NOISE_CHANGE
        memory = _NOISE_MEMORY if as_before and self.noise_g else 1
        self.noise_g += memory * (noise_g - self.noise_g)
        return Weighing(
            self._from_ms + sum(times_ms) // len(kept),
            calibrated(median, zero_counts, per_count) + sum(offsets_g) / len(kept),
            max(noise_g, self.noise_g) / sqrt(len(kept)),
            as_before and count - len(kept) <= _MOST_SPIKES,
        )


def _noise(readings: list[float], times_ms: list[int]) -> float:
    """Their standard deviation, from the steps between them, so that a steady flow does not count."""
    slope = (readings[-1] - readings[0]) / (times_ms[-1] - times_ms[0])
    level = [reading - slope * time_ms for reading, time_ms in zip(readings, times_ms)]
    return sqrt(sum([(after - before) ** 2 for before, after in zip(level, level[1:])]) / (2 * (len(level) - 1)))
