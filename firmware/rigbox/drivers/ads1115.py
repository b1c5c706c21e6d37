"""ADS1115 converter with analog pressure transducers. Its inputs take turns, in single conversions."""

from struct import pack, unpack

from rigbox.drivers.i2c import read, write
from rigbox.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.channel import Channel
    from rigbox.drivers.i2c import Bus
    from rigbox.specs import ADS1115Spec

_RESULT, _CONFIG = b"\x00", 1
# The fields of the config register.
_START_OR_IDLE = 1 << 15
_AGAINST_GROUND, _INPUT_SHIFT = 1 << 14, 12
_RANGE_4_096_V = 1 << 9
_SINGLE_SHOT = 1 << 8
_RATE_SHIFT = 5
_COMPARATOR_OFF = 0b11
_SETTINGS = _START_OR_IDLE | _AGAINST_GROUND | _RANGE_4_096_V | _SINGLE_SHOT | _COMPARATOR_OFF

_ROUND_MS = 100  # in which each input has one turn
_RATE_CODES = {1: 1, 2: 2, 3: 3, 4: 3}  # by the number of inputs: the slowest, so quietest, that fits a turn
_LONGEST_MS = 300
_SUPPLY_TOLERANCE = 1 / 6


class ADS1115(Task):
    def __init__(self, bus: "Bus", specs: "list[ADS1115Spec]", channels: "dict[str, Channel]") -> None:
        self._bus, self._address = bus, specs[0]["address"]
        self._specs, self._channels = specs, channels
        supplies = sorted({spec["supply_input"] for spec in specs if spec["supply_input"] is not None})
        self._inputs = supplies + [spec["input"] for spec in specs]
        self.period_ms = _ROUND_MS // len(self._inputs)
        rate = _RATE_CODES[len(self._inputs)] << _RATE_SHIFT
        self._configs = [_SETTINGS | number << _INPUT_SHIFT | rate for number in self._inputs]
        self._turn = 0
        self._started_ms: int | None = None
        self._latest = {number: 0 for number in self._inputs}

    def poll(self, now_ms: int) -> None:
        try:
            if self._started_ms is not None:
                config = int.from_bytes(self._bus.readfrom_mem(self._address, _CONFIG, 2), "big")
                if not config & _START_OR_IDLE:  # the result is still the last input's
                    if now_ms - self._started_ms > _LONGEST_MS:
                        self._fail("no_answer")
                    return
                if config == self._configs[self._turn]:
                    (counts,) = unpack(">h", read(self._bus, self._address, _RESULT, 2))
                    self._take(counts, self._started_ms + self.period_ms // 3)  # about the conversion's middle
                else:
                    self._fail("restarted")
                self._turn = (self._turn + 1) % len(self._inputs)
            write(self._bus, self._address, pack(">BH", _CONFIG, self._configs[self._turn]))
            self._started_ms = now_ms
        except OSError:
            self._fail("no_answer")

    def _take(self, counts: int, at_ms: int) -> None:
        number = self._inputs[self._turn]
        self._latest[number] = counts
        for spec in self._specs:
            if spec["input"] == number:
                self._publish(spec, counts, at_ms)

    def _publish(self, spec: "ADS1115Spec", counts: int, at_ms: int) -> None:
        channel = self._channels[spec["name"]]
        if spec["supply_input"] is not None:  # a ratiometric sensor is referred to its nominal supply
            supply, nominal_supply = self._latest[spec["supply_input"]], spec["supply_counts"]
            if abs(supply - nominal_supply) > _SUPPLY_TOLERANCE * nominal_supply:
                return channel.fail("supply_failed")
            counts = counts * nominal_supply // supply
        lowest, highest = spec["valid_counts"]
        if lowest < counts < highest:
            channel.publish(counts, at_ms)
        else:
            channel.fail("out_of_range")

    def _fail(self, reason: str) -> None:
        self._started_ms = None
        for spec in self._specs:
            self._channels[spec["name"]].fail(reason)


def build(box: "Box", specs: "list[ADS1115Spec]") -> list[Task]:
    chips: dict[tuple[str, int], list[ADS1115Spec]] = {}
    for spec in specs:
        chips.setdefault((spec["bus"], spec["address"]), []).append(spec)
    return [ADS1115(box.buses[bus], group, box.channels) for (bus, _), group in chips.items()]
