"""The columns by which a clogging test counts time. Only that test looks for them, so they are not in the glossary."""

from driprig.tables.glossary import Column

NUMBER = r"\d+(?:[.,]\d+)?"
CLEAN = r"(?:clean(?:[ -]water)?|initial|new|清水|初始)(?: flow(?: rate)?| discharge|流量)?"
DATE = r"\d{4}[-/年]\d\d?[-/月]\d\d?"


def _period(name: str, headings: str, before: str, after: str, other: str = CLEAN) -> Column:
    """Its labels are a number with one of some words `before` or `after` it."""
    labels = rf"\b(?:{before})[ _#.]*{NUMBER}|(?:第 ?)?{NUMBER} ?(?:{after})(?![a-z])|{other}"
    return Column(name, "", headings, values="label", carried=True, labels=labels, counts_time=True)


PERIODS = {
    "cycle": _period(
        "cycle",
        "cycles|cycle no|irrigation|irrigation event|灌水次数|周期|次数",
        "cycle|irrigation|event|周期",
        "cycles?|次灌水|次|周期|轮",
    ),
    "day": _period("day", "days|date|天数|天|日期", "day", "days?|d|天", f"{DATE}|{CLEAN}"),
    "week": _period("week", "weeks|周数|周次", "week|wk", "weeks?|周(?!期)"),
    "hour": _period("hour", "hours|running hours|运行时间|小时|小时数", "hour", "hours?|hrs?|h|小时"),
}
ELAPSED = Column(
    "elapsed_s", "s", "time|elapsed time|running time|test time|时间|历时|累计时间", values="not negative", carried=True
)
PERIOD_OF_UNIT = {"h": "hour", "d": "day"}
