"""The 95 % interval on a batch's Cv, which must hold even where a few emitters are partly clogged.

The textbook chi-square interval assumes normal flows. It fails in two ways. A clogged emitter in the sample makes Cv
far less certain than it says, and a sample of 25 often holds none of a batch's few clogged emitters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from driprig.emitters.decision import Interval
from driprig.maths.budget import Z95, Budget, Cause, Contribution, combine
from driprig.maths.numbers import Floats
from driprig.text import Text

CLOGGED_BELOW = 0.75
"""An emitter is clogged below this share of the usual flow."""
EMITTERS = Cause("emitters", Text("Differences between emitters"), Text("Test more emitters."))
_UNSEEN = Cause("unseen_clogging", Text("Clogged emitters that the sample missed"), Text("Test more emitters."))
_UNSEEN_SHARE = 1 / 25
_NORMAL_KURTOSIS = 3.0


def between_emitters(sd: float, count: int) -> Contribution:
    """For the mean of a figure that has this standard deviation from one emitter to the next."""
    return Contribution(cause=EMITTERS, u=sd / math.sqrt(count), dof=count - 1, sample=count, basis=_measured_on(count))


@dataclass(frozen=True)
class Variation:
    """A sample's Cv, and the weight of its tails."""

    cv_pct: float
    count: int
    kurtosis: float | None
    """None for a sample that looks normal."""

    @classmethod
    def of(cls, flows: Floats) -> "Variation":
        """Tails are heavy where the kurtosis about the median is two standard errors above the normal's."""
        count, sd = len(flows), float(flows.std())
        kurtosis = float(np.mean(((flows - np.median(flows)) / sd) ** 4)) if sd else 0.0
        heavy = kurtosis > _NORMAL_KURTOSIS + 2 * math.sqrt(24 / count)
        return cls(100 * float(flows.std(ddof=1) / flows.mean()), count, kurtosis if heavy else None)

    def interval(self, count: int) -> Interval:
        """As a sample like this one, of `count` emitters, would give it.

        The upper end also reaches a batch whose clogged emitters were all missed. That takes bad luck already, so the
        sound emitters' Cv is then taken only at its 90th percentile.
        """
        low, high = self._as_seen(count)
        share, loss = _missed(count), 1 - CLOGGED_BELOW
        sound_pct, clogged_pct = self.cv_pct * _chi_factor(count, 0.9), 100 * loss * math.sqrt(share * (1 - share))
        return low, max(high, math.hypot(sound_pct, clogged_pct) / (1 - share * loss))

    def budget(self) -> Budget:
        """Of the interval's upper side, which is the longer."""
        seen_pct, whole_pct = (ends(self.count)[1] - self.cv_pct for ends in (self._as_seen, self.interval))
        assumed = Text("Assumed: up to {share:.2g} % of the batch, a quarter low", share=100 * _missed(self.count))
        return combine(
            Contribution(cause=EMITTERS, u=seen_pct / Z95, basis=_measured_on(self.count)),
            Contribution(
                cause=_UNSEEN, u=math.sqrt(whole_pct**2 - seen_pct**2) / Z95, evaluation="assumed", basis=assumed
            ),
        )

    def _as_seen(self, count: int) -> Interval:
        """The chi-square interval on a standard deviation or, where the kurtosis matters, Bonett's (2006)."""
        if self.kurtosis is None:
            low, high = _chi_factor(count, 0.025), _chi_factor(count, 0.975)
        else:
            small_sample = count / (count - Z95)
            reach = Z95 * small_sample * math.sqrt((self.kurtosis - (count - 3) / count) / (count - 1))
            low, high = (math.sqrt(small_sample * math.exp(side * reach)) for side in (-1, 1))
        return low * self.cv_pct, high * self.cv_pct


def _chi_factor(count: int, chance: float) -> float:
    """With this chance, a normal batch's standard deviation is under this many times its sample's."""
    return math.sqrt((count - 1) / chdtri(count - 1, chance))


def _measured_on(count: int) -> Text:
    return Text("Measured on {count} emitters", count=count)


def _missed(count: int) -> float:
    """One in 25 or, if it is smaller, the share that a sample of this size misses 2.5 times in 100."""
    return min(_UNSEEN_SHARE, 1 - math.pow(0.025, 1 / count))
