import json
from pathlib import Path

import pytest

from rp2040 import flash
from rp2040.pico import Pico
from shared.estimator_world import errors_g

pytestmark = pytest.mark.rp2040

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def pico(uf2):
    tests = {
        f"{name}.mpy": flash.compiled(ROOT / f"tests/shared/{name}.py")
        for name in ("formula_vectors", "estimator_world")
    }
    pico = Pico(uf2, flash.package(ROOT / "shared/rigcore") | tests).boot()
    assert pico.execute("from formula_vectors import *\nprint(float(2**24 + 1) == float(2**24))") == "True\n"
    return pico


def test_vectors_hold_in_true_32_bit_floats(pico):
    assert pico.execute("print(failures())") == "[]\n"


def test_the_estimator_gives_the_same_water_in_true_32_bit_floats(pico):
    printed = pico.execute("import estimator_world\nprint(estimator_world.errors_g(977, ['bubble']))")
    expected = errors_g(977, ["bubble"])
    print(f"Emulated: a portion with a bubble is off by {printed.strip()} g, and in 64 bits by {expected}")
    assert json.loads(printed) == pytest.approx(expected, abs=0.002)


def test_naive_sums_fail_an_hour_after_boot(pico):
    code = "for fit in NaiveFit(), formulas.RunningFit(): print(slope_error(fit, HOUR_MS, 300))"
    naive, ours = map(float, pico.execute(code).split())
    print(f"Emulated: slope of 30 s of samples, an hour after boot, is off by {ours:.1e}; by naive sums, {naive:.1e}")
    assert naive > 1e-3
    assert ours < 2e-6
