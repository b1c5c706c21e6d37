import re

import pytest

from driprig.box.boards import load_board
from driprig.errors import InputError
from simbox import board_with


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"outlet": {"pin": 6}}, "GP6 is used by both catch.dout and outlet.pin"),
        ({"outlet": {"pin": 24}}, "pin must be one of"),
        ({"outlet": {"pinn": 2}}, "Did you mean pin"),
        ({"main": {"sda": 2, "scl": 1}}, "not SDA and SCL of one I2C block"),
        ({"second": {"sda": 0, "scl": 1}}, "I2C block 0 is used by both"),
        ({"level": {"address": 0x48}}, "Address 0x48 on main is used by both"),
        ({"level": {"bus": "other"}}, "no bus"),
        ({"inlet": {"full_v": 4.5}}, "full_v must be from"),
        ({"inlet": {"supply_input": 0}}, "input 0, is used by both"),
        ({"catch": {"rate_sps": 40}}, "one of 10, 80"),
        ({"cup4": {"chip": "hx711", "dout": 0, "sck": 1, "capacity_g": 100}}, "state machines for only 4"),
        ({"pressure": {"max_kpa": 600}}, "beyond the range of inlet"),
        ({"pressure": {"sensor": "level"}}, "must name a sensor in kpa"),
        ({"fill": {"overflow": "water"}}, "must name a float switch"),
        ({"fill": {"max_fill_s": float("inf")}}, "max_fill_s must be from"),
        ({"piezo": {"gain": 27.5}}, "at most 82 Vpp"),
        ({"piezo": {"max_hz": 300}}, "max_hz must be from 0.5 to 200"),
        ({"p2": {"kind": "piezo", "driver": "highdriver", "bus": "main", "enable_pin": 0, "max_vpp": 99}}, "soft bus"),
        ({"<b>": {"kind": "valve", "pin": 0}}, "cannot be a name"),
    ],
)
def test_clashes_and_impossible_settings_are_named(change, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        board_with(**change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"cup2": {"port": 0}}, "Port 0 of switch 0x70 on cells is used by both cup1 and cup2"),
        ({"cup2": {"port": 8}}, "port must be one of"),
        ({"cup2": {"bus": "gauges"}}, "gauges needs a reset_pin"),
        ({"cells": {"sda": 4, "hz": 100_000}}, "too slow"),
        ({"cells": {"sda": 4, "reset_pin": 13}}, "GP13 is used by both cells.reset_pin and meter.pin"),
        ({"level": {"chip": "abp", "bus": "cells", "range_kpa": 10, "address": 0x2A}}, "0x2a on cells is used by both"),
        ({"level": {"chip": "abp", "bus": "cells", "range_kpa": 10, "address": 0x71}}, "0x71 on cells is used by both"),
        ({"pressure": {"meter": "end"}}, "meter must name a sensor in l"),
        ({"pressure": {"second_sensor": "inlet"}}, "cannot check itself"),
        ({"end": {"range_kpa": 600}}, "beyond the range of end"),
        ({"meter": {"pulses_per_l": 5880}}, "more than the box can count"),
        ({"inlet": {"error_kpa": 0}}, "error_kpa must be from"),
    ],
)
def test_clashes_on_the_bench_are_named(change, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        board_with("bench", **change)


def test_more_cells_than_the_box_can_read_are_refused():
    cell = {"chip": "nau7802", "bus": "cells", "switch": 0x74, "capacity_g": 1000}
    with pytest.raises(InputError, match="time to read only"):
        board_with("bench", **{f"more{port}": cell | {"port": port} for port in range(8)})


def test_a_meter_needs_the_flow_that_means_a_burst():
    with pytest.raises(InputError, match="go together"):
        board_with(meter={"chip": "pulse_meter", "pin": 0, "pulses_per_l": 450}, pressure={"meter": "meter"})


def test_a_pressure_sensor_without_a_stated_error_gets_its_datasheets():
    errors_kpa = {sensor["name"]: sensor.get("error_kpa") for sensor in load_board("drag-rig")["sensors"]}
    assert (errors_kpa["level"], errors_kpa["inlet"]) == pytest.approx((0.15, 1.5))


@pytest.mark.parametrize(("content", "cause"), [(b"", "format is missing"), (b"a = [", "not valid TOML")])
def test_a_broken_file_is_named(tmp_path, content, cause):
    (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"mine\.toml.*{cause}"):
        load_board(tmp_path / "mine.toml")
