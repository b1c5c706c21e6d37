"""Tells a shut-off valve that is stuck open from a leak, by how the loss behaves round one run of its pump."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.meter import Meter
    from rigbox.dosing.pump import Pump

_LEAST_ALLOWANCES, _LEAST_SIGMAS = 2, 3
_NOTICED_WITHIN_MS, _NOTICED_AT_NOISES = 7000, 2  # a loss shows within two weighings of passing the scale's noise
_MATCH = 0.3


class SiphonCheck:
    """Make it just before the run. It errs towards a leak, since a siphon stops a plant's water and a leak does not."""

    def __init__(self, meter: "Meter", pump: "Pump", promised_ml_s: float) -> None:
        estimator = self._estimator = meter.estimator
        self._noise_g = meter.scale.noise_g
        self._promised_g_s = promised_ml_s * meter.density_g_ml
        self._loss_g_s = -estimator.drift_g_s()
        self._least_g_s = max(_LEAST_ALLOWANCES * meter.watch.allowed_g_s, _LEAST_SIGMAS * estimator.drift_doubt_g_s())
        self._gain, self._gain_doubt = estimator.gain(pump.index), estimator.doubt(pump.index)

    def is_likely(self, stopped_ms: int) -> bool:
        """Ask after the rest that follows the run."""
        return self._stuck_as_it_stopped(stopped_ms) or self._was_open_already()

    def _stuck_as_it_stopped(self, stopped_ms: int) -> bool:
        """A loss began just as the pump stopped, and is no more than its line could carry."""
        began_ms, new_loss_g_s = self._estimator.surprised_ms, -self._estimator.drift_g_s() - self._loss_g_s
        if began_ms is None or not self._least_g_s < new_loss_g_s < self._promised_g_s:
            return False
        return 0 < began_ms - stopped_ms < _NOTICED_WITHIN_MS + 1000 * _NOTICED_AT_NOISES * self._noise_g / new_loss_g_s

    def _was_open_already(self) -> bool:
        """The pump added less than it usually does, by just what was being lost. So that loss is through its line."""
        shortfall_g_s = (self._gain - self._estimator.run_gain()) * self._promised_g_s
        least_g_s = max(self._least_g_s, _LEAST_SIGMAS * self._gain_doubt * self._promised_g_s)
        return shortfall_g_s > least_g_s and abs(shortfall_g_s - self._loss_g_s) < _MATCH * self._loss_g_s
