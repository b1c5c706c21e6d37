"""The membrane regression, from a table or from the membrane paper's."""

from dataclasses import replace

from driprig import paths
from driprig.emitters.membrane import RESPONSES, MembraneResult, fit_membranes, with_inverse, with_prediction
from driprig.errors import InputError
from driprig.origin import FilePath, located
from driprig.tables import GroupedResult, ReadOptions, Table, each_group, read_kind
from driprig.text import Argument, Text


def analyse_membrane(
    path: FilePath | None = None,
    *,
    hardness_shore_a: float | None = None,
    thickness_mm: float | None = None,
    flow_lph: float | None = None,
    activation_kpa: float | None = None,
    range_kpa: float | None = None,
    options: ReadOptions | None = None,
) -> MembraneResult | GroupedResult[MembraneResult]:
    """Regress a table's `mean_flow_lph`, `x`, `activation_kpa` and `range_kpa` on hardness and thickness.

    Without a path, the table is the membrane paper's. A hardness with a thickness adds a prediction. A wanted flow,
    activation pressure or range adds the membrane that comes nearest.
    """
    if (hardness_shore_a is None) != (thickness_mm is None):
        raise InputError(
            Text(
                "A prediction needs a hardness and a thickness. Give both {hardness} and {thickness}.",
                hardness=Argument("hardness_shore_a", "--hardness"),
                thickness=Argument("thickness_mm", "--thickness"),
            )
        )
    file = paths.DATA / "membranes.csv" if path is None else path
    aims = {"mean_flow_lph": flow_lph, "activation_kpa": activation_kpa, "range_kpa": range_kpa}

    def of_table(table: Table) -> MembraneResult:
        with located(table, table.rows):
            responses = {name: table[name] for name in RESPONSES if name in table}
            result = fit_membranes(table["hardness_shore_a"], table["thickness_mm"], responses)
        if hardness_shore_a is not None and thickness_mm is not None:
            result = with_prediction(result, hardness_shore_a, thickness_mm)
        if wanted := {name: value for name, value in aims.items() if value is not None}:
            result = with_inverse(result, wanted)
        if path is None:
            borrowed = Text("This is the membrane paper's table. It holds for that paper's emitter body only.")
            result = replace(result, warnings=(borrowed, *result.warnings))
        return result

    return each_group(read_kind(file, "membrane", options), of_table)
