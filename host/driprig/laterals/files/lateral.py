"""Predictions for one lateral, from a product's figures."""

from collections.abc import Sequence
from typing import Unpack

from driprig.errors import InputError
from driprig.laterals import epanet, predictions
from driprig.laterals.files.network import with_inp
from driprig.laterals.files.product import Product, read_product
from driprig.laterals.search import Limit
from driprig.origin import FilePath
from driprig.text import Text


def solve_lateral(
    *,
    length_m: float,
    spacing_m: float,
    inlet_kpa: float,
    slope_pct: float = 0.0,
    inp: FilePath | None = None,
    **product: Unpack[Product],
) -> predictions.LateralResult:
    """The pressure and flow along a lateral. Uphill is positive. `inp` names a new EPANET file to write."""
    line = read_product(product, spacing_m, inlet_kpa, slope_pct)
    result = line.stamped(predictions.solve(line.lateral, length_m))
    if inp is None:
        return result
    return with_inp(result, line.lateral, epanet.inp_text(line.lateral, result.emitters, result), inp)


def max_lateral_length(
    *,
    spacing_m: float,
    inlet_kpa: float,
    slope_pct: float = 0.0,
    end_min_kpa: float | None = None,
    max_drop_pct: float | None = None,
    max_flow_variation_pct: float | None = None,
    **product: Unpack[Product],
) -> predictions.LateralResult:
    """The longest lateral that keeps one of the three limits at every emitter, as every shorter one does."""
    limit = Limit(end_min_kpa=end_min_kpa, max_drop_pct=max_drop_pct, max_flow_variation_pct=max_flow_variation_pct)
    line = read_product(product, spacing_m, inlet_kpa, slope_pct, [end_min_kpa])
    return line.stamped(predictions.longest(line.lateral, limit))


def lateral_length_table(
    *,
    spacings_m: Sequence[float],
    inlets_kpa: Sequence[float],
    slopes_pct: Sequence[float] = (0.0,),
    end_min_kpa: float | None = None,
    max_drop_pct: float | None = None,
    max_flow_variation_pct: float | None = None,
    **product: Unpack[Product],
) -> predictions.LengthTableResult:
    """The longest length at every spacing, inlet pressure and slope, as in a catalogue."""
    if not (len(spacings_m) and len(inlets_kpa) and len(slopes_pct)):
        raise InputError(Text("The table would be empty. Give at least one spacing, one inlet pressure and one slope."))
    limit = Limit(end_min_kpa=end_min_kpa, max_drop_pct=max_drop_pct, max_flow_variation_pct=max_flow_variation_pct)
    line = read_product(product, spacings_m[0], inlets_kpa[0], slopes_pct[0], [*inlets_kpa, end_min_kpa])
    table = predictions.length_table(
        line.lateral, limit, slopes_pct=slopes_pct, inlets_kpa=inlets_kpa, spacings_m=spacings_m
    )
    return line.stamped(table)


def lateral_sample_length(
    *, spacing_m: float, inlet_kpa: float = 100.0, expected_m: float | None = None, **product: Unpack[Product]
) -> predictions.SampleLengthResult:
    """How much line a laying-length test needs: the standard's estimate, checked with the solver."""
    line = read_product(product, spacing_m, inlet_kpa, 0.0)
    return line.stamped(predictions.sample_length(line.lateral, expected_m))
