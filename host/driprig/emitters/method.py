"""What a test report says of the method and the conditions of a test on emitters."""

from driprig.report.document import Fact
from driprig.result import Result
from driprig.text import Text

TEMPERATURES = {"air": Text("Air temperature"), "water": Text("Water temperature")}


def method(clauses: str) -> Text:
    return Text(
        "T/SDMT draft of 2024, Pressure-compensated button drip tip design method, clause {clauses}", clauses=clauses
    )


def logged_temperatures(*results: Result) -> list[Fact]:
    """Those of the air and the water, where the results come from recorded runs that measured them."""
    conditions = [one for result in results if result.conformity for one in result.conformity.conditions]
    found = {one.name: one.found for one in conditions if one.verdict != "not tested"}
    return [Fact(label, found[name]) for name, label in TEMPERATURES.items() if name in found]
