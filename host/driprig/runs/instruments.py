"""What measured a run, how well, and which of the work was done by hand."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from driprig.box.boards.schema import describe
from driprig.result import Instrument
from driprig.runs.catches import cell_named, kept_steps
from driprig.runs.run import Run, Step
from driprig.text import Text, joined

RULER_ERROR_MM = 1.0
_KINDS = {
    "g": Text("Load cell"),
    "kpa": Text("Pressure sensor"),
    "mm": Text("Level sensor"),
    "l": Text("Flow meter"),
    "c": Text("Thermometer"),
}
_MOST_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class InstrumentErrors:
    """The worst error of each instrument, as the board file or the operator states it. None where neither does."""

    gauge_kpa: float | None = None
    end_gauge_kpa: float | None = None
    meter_pct: float | None = None
    scale_pct: float | None = None
    head_mm: float | None = None
    """Of a ruler's reading in each drag trial. A level sensor's error is the same in every trial."""


def instrument_errors(run: Run) -> InstrumentErrors:
    steps, sensors = kept_steps(run), run.sensors
    cells = [sensors[name].get("error_pct") for name in _used(run, steps) if sensors[name]["unit"] == "g"]
    return InstrumentErrors(
        gauge_kpa=gauge_error_kpa(run, "inlet"),
        end_gauge_kpa=gauge_error_kpa(run, "end"),
        meter_pct=sensors.get("meter", {}).get("error_pct"),
        scale_pct=max(filter(None, cells), default=None),
        head_mm=RULER_ERROR_MM if _any_has(steps, "typed_mm") else None,
    )


def gauge_error_kpa(run: Run, sensor: str) -> float | None:
    """The board file's figure holds only after a calibration, and only if that fitted its points as well."""
    if sensor not in run.sensors:
        return run.meta.get("gauge_error_kpa") if sensor == "inlet" else None
    spec, entry = run.sensors[sensor], run.calibrations[-1]["sensors"].get(sensor)
    least_kpa = entry.get("worst_error", 0) if entry else describe(spec | {"error_kpa": None})["error_kpa"]
    return max(spec["error_kpa"], least_kpa) if "error_kpa" in spec else None


def instruments(run: Run) -> Iterator[Instrument]:
    """A row for each kind of sensor that the run used, with like ones together, and for what was read by eye."""
    steps, alike = kept_steps(run), defaultdict(list)
    for name in _used(run, steps):
        alike[_describe(run, name)].append(name)
    for one, names in alike.items():
        named = ", ".join(names if len(names) <= _MOST_NAMED else [names[0], "…", names[-1]])
        yield Instrument(Text("{kind} ({names})", kind=one.name, names=named), one.model, one.accuracy, one.calibration)
    if _any_has(steps, "typed_kpa"):
        error_kpa = gauge_error_kpa(run, "inlet")
        yield Instrument(Text("Pressure gauge, read by eye"), accuracy=f"±{error_kpa:g} kPa" if error_kpa else "")
    if _any_has(steps, "typed_mm"):
        yield Instrument(Text("Ruler, read by eye"), accuracy=f"±{RULER_ERROR_MM:g} mm")


def _describe(run: Run, name: str) -> Instrument:
    sensor, entry = run.sensors[name], run.calibrations[-1]["sensors"].get(name)
    model = sensor["chip"].upper() if sensor["chip"] != "pulse_meter" else ""
    if span := {"g": "{capacity_g:g} g", "kpa": "{range_kpa:g} kPa", "mm": "{range_kpa:g} kPa"}.get(sensor["unit"]):
        model = f"{model}, {span.format(**sensor)}"
    accuracy = f"±{sensor['error_pct']:g} %" if "error_pct" in sensor else ""
    if error_kpa := gauge_error_kpa(run, name) if sensor["unit"] == "kpa" else sensor.get("error_kpa"):
        accuracy = f"±{error_kpa:.3g} kPa"
    if entry is None:
        calibration = Text("data sheet values")
    else:
        calibration = Text("calibrated on {date}", date=entry["made"][:10]) if "made" in entry else Text("calibrated")
    return Instrument(_KINDS[sensor["unit"]], model, accuracy, calibration)


def _used(run: Run, steps: list[Step]) -> list[str]:
    names = {"water", "air"}
    for step in steps:
        names |= {*step.details.get("cups", ()), step.details.get("cell", "")}
        names |= {"inlet"} if "kpa" in step.details else set()
        names |= {
            "gauge": {"end", "meter"},
            "trial": {cell_named(run.meta["board"], "catch"), "level"},
            "log": {cell_named(run.meta["board"], run.meta["parameters"].get("cell", "catch"))},
        }.get(step.kind, set())
    return [name for name in run.sensors if name in names]


def done_by_hand(run: Run) -> Iterator[Text]:
    """One sentence, or none if the box did everything."""
    steps, outputs = kept_steps(run), {output["name"] for output in run.meta["board"]["outputs"]}
    trials = any(step.kind == "trial" for step in steps)
    pressure = "pressure" not in outputs and _any_has(steps, "kpa")
    places = {tuple(step.details["cups"].values()) for step in steps if step.kind == "collect"}
    done = {
        Text("setting the pressure"): pressure,
        Text("reading the gauge"): _any_has(steps, "typed_kpa"),
        Text("moving the cup from emitter to emitter"): pressure and len(places) > 1,
        Text("setting the head"): trials and "fill" not in outputs,
        Text("reading the ruler"): _any_has(steps, "typed_mm"),
        Text("opening and shutting the outlet"): trials and "outlet" not in outputs,
        Text("emptying the cup"): "drain" not in outputs and bool(run.events("drain")),
    }
    if any(done.values()):
        yield Text("Done by hand: {tasks}.", tasks=joined([task for task, was in done.items() if was], "; "))


def _any_has(steps: list[Step], key: str) -> bool:
    return any(key in step.details for step in steps)
