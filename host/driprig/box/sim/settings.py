"""The settings of the simulated world, as `--sim KEY=VALUE` or `--sim KEY=VALUE@SECONDS` gives them."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from driprig.box.boards import Board, load_board
from driprig.errors import InputError
from driprig.settings import Field, suggest
from driprig.units import parse_quantity

SETTINGS = {
    "seed": Field(int, 1, 0, 100_000),
    "box": Field(int, 1, 0, 1e9),
    "calibrated": Field(bool, True),
    "noise": Field(float, 1, 0, 100),
    "drop_g": Field(float, 0.05, 0.001, 1),
    "bumps_per_h": Field(float, 3, 0, 1800),
    "evaporation_g_h": Field(float, 0.1, 0, 1000),
    "water_c": Field(float, 23, 1, 90),
    "air_c": Field(float, 23, -10, 60),
    "daily_swing_c": Field(float, 1, 0, 40),
    "cd_forward": Field(float, 0.0468, 0, 20),
    "cd_reverse": Field(float, 0.0732, 0, 20),
    "level_mm": Field(float, 280, 0, 1000),
    "ripple_mm": Field(float, 1, 0, 20),
    "emitter_k": Field(float, None, 1e-4, 100),
    "emitter_x": Field(float, None, -0.5, 1.2),
    "emitter_curve": Field(str, None),
    "emitter_flow_lph": Field(float, 2, 0.05, 50),
    "emitter_knee_kpa": Field(float, 70, 5, 500),
    "emitter_flat_x": Field(float, 0.02, -0.4, 0.4),
    "emitter_cv_pct": Field(float, 2, 0, 40),
    "emitter_hysteresis_pct": Field(float, 1.5, 0, 50),
    "emitter_lag_s": Field(float, 5, 0, 3600),
    "emitter_limit_kpa": Field(float, 2500, 10, 10_000),
    "emitter_yield_kpa": Field(float, 400, 1, 10_000),
    "emitter_set_pct": Field(float, 0, -100, 1000),
    "emitter_heat_set_pct": Field(float, 0, -100, 1000),
    "clogged": Field(int, 0, 0, 1000),
    "clog_pct_h": Field(float, 0, 0, 1000),
    "lateral_bore_mm": Field(float, 13.8, 4, 50),
    "lateral_spacing_m": Field(float, 0.3, 0.05, 10),
    "lateral_kd": Field(float, 0.3, 0, 10),
    "surge_kpa": Field(float, 0, 0, 1000),
    "pump_strength": Field(float, 1, 0, 10),
    "pump_slowness": Field(float, 1, 0.1, 10),
    "piezo_strength": Field(float, 1, 0, 100),
    "pump_wear_pct_day": Field(float, 0, 0, 100),
    "reservoir_g": Field(float, 1400, 0, 200_000),
    "leak_ml_h": Field(float, 0, 0, 100_000),
    "start": Field(int, None, 946_684_800, 4e9),
    "oscillator_pct": Field(float, None, -3, 3),
    "clone_probe": Field(bool, False),
    "wire_noise": Field(float, 0, 0, 1),
    "host_buffer_bytes": Field(int, 4096, 64, 1e6),
    "unplugged": Field(bool, False),
    "reset": Field(str, None, choices=("power", "watchdog", "soft")),
    "power_off_s": Field(float, 1, 0, 1e7),
    "stall_ms": Field(float, 0, 0, 60_000),
    "erase_ms": Field(float, 45, 0, 400),
    "wrap_after_s": Field(float, 20, 0, 1e6),
    "swap": Field(str, None),
    "record": Field(bool, False),
}
FAULTS = {
    "hx711": ("unplugged", "stuck_low", "floating", "pulled_mid_word", "saturated", "brownout"),
    "nau7802": ("unplugged", "brownout", "saturated", "stuck_sda", "loose_wire"),
    "pulse_meter": ("unplugged",),
    "ads1115": ("unplugged", "broken_wire", "stuck", "brownout"),
    "abp": ("unplugged", "diagnostic", "zero", "stuck"),
    "ds18b20": ("unplugged", "zeros", "failed_conversion", "brownout"),
    "float_switch": ("unplugged", "stuck"),
    "valve": ("stuck_open", "stuck_shut"),
    "float_valve": ("stuck_open", "stuck_shut"),
    "pressure": ("dry", "burst"),
    "piezo": ("unplugged", "brownout"),
    "dosing_pump": ("unplugged", "brownout", "clogged", "air_lock", "siphon"),
    "clock": ("unplugged", "flat_battery", "cut_in_read"),
}
_GREENHOUSE_BUMPS_PER_H = 0.1
_EVENTS = ("reset", "stall_ms", "unplugged", "surge_kpa")

SimOptions = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True)
class Scene:
    board: Board
    settings: dict[str, Any]
    changes: list[tuple[float, str, Any]]


def read_scene(options: SimOptions, kit: str | Board) -> Scene:
    """Check the options. `kit` is the board to imitate, unless the options name another."""
    pairs = list(options.items()) if isinstance(options, Mapping) else [_split(option) for option in options]
    kit = dict(pairs).get("kit", kit)
    board = kit if isinstance(kit, dict) else load_board(kit)
    settings = {key: field.default for key, field in SETTINGS.items()}
    settings["start"] = int(time.time())
    if board["dosing"]:
        settings["bumps_per_h"] = _GREENHOUSE_BUMPS_PER_H
    changes = []
    for key, given in pairs:
        if key == "kit":
            continue
        is_timed = isinstance(given, str) and key != "emitter_curve"  # a path may hold an @
        text, timed, when = given.partition("@") if is_timed else (given, "", "")
        value = check_setting(key, text, board)
        if timed:
            changes.append((parse_quantity(when, "s"), key, value))
        elif key in _EVENTS:
            raise InputError(f"--sim {key} needs a time in seconds, such as {key}={text}@60.")
        else:
            settings[key] = value
    if (settings["emitter_k"] is None) != (settings["emitter_x"] is None):
        raise InputError("--sim emitter_k and emitter_x go together. Give both, or neither for a compensating emitter.")
    if any(key == "swap" for _, key, _ in changes):
        raise InputError("--sim swap is how the kit is wired from the start, so it takes no time.")
    if settings["emitter_curve"]:
        if settings["emitter_k"] is not None:
            raise InputError("--sim emitter_curve and emitter_k each describe the emitter. Give one of them.")
        settings["emitter_curve"] = _read_curve(settings["emitter_curve"])
    if settings["swap"]:
        _check_swap(settings["swap"], board)
    return Scene(board, settings, changes)


def _read_curve(path: str) -> list[tuple[float, float]]:
    from driprig.tables import read_table

    table = read_table(path, ["pressure_kpa", "flow_lph"])
    points = sorted(point for point in zip(table["pressure_kpa"], table["flow_lph"], strict=True) if point[0] > 0)
    if not points:
        raise InputError(f"{path}: the curve has no point above zero pressure.")
    return [(float(kpa), float(lph)) for kpa, lph in points]


def _check_swap(swap: str, board: Board) -> None:
    parts = [part for part in (*board["sensors"], *board["outputs"]) if part["name"] in swap.split(",")]
    kinds = {(part.get("chip") or part["kind"].removeprefix("float_"), part.get("driver")) for part in parts}
    if len(parts) != 2 or swap.count(",") != 1 or len(kinds) != 1:
        raise InputError(f"--sim swap={swap}: name two parts of one kind, such as swap=cup1,cup2.")


def check_setting(key: str, value: Any, board: Board) -> Any:
    parts = {part["name"]: part.get("chip") or part["kind"] for part in (*board["sensors"], *board["outputs"])}
    if board["dosing"]:
        parts |= {name: "dosing_pump" for name, kind in parts.items() if kind == "piezo"} | {"clock": "clock"}
    faults = {name: FAULTS[kind] for name, kind in parts.items() if kind in FAULTS}
    fields = SETTINGS | {f"fault.{name}": Field(str, choices=("none", *own)) for name, own in faults.items()}
    if key not in fields:
        raise InputError(f"--sim has no setting {key!r}. {suggest(key, ['kit', *fields])}")
    field = fields[key]
    if isinstance(value, str) and field.kind is not str:
        value = _parse(value, field.kind)
    return field.check(value, f"--sim {key}")


def _split(option: str) -> tuple[str, str]:
    key, equals, value = option.partition("=")
    if not equals:
        raise InputError(f"--sim {option}: write KEY=VALUE, such as seed=3.")
    return key.strip(), value.strip()


def _parse(text: str, kind: type) -> Any:
    if kind is bool:
        return {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}.get(text.lower(), text)
    try:
        return kind(text)
    except ValueError:
        return text
