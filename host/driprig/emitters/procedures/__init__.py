"""The tests that are carried out on emitters."""

from driprig.emitters.procedures.standard import (
    Conditioning,
    CurveTest,
    PressureTest,
    ProductTest,
    Sweep,
    UniformityTest,
    product_test,
)

__all__ = ["Conditioning", "CurveTest", "PressureTest", "ProductTest", "Sweep", "UniformityTest", "product_test"]
