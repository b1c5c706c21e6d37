"""Checks valves and the alarm: by what they do to a sensor where there is one, and otherwise by asking."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from driprig.box.doctor.probe import Part, Probe, Readings
from driprig.text import Text

_PULSE_S = 2
_MOST_PULSES = 5
_LOOK_S, _GAP_S = 4, 10
_PLAIN = {"g": 3.0, "mm": 1.0}  # a change that no knock or ripple leaves behind
_SLIGHT = {"g": 0.05, "mm": 0.5}


class Effect(NamedTuple):
    sensor: str
    way: int


def _effects(probe: Probe, name: str) -> list[Effect]:
    """What opening that valve should do to the sensors that can be believed."""
    output = probe.outputs[name]
    effects = [Effect(one["name"], 1) for one in probe.reservoirs if one["fill"] == name]
    if output["kind"] == "float_valve":
        effects.append(Effect(output["level"], 1))
    effects += [Effect(other["level"], -1) for other in probe.outputs.values() if other.get("outlet") == name]
    if name == "outlet" and "catch" in probe.cells:
        effects.append(Effect("catch", 1))
    if name == "drain":
        effects += [Effect(cell, -1) for cell in probe.cells if cell in probe.oriented]
    return [effect for effect in effects if probe.trusted(effect.sensor)]


def _valves(probe: Probe) -> list[str]:
    return [name for name, output in probe.outputs.items() if output["kind"] in ("valve", "float_valve")]


def _plain(probe: Probe, effect: Effect, before: Readings, after: Readings) -> bool:
    least = _PLAIN[probe.sensors[effect.sensor]["unit"]] + probe.doubt(effect.sensor)
    return probe.change(*effect, before, after) > least


def watch(probe: Probe, stretches: int) -> list[Readings]:
    """Looks before and after stretches of 15 s. A flow shows in every one, and a knock does not."""
    looks = [probe.look(_LOOK_S)]
    for _ in range(stretches):
        probe.wait(_GAP_S)
        looks.append(probe.look(_LOOK_S))
    return looks


def steady_change(probe: Probe, effect: Effect, looks: Sequence[Readings]) -> float:
    """The least change in any stretch."""
    return min(probe.change(*effect, before, after) for before, after in pairwise(looks))


def slight(probe: Probe, sensor: str) -> float:
    """The least change in a stretch that is taken for a flow."""
    return max(_SLIGHT[probe.sensors[sensor]["unit"]], probe.doubt(sensor))


def check_rest(probe: Probe, looks: Sequence[Readings]) -> None:
    """With everything off, no water may move."""

    def flows(effect: Effect) -> bool:
        steady = steady_change(probe, effect, looks) > slight(probe, effect.sensor)
        return steady or _plain(probe, effect, looks[0], looks[-1])

    tanks = [one["name"] for one in probe.reservoirs if probe.trusted(one["name"])]
    moving = {name: list(filter(flows, _effects(probe, name))) for name in _valves(probe) if name != "drain"}
    for name, effects in moving.items():
        for sensor, _ in effects:
            probe.restless.add(sensor)
            if sensor in probe.oriented or sensor not in tanks:
                found = Text(
                    "{sensor} keeps changing with everything off. Shut the water off, then look for a valve stuck "
                    "open, a shorted MOSFET or a missing pull-down.",
                    sensor=sensor,
                )
                probe.blame(name, "stuck_open", found)
    for name in tanks:
        if flows(Effect(name, -1)):
            probe.restless.add(name)
            found = Text("Its mass changes with everything off. Look for a leak, or a valve that does not shut.")
            reservoir = next(one for one in probe.reservoirs if one["name"] == name)
            valves = [(pump, "valve_pin") for pump in reservoir["pumps"]]
            if reservoir["fill"] and name not in probe.oriented:  # it may be gaining
                valves.append((reservoir["fill"], "pin"))
            probe.blame(name, "leak", found, through=valves)


def check_outputs(probe: Probe, chosen: Sequence[str]) -> None:
    for name, output in probe.outputs.items():
        if name in chosen and output["kind"] == "alarm":
            _check_alarm(probe, name)
        elif name in chosen and name in _valves(probe) and name != "drain":
            _check_valve(probe, output)


def check_drain(probe: Probe, chosen: Sequence[str]) -> None:
    """It comes last, when the other tests have put some water in the vessels."""
    if "drain" in chosen and "drain" in _valves(probe):
        _check_valve(probe, probe.outputs["drain"])


def _check_alarm(probe: Probe, name: str) -> None:
    if not probe.agrees(Text("Sound {name} for {seconds} s?", name=name, seconds=_PULSE_S)):
        return probe.skip(name)
    noticed = _pulse(probe, name, {"code": 3})
    if probe.outputs[name]["lamp_pin"] is None:
        _ask_operator(probe, name, Text("Did {name} sound?", name=name), noticed)
    else:
        _ask_operator(probe, name, Text("Did {name} sound, and its lamp blink?", name=name), noticed)


def _pulse(probe: Probe, name: str, setting: dict[str, float]) -> bool:
    """Returns whether a simulated operator saw it work."""
    with probe.running(name, **setting):
        probe.wait(_PULSE_S / 2)
        noticed = probe.simulate("notice", output=name)
        probe.wait(_PULSE_S / 2)
    return bool(noticed)


def _ask_operator(probe: Probe, name: str, question: Text, noticed: bool) -> None:
    if probe.agrees(question, noticed):
        probe.note(name, "pass", Text("The operator saw or heard it work."))
    else:
        probe.blame(name, "dead", Text("It does nothing. Check its wire, its MOSFET, its supply and its ground."))


def _unsafe_to_fill(probe: Probe, output: Part) -> str | None:
    """The sensor that stands against letting water in."""
    floats = [one["float"] for one in probe.reservoirs if one["fill"] == output["name"]]
    if output["kind"] == "float_valve":
        if not probe.trusted(level := output["level"]) or probe.latest[level] >= output["max_level_mm"]:
            return level
        floats.append(output["overflow"])
    return next((name for name in floats if not probe.trusted(name) or probe.latest[name]), None)


def _check_valve(probe: Probe, output: Part) -> None:
    name = output["name"]
    if probe.failed(name):
        return
    if not probe.agrees(
        Text(
            "Open {name} for {seconds} s, up to {times} times? Water will move, so watch it.",
            name=name,
            seconds=_PULSE_S,
            times=_MOST_PULSES,
        )
    ):
        return probe.skip(name)
    before, expected = probe.look(), _effects(probe, name)
    if sensor := _unsafe_to_fill(probe, output):
        found = Text("Not opened, because {sensor} has a fault or shows high water.", sensor=sensor)
        return probe.note(name, "not tested", found)
    setting = {"rate_ml_min": output["flow_ml_min"]} if output["kind"] == "float_valve" else {}
    conclusive = bool(expected) and name != "drain"  # the vessels may be empty
    for _ in range(_MOST_PULSES if conclusive else 1):
        noticed = _pulse(probe, name, setting)
        if name in probe.faults and probe.faults[name] != "open_too_long":
            return probe.blame_as_reported(name)
        if _judge_effect(probe, name, before, probe.look()):
            return
        if _unsafe_to_fill(probe, output):
            break
    _ask_operator(probe, name, Text("Did {name} click, and let through any water that it had?", name=name), noticed)
    if conclusive and not probe.failed(name):
        found = Text(
            "It works, and {sensor} does not show it. Check the water supply, the tube, and that sensor.",
            sensor=expected[0].sensor,
        )
        probe.blame(name, "no_effect", found, through=[(expected[0].sensor, "")])


def _judge_effect(probe: Probe, name: str, before: Readings, after: Readings) -> bool:
    """False while the sensors show neither this valve nor another."""
    for valve in (name, *_valves(probe)):
        for effect in _effects(probe, valve):
            if not _plain(probe, effect, before, after):
                continue
            if valve == name:
                probe.note(name, "pass", Text("Its effect shows on {sensor}.", sensor=effect.sensor))
            else:
                found = Text(
                    "Switching {name} does the work of {other}, as {sensor} shows. Their wires or tubes are swapped.",
                    name=name,
                    other=valve,
                    sensor=effect.sensor,
                )
                probe.blame_swap(name, valve, found)
            return True
    return False
