import pytest
from scipy import constants

from driprig.errors import InputError
from driprig.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("120", "kpa", 120),
        ("1.2bar", "kpa", 120),
        ("15psi", "kpa", 15 * constants.psi / 1000),
        ("0.1 MPa", "kpa", 100),
        ("10m", "kpa", 10 * constants.g),
        ("5ft/s", "m_s", 5 * constants.foot),
        ("0.5gph", "lph", 500 * constants.gallon),
        ("1 imp gal/h", "lph", 1000 * constants.gallon_imp),
        ("50 mL/min", "lph", 3),
        ("3 L·h⁻¹", "ml_min", 50),
        ("0.2ml/min", "ul_min", 200),
        ("200 µL/min", "ml_min", 0.2),
        ("30cm", "mm", 300),
        ("100ft", "m", 100 * constants.foot),
        ('12"', "m", 12 * constants.inch),
        ("5/8in", "mm", 625 * constants.inch),
        ("1-1/4”", "mm", 1250 * constants.inch),
        ("¾ in", "mm", 750 * constants.inch),
        ("300'", "m", 300 * constants.foot),
        ("2d", "s", 2 * constants.day),
        ("2 fl oz", "ml", 2e6 * constants.fluid_ounce),
        ("1cm²", "mm2", 100),
        ("2min", "s", 120),
        ("1lb", "g", 1000 * constants.lb),
        ("0.3L", "ml", 300),
        ("0.2kHz", "hz", 200),
        ("120Vpp", "vpp", 120),
        ("-1.5%", "pct", -1.5),
        ("68°F", "c", 20),
        ("２３℃", "c", 23),
        ("1e-2", "", 0.01),
    ],
)
def test_quantities(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected, rel=1e-12)


def test_a_round_quantity_stays_round():
    assert parse_quantity("1.1bar", "kpa") == 110


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("nan", "kpa", "finite"),
        ("inf", "kpa", "finite"),
        ("1e999", "kpa", "finite"),
        ("", "s", "finite"),
        ("1,200", "kpa", "decimal point"),
        ("2L/h", "kpa", "not a unit of pressure"),
        ("2m/s", "s", "not a unit of time"),
        ("120Vrms", "vpp", "not a unit of voltage"),
        ("5/8", "mm", "finite"),
        ("5/0in", "mm", "finite"),
        ("2mm", "", "bare number"),
    ],
)
def test_refusals_name_the_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit)
