"""A flow meter with an open-collector pulse output. Counts are pulses since boot, so a lost sample loses no water."""

from machine import Pin

from rigbox.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.box import Box
    from rigbox.channel import Channel
    from rigbox.specs import PinSensorSpec

_MASK = 0x1FFFFFFF  # a larger number would need the heap, which a hard interrupt may not use


class PulseMeter(Task):
    period_ms = 500

    def __init__(self, pin: int, channel: "Channel") -> None:
        channel.fresh_ms = 3 * self.period_ms
        self._channel = channel
        self._pulses = 0
        Pin(pin, Pin.IN, Pin.PULL_UP).irq(self._count, Pin.IRQ_FALLING, hard=True)

    def _count(self, pin: Pin) -> None:
        self._pulses = (self._pulses + 1) & _MASK

    def poll(self, now_ms: int) -> None:
        self._channel.publish(self._pulses, now_ms)


def build(box: "Box", specs: "list[PinSensorSpec]") -> list[Task]:
    return [PulseMeter(spec["pin"], box.channels[spec["name"]]) for spec in specs]
