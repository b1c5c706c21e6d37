"""Honeywell ABP pressure sensor on I2C, with the 10 to 90 % transfer function. The ABP2 is another protocol."""

from rigbox.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.channel import Channel
    from rigbox.drivers.i2c import Bus
    from rigbox.specs import BusSensorSpec

_COUNTS_BITS = 14  # under two bits of status
_STATUS_FAULTS = (None, "command_mode", "stale", "sensor_fault")
# A vented sensor often reads under its nominal zero of 1638, so only counts far outside the span are faults.
_LOWEST, _HIGHEST = 819, 15565


class ABP(Task):
    def __init__(self, bus: "Bus", address: int, channel: "Channel") -> None:
        self._bus, self._address, self._channel = bus, address, channel

    def poll(self, now_ms: int) -> None:
        try:
            word = int.from_bytes(self._bus.readfrom(self._address, 2), "big")
        except OSError:
            return self._channel.fail("no_answer")
        status, counts = divmod(word, 1 << _COUNTS_BITS)
        fault = _STATUS_FAULTS[status]
        if fault or not _LOWEST < counts < _HIGHEST:
            self._channel.fail(fault or "out_of_range")
        else:
            self._channel.publish(counts, now_ms)


def build(box: "Box", specs: "list[BusSensorSpec]") -> list[Task]:
    return [ABP(box.buses[spec["bus"]], spec["address"], box.channels[spec["name"]]) for spec in specs]
