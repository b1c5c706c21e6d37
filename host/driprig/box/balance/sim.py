"""The balance behind the port `sim`: 2200 g by 0.01 g, with a dripping emitter and someone to put cups on it."""

import math
import random
from statistics import fmean, stdev

from driprig.box.balance.line import Framing
from driprig.box.balance.sim_line import SimulatedPort
from driprig.box.sim.settings import SimOptions, read_scene

_CAPACITY_G = 2200
_LAG_S, _NOISE_G, _STABLE_WITHIN_G = 0.25, 0.003, 0.01
_CUP_G, _CUP_SCATTER_G = 12, 0.5
_RATED_KPA = 100
_STREAM_EVERY_S, _BANNER_S = 0.2, 2.0
_POUND_G = 453.59237
_FRAMINGS = {"sbi": "1200-7O1", "and": "2400-7E1", "indicator": "4800-8N1"}
_ASKS = {"sics": ("SI", "S"), "sbi": ("\x1bP",), "and": ("Q", "SI"), "ohaus": ("IP", "P")}
_REFUSALS = {"sics": "ES", "and": "EC,E01", "ohaus": "ES"}
_OVERLOADS = {"sics": "S +", "sbi": "      High    ", "and": "OL,+9999999E+19", "indicator": "OL,GS,+        kg"}


class SimulatedBalance(SimulatedPort):
    def __init__(self, options: SimOptions) -> None:
        scene = read_scene(options, "starter")
        self._settings, self._changes = scene.settings, sorted(scene.changes, key=lambda change: change.time_s)
        self._family = self._settings["balance"]
        super().__init__(Framing.parse(_FRAMINGS.get(self._family, "9600-8N1")), self._respond)
        self._random = random.Random(self._settings["seed"])
        self._load_g = self._shown_g = self._dripped_g = 0.0
        self._dripping = False
        self._coming: tuple[float, float] | None = None  # when the operator next changes the load, and to what
        self._streamed_s = _BANNER_S if self._family == "openscale" else 0
        self._cups: list[tuple[float, float]] = []  # each one's own mass, and its emitter's share of the mean flow
        if self._family == "openscale":
            self.emit("Serial Load Cell Converter version 1.2\r\nPress x to bring up settings\r\nReadings:")

    def start_drip(self) -> None:
        self._dripping = True

    def bring_cups(self, count: int) -> None:
        """Their emitters have exactly the mean flow and the Cv that are set, unless some are clogged."""
        drawn = [self._random.gauss() for _ in range(count)]
        spread = self._settings["emitter_cv_pct"] / 100 / stdev(drawn)
        shares = [max(0, 1 + spread * (one - fmean(drawn))) for one in drawn]
        shares[: self._settings["clogged"]] = [0] * min(count, self._settings["clogged"])
        self._cups = [(self._random.gauss(_CUP_G, _CUP_SCATTER_G), share) for share in shares]

    def put_cup(self, index: int, collected_s: float) -> None:
        cup_g, share = self._cups[index]
        self._soon(cup_g + share * self._drip_g_s() * collected_s)

    def lift_cup(self) -> None:
        self._soon(0)

    def _soon(self, load_g: float) -> None:
        self._coming = self.monotonic() + self._random.uniform(0.5, 3), load_g

    def _drip_g_s(self) -> float:
        settings, water_c = self._settings, self._settings["water_c"]
        flow_lph = settings["emitter_flow_lph"]
        if settings["emitter_k"] is not None:
            flow_lph = settings["emitter_k"] * _RATED_KPA ** settings["emitter_x"]
        density = 1 - (water_c + 288.9414) * (water_c - 3.9863) ** 2 / (508929.2 * (water_c + 68.12963))  # Thiesen
        return flow_lph / 3.6 * density

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        now_s = self.monotonic()
        while self._changes and self._changes[0].time_s <= now_s:
            change = self._changes.pop(0)
            self._settings[change.key] = change.value
        self.unplugged = self._settings["unplugged"]
        if self._coming and self._coming[0] <= now_s:
            self._load_g, self._coming = self._coming[1], None
        self._dripped_g += self._dripping * self._drip_g_s() * seconds
        self._shown_g += (self._on_pan_g() - self._shown_g) * (1 - math.exp(-seconds / _LAG_S))
        if self._family not in _ASKS and now_s >= self._streamed_s + _STREAM_EVERY_S:
            self._streamed_s = now_s
            self.emit(self._line())

    def _on_pan_g(self) -> float:
        return self._settings["load_g"] + self._load_g + self._dripped_g - self._dripped_g % self._settings["drop_g"]

    def _respond(self, command: str) -> str | None:
        return self._line() if command in _ASKS.get(self._family, ()) else _REFUSALS.get(self._family)

    def _line(self) -> str:
        """With `wire_noise`, that share of the lines lose a few characters."""
        line = self._whole_line()
        if self._random.random() < self._settings["wire_noise"]:
            at = self._random.randrange(len(line))
            return line[:at] + line[at + self._random.randint(1, 8) :]
        return line

    def _whole_line(self) -> str:
        grams = self._shown_g + self._random.gauss(0, _NOISE_G * self._settings["noise"])
        if grams > _CAPACITY_G and self._family != "openscale":
            return _OVERLOADS.get(self._family, "Err 8.3")
        stable, sign = abs(self._shown_g - self._on_pan_g()) < _STABLE_WITHIN_G, "-" if grams < 0 else "+"
        return {
            "sics": f"S {'S' if stable else 'D'} {grams:10.2f} g",
            "sbi": f"{sign}{abs(grams):9.2f} {'g' if stable else '':3}",
            "and": f"{'ST' if stable else 'US'},{grams:+09.2f}  g",
            "ohaus": f"{grams:11.2f}     g {' ' if stable else '?'}",
            "indicator": f"{'ST' if stable else 'US'},GS,{sign}{abs(grams) / 1000:8.5f}kg",
            "openscale": f"{1000 * self.monotonic():.0f},{grams / _POUND_G:.4f},lbs,23.00,",
        }[self._family]
