"""A Kalman filter, made of the few steps from which a linear model can be built. It needs no matrix library."""

from math import sqrt


class Beliefs:
    """What is believed of some quantities: the mean of each, and how their errors go together.

    >>> beliefs = Beliefs(1)
    >>> beliefs.reset(0, 10, sigma=3)
    >>> beliefs.observe(0, 15, sigma=4)
    >>> round(beliefs.means[0], 3), round(beliefs.sigma(0), 3)
    (11.8, 2.4)
    """

    def __init__(self, count: int) -> None:
        self.means = [0.0] * count
        self._covariance = [[0.0] * count for _ in range(count)]

    def sigma(self, index: int) -> float:
        return sqrt(max(0, self._covariance[index][index]))

    def reset(self, index: int, mean: float, sigma: float) -> None:
        """Forget all about one quantity, and believe this of it."""
        self.means[index] = mean
        for other, row in enumerate(self._covariance):
            row[index] = self._covariance[index][other] = 0.0
        self._covariance[index][index] = sigma * sigma

    def add(self, target: int, source: int, factor: float) -> None:
        """One quantity grows by a multiple of another, or of itself."""
        self.means[target] += factor * self.means[source]
        target_row = self._covariance[target]
        for other, value in enumerate(self._covariance[source]):
            target_row[other] += factor * value
        for row in self._covariance:
            row[target] += factor * row[source]

    def loosen(self, sigmas: dict[int, float]) -> None:
        """One unknown cause may have moved these quantities together, each by about that much."""
        for one, one_sigma in sigmas.items():
            for other, other_sigma in sigmas.items():
                self._covariance[one][other] += one_sigma * other_sigma

    def observe(self, index: int, value: float, sigma: float) -> None:
        """Learn from a measurement of one quantity. The others move as far as their errors go with its error."""
        spread = sqrt(self.sigma(index) ** 2 + sigma * sigma)
        surprise = (value - self.means[index]) / spread
        shares = [covariance / spread for covariance in self._covariance[index]]
        for one, row in enumerate(self._covariance):
            share = shares[one]
            self.means[one] += share * surprise
            for other, other_share in enumerate(shares):
                row[other] -= share * other_share
