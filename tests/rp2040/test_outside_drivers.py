"""Other people's drivers, which run on real boards, must read our chip models too. Neither is in this repository."""

from importlib.metadata import distribution

import pytest

from rp2040 import chips, flash
from rp2040.bench_chips import Nau7802
from rp2040.pico import Pico

pytestmark = pytest.mark.rp2040

THERMOMETERS = {14: 21.5625, 15: -10.125}  # °C, by pin
COUNTS = -1_234_567

READ_THERMOMETERS = f"""
import ds18x20, machine, onewire, time
sensors = [ds18x20.DS18X20(onewire.OneWire(machine.Pin(pin))) for pin in {list(THERMOMETERS)}]
roms = [sensor.scan() for sensor in sensors]
print(*[sensor.read_temp(rom) for sensor, (rom,) in zip(sensors, roms)])
for sensor in sensors:
    sensor.convert_temp()
time.sleep_ms(750)
print(*[sensor.read_temp(rom) for sensor, (rom,) in zip(sensors, roms)])
"""

READ_SCALE = """
import qwiic_i2c, qwiic_nau7802
bus = qwiic_i2c.get_i2c_driver(sda=4, scl=5, freq=400_000)
scale = qwiic_nau7802.QwiicNAU7802(i2c_driver=bus)
print(bus.scan(), scale.begin(), round(scale.get_average(8)))
"""


def installed(*names):
    """The modules of those packages from PyPI, compiled, by their paths on the box."""
    sources = [path for name in names for path in distribution(name).files if path.suffix == ".py"]
    return {path.with_suffix(".mpy").as_posix(): flash.compiled(path.locate()) for path in sources}


def test_micropythons_own_ds18x20_finds_and_reads_the_thermometers(uf2):
    pico = Pico(uf2, {}).boot()
    for pin, water_c in THERMOMETERS.items():
        chips.Ds18b20(pico, pin, water_c)
    assert [float(word) for word in pico.execute(READ_THERMOMETERS).split()] == [85, 85, *THERMOMETERS.values()]


def test_sparkfuns_driver_starts_and_reads_the_nau7802(uf2):
    pico = Pico(uf2, installed("sparkfun-qwiic-i2c", "sparkfun-qwiic-nau7802")).boot()
    bus = {0x2A: Nau7802(pico, lambda: COUNTS, 0.1)}
    chips.I2cBus(pico, 0, bus)
    chips.I2cProbes(pico, 4, 5, bus)
    assert pico.execute(READ_SCALE) == f"[42] True {COUNTS}\n"
