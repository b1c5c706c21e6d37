"""A Kalman filter, made of the few steps from which a linear model can be built. It needs no matrix library."""

from math import sqrt


class KalmanFilter:
    """The estimate of each state, and the covariance of their errors.

    >>> kalman = KalmanFilter(1)
    >>> kalman.reset(0, 10, sigma=3)
    >>> kalman.update(0, 15, sigma=4)
    >>> round(kalman.state[0], 3), round(kalman.sigma(0), 3)
    (11.8, 2.4)
    """

    def __init__(self, count: int) -> None:
        self.state = [0.0] * count
        self._covariance = [[0.0] * count for _ in range(count)]

    def sigma(self, index: int) -> float:
        return sqrt(max(0, self._covariance[index][index]))

    def reset(self, index: int, mean: float, sigma: float) -> None:
        """Give one state a new prior, which is independent of the others."""
        self.state[index] = mean
        for other, row in enumerate(self._covariance):
            row[index] = self._covariance[index][other] = 0.0
        self._covariance[index][index] = sigma * sigma

    def predict(self, target: int, source: int, factor: float) -> None:
        """One term of the state transition: a state grows by a multiple of another, or of itself."""
        self.state[target] += factor * self.state[source]
        target_row = self._covariance[target]
        for other, value in enumerate(self._covariance[source]):
            target_row[other] += factor * value
        for row in self._covariance:
            row[target] += factor * row[source]

    def add_process_noise(self, sigmas: dict[int, float]) -> None:
        """One unknown cause may have moved these states together, each by about that much."""
        for one, one_sigma in sigmas.items():
            for other, other_sigma in sigmas.items():
                self._covariance[one][other] += one_sigma * other_sigma

    def update(self, index: int, measurement: float, sigma: float) -> None:
        """Learn from a measurement of one state. The others move as far as their errors go with its error."""
        innovation_sigma = sqrt(self.sigma(index) ** 2 + sigma * sigma)
        innovation = (measurement - self.state[index]) / innovation_sigma
        gains = [covariance / innovation_sigma for covariance in self._covariance[index]]
        for one, row in enumerate(self._covariance):
            gain = gains[one]
            self.state[one] += gain * innovation
            for other, other_gain in enumerate(gains):
                row[other] -= gain * other_gain
