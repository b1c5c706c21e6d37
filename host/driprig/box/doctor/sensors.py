"""Checks the sensors and the clock. Nothing here switches an output on."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

from driprig.box.doctor import outputs
from driprig.box.doctor.probe import Part, Probe, Readings
from driprig.text import Text

_START_S = 2
_WIRES_AT_FAULT = {"stuck_low": ("dout", "sda"), "noisy": ("dout",)}
_UNITS = {"kpa": "kPa", "c": "°C", "l": "L"}
_LIKELY_C = (-10, 70)
_VENTED_WITHIN = 0.05  # of full scale: what a calibration may take up
_WEIGHT, _FELT = 0.1, 0.03  # of a cell's capacity
_CLOCK_WITHIN_S = 300


def check_health(probe: Probe) -> None:
    """Listen with everything off, for longer than the slowest sensor's period."""
    probe.operator.tell(Text("Watching every sensor for a minute. Touch nothing."))
    probe.wait(_START_S)
    probe.faults.clear()  # those of the power-up, or of the wiring work
    probe.latest.clear()
    looks = outputs.watch(probe, 3)
    for name in probe.sensors.keys() - probe.latest.keys():
        probe.faults.setdefault(name, "no_answer")
    note_faults(probe)
    vented = [output.get(key) for output in probe.outputs.values() for key in ("sensor", "second_sensor")]
    for name in filter(probe.trusted, probe.sensors):
        _judge_reading(probe, probe.sensors[name], name in vented)
    outputs.check_rest(probe, looks)


def note_faults(probe: Probe) -> None:
    for name, sensor in probe.sensors.items():
        reason = probe.faults.get(name)
        if reason and name in probe.latest and name not in probe.link.status.faults:
            found = Text("It fails now and then ({reason}). Look for a loose wire or a weak supply.", reason=reason)
            probe.blame(name, "intermittent", found)
        elif reason == "no_answer" and "bus" in sensor:
            probe.blame(name, reason, _silent_on_bus(probe, sensor))
        elif reason:
            probe.blame_as_reported(name, *_WIRES_AT_FAULT.get(reason, ()))


def _silent_on_bus(probe: Probe, sensor: Part) -> Text:
    """Its neighbours show how far along the bus the wiring is sound."""
    bus, switch = sensor["bus"], sensor.get("switch")
    neighbours = [other for other in probe.sensors.values() if other.get("bus") == bus]
    answering = [other for other in neighbours if probe.faults.get(other["name"]) != "no_answer"]
    if not answering:
        return Text("Nothing answers on the bus {bus}. Check SDA, SCL, their pull-ups, 3V3 and ground.", bus=bus)
    if switch is None:
        return Text(
            "It does not answer, and others on its bus do. Check its own leads, its supply, and that its address is "
            "{address:#x}.",
            address=sensor["address"],
        )
    if all(other.get("switch") != switch for other in answering):
        return Text(
            "Nothing answers behind the switch {switch:#x}. Check that switch's supply, address pins and reset line.",
            switch=switch,
        )
    return Text(
        "It does not answer, and others on its switch do. Check its lead to port {port} of the switch {switch:#x}.",
        port=sensor["port"],
        switch=switch,
    )


def _judge_reading(probe: Probe, sensor: Part, vented: bool) -> None:
    name, unit = sensor["name"], sensor["unit"]
    value = probe.latest[name]
    reading = f"{value:z.1f} {_UNITS.get(unit, unit)}"
    if unit == "l":
        probe.note(name, "not tested", Text("A meter can be checked only while the supply pump runs."))
    elif vented and abs(value) > _VENTED_WITHIN * sensor["full_scale"]:
        found = Text(
            "It reads {reading} with the pump off. Check the vent valve, and its range in the board file.",
            reading=reading,
        )
        probe.blame(name, "unlikely", found)
    elif unit == "c" and not _LIKELY_C[0] <= value <= _LIKELY_C[1]:
        probe.blame(name, "unlikely", Text("It reads {reading}, which is unlikely. Try another.", reading=reading))
    else:
        probe.note(name, "pass", Text("It answers, and reads {reading}.", reading=reading))


def check_cells(probe: Probe, chosen: Sequence[str]) -> None:
    """One weight goes from cell to cell, and every cell is watched."""
    cells = [name for name in probe.cells if name in chosen and not probe.failed(name)]
    if not cells:
        return
    bare, watched = probe.look(), list(filter(probe.trusted, probe.cells))
    for name in cells:
        grams = _WEIGHT * probe.sensors[name]["full_scale"]
        if name in probe.restless:
            probe.note(name, "not tested", Text("Its reading moves with everything off, so a weight would not show."))
        elif probe.request(
            Text("Put a weight of about {grams:g} g on {name}, and none on the others.", grams=grams, name=name)
        ):
            probe.simulate("load", sensor=name, grams=grams)
            _judge_cell(probe, name, watched, bare, probe.look())
            probe.simulate("load", sensor=name, grams=0)
        else:
            probe.skip(name)
    probe.request(Text("Take the weight off."))


