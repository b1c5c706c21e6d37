"""The viscosity of liquid water."""

from driprig.maths.numbers import require_liquid
from rigcore.formulas import water_density_g_ml

_VISCOSITY_AT_20_C_PA_S = 1.002e-3


def kinematic_viscosity_m2_s(water_c: float) -> float:
    """Kinematic viscosity at one atmosphere, by the correlation of Kestin, Sokolov and Wakeham.

    >>> round(1e6 * kinematic_viscosity_m2_s(20), 3)
    1.004
    """
    require_liquid(water_c)
    below = 20 - water_c
    exponent = below / (water_c + 96) * (1.2364 - 1.37e-3 * below + 5.7e-6 * below**2)
    return _VISCOSITY_AT_20_C_PA_S * 10**exponent / (1000 * water_density_g_ml(water_c))
