import pytest

from driprig.maths.water import kinematic_viscosity_m2_s


@pytest.mark.parametrize(("water_c", "iapws_mm2_s"), [(5, 1.5182), (20, 1.0034), (40, 0.6579), (60, 0.4740)])
def test_viscosity_against_the_steam_tables(water_c, iapws_mm2_s):
    assert 1e6 * kinematic_viscosity_m2_s(water_c) == pytest.approx(iapws_mm2_s, rel=0.003)