def _judge_cell(probe: Probe, name: str, watched: Sequence[str], bare: Readings, loaded: Readings) -> None:
    steps = {cell: loaded[cell] - bare[cell] for cell in watched if cell in loaded and cell in bare}
    felt = [cell for cell, grams in steps.items() if abs(grams) > _FELT * probe.sensors[cell]["full_scale"]]
    if name not in felt and felt:
        found = Text("A weight on {name} shows on {other}. Their leads are swapped.", name=name, other=felt[0])
        probe.blame_swap(name, felt[0], found)
    elif name not in felt:
        found = Text("Its converter answers, and a weight does not show. Check the four bridge wires and the mounting.")
        probe.blame(name, "dead", found)
    elif steps[name] < 0 and name in probe.oriented:
        probe.blame(name, "reversed", Text("A weight makes it read less. Swap A+ and A-, or calibrate it again."))
    elif name in probe.uncalibrated:
        zero, per_count = probe.scales[name]
        probe.scales[name] = zero, per_count if steps[name] > 0 else -per_count
        bare[name] *= 1 if steps[name] > 0 else -1
        probe.oriented.add(name)
        probe.note(name, "pass", Text("It feels a weight. It is not calibrated yet."))
    else:
        probe.note(name, "pass", Text("It feels a weight, as {grams:.0f} g.", grams=steps[name]))


def check_floats(probe: Probe, chosen: Sequence[str]) -> None:
    floats = [name for name, sensor in probe.sensors.items() if sensor["chip"] == "float_switch"]
    for name in (name for name in floats if name in chosen):
        looks = []
        up = Text("Hold the float {name} up, and keep it there for three seconds more.", name=name)
        down = Text("Hold the float {name} down, and keep it there for three seconds more.", name=name)
        for lifted, request in ((True, up), (False, down)):
            if not probe.request(request):
                probe.skip(name)
                break
            probe.simulate("hold_float", sensor=name, lifted=lifted)
            probe.wait(2)
            looks.append(dict(probe.latest))
        else:
            _judge_float(probe, name, [one for one in floats if looks[0].get(one) != looks[1].get(one)], looks[0])
            probe.request(Text("Let go of {name}.", name=name))
        probe.simulate("hold_float", sensor=name, lifted=None)


def _judge_float(probe: Probe, name: str, moved: Sequence[str], lifted: Readings) -> None:
    if name in moved and lifted.get(name):
        probe.note(name, "pass", Text("It opens when lifted, and closes when lowered."))
    elif name in moved:
        probe.blame(name, "reversed", Text("It closes when lifted, and must open. Turn its float over."))
    elif moved:
        found = Text("Moving {name} shows on {other}. Their leads are swapped.", name=name, other=moved[0])
        probe.blame_swap(name, moved[0], found)
    elif lifted.get(name):
        probe.blame(name, "dead", Text("It always shows high water. Look for a break in its wire or its ground."))
    else:
        found = Text("It never shows high water, so it would not stop a flood. Look for a short, or a stuck contact.")
        probe.blame(name, "dead", found)


def check_clock(probe: Probe) -> None:
    """A new chip and a missing one look alike, until the time is set."""
    lost, utc_s = _clock(probe)
    if not lost and abs(utc_s - time.time()) < _CLOCK_WITHIN_S:
        shown = f"{datetime.fromtimestamp(utc_s, UTC):%Y-%m-%d %H:%M}"
        return probe.note("clock", "pass", Text("It answers, and reads {reading}.", reading=f"{shown} UTC"))
    if not probe.agrees(Text("The box's clock is lost or wrong. Set it from this computer's?")):
        return probe.blame("clock", "clock_lost", Text("Its time is lost or wrong, and was not set."))
    probe.link.call("set_clock", utc_s=int(time.time()))
    probe.wait(2)
    if _clock(probe)[0]:
        probe.blame("clock", "no_answer", Text("The DS3231 does not take the time. Check SDA, SCL, 3V3 and ground."))
    else:
        probe.note("clock", "pass", Text("It has now been set. If a power cut loses the time, replace its battery."))


def _clock(probe: Probe) -> tuple[bool, int]:
    status = probe.link.call("dose_status")
    return ["clock", "clock_lost"] in status["alarms"], status["utc_s"]
