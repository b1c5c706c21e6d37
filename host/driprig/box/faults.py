"""What each of the box's named faults means, and what to do about it."""

from driprig.errors import BoxError
from driprig.text import Text

MEANINGS = {
    "no_answer": Text("it does not answer; check its wires and supply"),
    "stuck_low": Text("its data line is held low; look for a short to ground"),
    "noisy": Text("its data line is changing at random; look for a loose wire, or the wrong rate_sps"),
    "saturated": Text("it is off its scale; check the load and the four bridge wires"),
    "restarted": Text("it keeps losing power; check its supply"),
    "out_of_range": Text("its signal is outside what a working sensor gives; look for a broken wire"),
    "supply_failed": Text("its 5 V supply is far off; check the supply and its divider"),
    "bad_data": Text("its data is damaged; check the pull-up resistor and the cable's length"),
    "sensor_fault": Text("it reports a fault of its own; replace it"),
    "stale": Text("it has stopped measuring; cycle its power"),
    "command_mode": Text("it is in its factory mode; cycle its power"),
    "not_renewed": Text("the host stopped renewing it, so the box switched it off"),
    "sensor_failed": Text("the sensor that it depends on has failed"),
    "open_too_long": Text("it stayed open past max_open_s"),
    "overflow": Text("the float switch shows high water, or its wire is broken"),
    "no_rise": Text(
        "the valve is open and the level does not rise; check the store tank, the valve and the level sensor"
    ),
    "fill_timeout": Text("filling went on past max_fill_s; look for a leak"),
    "daily_limit": Text("it has let in max_daily_l today; look for a leak"),
    "overpressure": Text("pressure passed the box's limit; check the bypass"),
    "no_pressure": Text(
        "the pump runs and pressure does not come; look for a dry supply, a burst line or too great a flow"
    ),
    "burst": Text("water runs through the meter and pressure does not hold; look for a burst line or an open end"),
    "dry_supply": Text("the pump runs and nothing flows; fill the reservoir, or look for a burst before the meter"),
    "sensors_disagree": Text(
        "the pressure downstream reads above the inlet's; look for a stuck or blocked inlet sensor"
    ),
    "no_flow": Text("it runs and the scale does not change; look for an air lock, a clog or a loose piezo wire"),
    "driver_failed": Text("its driver does not answer, or has been reset; check its wires and supply"),
}


def meaning_of(reason: str) -> Text:
    return MEANINGS.get(reason, Text("this driprig does not know that fault; upgrade it"))


class BoxFault(BoxError):
    def __init__(self, part: str, reason: str) -> None:
        super().__init__(
            Text("Fault at {part} ({reason}): {meaning}.", part=part, reason=reason, meaning=meaning_of(reason))
        )
        self.part, self.reason = part, reason


def fault_of(part: str, faults: dict[str, str]) -> BoxFault:
    return BoxFault(part, faults.get(part, "not_renewed"))
