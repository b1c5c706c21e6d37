"""The words for verdicts."""

from collections.abc import Sequence

from driprig.report.document import Grid, Mark
from driprig.result import Condition
from driprig.text import Text

VERDICT = Text("Verdict")
WORDS = {
    "pass": Mark("pass", Text("pass")),
    "fail": Mark("fail", Text("fail")),
    "not tested": Mark("not tested", Text("not tested")),
}


def conditions_grid(title: Text, conditions: Sequence[Condition]) -> Grid:
    headings = [Text("The standard asks for"), Text("In this test"), VERDICT]
    return Grid(title, headings, [[one.demand, one.found, WORDS[one.verdict]] for one in conditions])
