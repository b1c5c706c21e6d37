"""The air's temperature, and the water and the thermometers that follow it."""

from math import exp, pi, sin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simkit.world.water import Settings

DAY_S = 86_400
_WATER_LAG_S = 3600  # a litre or two in still air
_WATER_PROBE_LAG_S, _AIR_PROBE_LAG_S = 20, 120
_WATER_SHARE_OF_SWING = 0.5


def lagged(value: float, towards: float, step_s: float, lag_s: float) -> float:
    """One step of something that follows with a first-order lag."""
    return towards + (value - towards) * exp(-step_s / lag_s) if lag_s else towards


class Air:
    """It follows `air_log`, over and over. With no log it swings gently, and nothing lags."""

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self._row = 0
        start_c = self._logged_c(0) if settings["air_log"] else settings["air_c"]
        self.air_c = self.water_c = self.air_probe_c = self.water_probe_c = start_c
        self.warming_c = 0.0  # since the load cells were calibrated

    def step(self, step_s: float, now_s: float) -> None:
        settings = self._settings
        if settings["air_log"]:
            self.air_c = self._logged_c(now_s)
            self.water_c = lagged(self.water_c, self.air_c, step_s, _WATER_LAG_S)
            self.air_probe_c = lagged(self.air_probe_c, self.air_c, step_s, _AIR_PROBE_LAG_S)
            self.water_probe_c = lagged(self.water_probe_c, self.water_c, step_s, _WATER_PROBE_LAG_S)
        else:
            swing_c = settings["daily_swing_c"] / 2 * sin(2 * pi * now_s / DAY_S)
            self.air_c = self.air_probe_c = settings["air_c"] + swing_c
            self.water_c = self.water_probe_c = settings["water_c"] + _WATER_SHARE_OF_SWING * swing_c
        self.warming_c = self.air_c - settings["air_c"]

    def _logged_c(self, now_s: float) -> float:
        times_s, airs_c = self._settings["air_log"]["time_s"], self._settings["air_log"]["air_c"]
        whole_days_s = DAY_S * -(-times_s[-1] // DAY_S)
        time_s = max(0, now_s - self._settings["midnight_s"]) % whole_days_s
        if time_s <= times_s[0]:
            return airs_c[0]
        if time_s >= times_s[-1]:  # on the way back to the first row, so that the repeat makes no jump
            return airs_c[-1] + (airs_c[0] - airs_c[-1]) * (time_s - times_s[-1]) / (whole_days_s - times_s[-1])
        row = self._row if times_s[self._row] <= time_s else 0
        while times_s[row + 1] < time_s:
            row += 1
        self._row = row
        return airs_c[row] + (airs_c[row + 1] - airs_c[row]) * (time_s - times_s[row]) / (
            times_s[row + 1] - times_s[row]
        )
