"""What must hold for every analysis, whatever a sheet's labels are called and whatever its readings are.

Each form is filled in from a seed. The cells in which it puts readings are the hidden truth.
"""

import csv
import random
from collections import Counter

import pytest

from driprig import ReadOptions, explain_table
from driprig.tables.grid import area_at, letter
from driprig.tables.kinds import KINDS

WORDS = ["CV", "Std", "Total", "Max", "平均", "Min", "Mean", "SD", "Sum", "合计", "Design", "Target", "Net", "Range"]
WORDS += ["Flow", "Drop", "Air", "Head", "East", "Pro", "PC", "Line", "Test", "Dry", "标准", "Plus", "Set"]
HEADINGS = ["Flow", "Net", "Head", "Range", "Line", "Test"]
"""Alone, these are headings, and nothing is named so."""
PATTERNS = ["Techline {word}", "{word}-{n}", "Tape_{word}_{n}", "{word} {n}", "PE {n}0 {word}", "Eco{word}"]
PATTERNS += ["{word} Drip", "大禹{word}", "Aqua {word} {n}", "{word}"]


class Reading(float):
    """A number that the analysis must get."""


class Filling:
    def __init__(self, seed):
        self.chance, self.used = random.Random(seed), set()
        self.cv = self.chance.choice([0, 0.005, 0.03, 0.2])
        self.words = self.chance.choice([WORDS[:5], WORDS, ["Pro", "Uni", "Rivo", "Luna"]])
        self.places = self.chance.choice([1, 2, 3])

    def name(self, patterns=PATTERNS):
        while True:
            word = self.chance.choice(self.words)
            name = self.chance.choice(patterns).format(word=word, n=self.chance.randrange(1, 20))
            if name not in (*self.used, *HEADINGS):
                self.used.add(name)
                return name

    def names(self, count):
        """The last is never a bare word: a last row "Mean" that holds the mean is a summary, whatever was meant."""
        return [*(self.name() for _ in range(count - 1)), self.name(PATTERNS[:-1])]

    def labels(self, count):
        """A numbered series, in which a few emitters have names of their own."""
        return [name if self.chance.random() < 0.15 else f"E{at + 1}" for at, name in enumerate(self.names(count))]

    def read(self, usual=2.0):
        share = 0.3 if self.chance.random() < 0.03 else max(self.chance.gauss(1, self.cv), 0.3)
        return Reading(round(usual * share, self.places))

    def row(self, count, usual=2.0):
        return [self.read(usual) for _ in range(count)]


def listed(fill):
    rows = [[label, fill.read()] for label in fill.labels(10)]
    return [["Emitter", "Flow (L/h)"], *rows, ["Average", round(sum(row[1] for row in rows) / 10, 3)]]


def weighed(fill):
    return [["Time: 3 min"], ["No.", "Net weight (g)"], *([label, fill.read(100)] for label in fill.labels(8))]


def products_down(fill):
    return [["Product", "Flow (L/h)"], *([name, fill.read()] for name in fill.names(3) for _ in range(5))]


def products_written_once(fill):
    rows = [[name * (not at), at + 1, fill.read()] for name in fill.names(2) for at in range(5)]
    return [["Model", "No.", "Flow (L/h)"], *rows]


def products_across(fill):
    return [["No.", *(f"{name} (L/h)" for name in fill.names(3))], *([at + 1, *fill.row(3)] for at in range(8))]


def products_under_a_caption(fill):
    return [["Flow in L/h"], ["No.", *fill.names(3)], *([at + 1, *fill.row(3)] for at in range(8))]


def products_stacked(fill):
    tables = (
        [[name], ["No.", "Flow (L/h)"], *([at + 1, fill.read()] for at in range(5)), []] for name in fill.names(3)
    )
    return [row for table in tables for row in table]


def products_in_sections(fill):
    sections = ([[name], *([at + 1, fill.read()] for at in range(5))] for name in fill.names(2))
    return [["No.", "Flow (L/h)"], *(row for section in sections for row in section)]


def field_grid(fill):
    return [["Flow (L/h)"], ["Lateral", "E1", "E2", "E3", "E4"], *([name, *fill.row(4)] for name in fill.names(4))]


def repeats(fill):
    return [["Emitter", "Run 1 (L/h)", "Run 2 (L/h)"], *([label, *[fill.read()] * 2] for label in fill.labels(6))]


def on_its_side(fill):
    return [["Emitter", *fill.labels(8)], ["Flow (L/h)", *fill.row(8)]]


def curves_down(fill):
    rows = [[name, kpa, fill.read(kpa**0.5 / 5)] for name in fill.names(2) for kpa in (50, 100, 150, 200)]
    return [["Product", "Pressure (kPa)", "Flow (L/h)"], *rows]


def curves_across(fill):
    rows = [[kpa, *fill.row(3, kpa**0.5 / 5)] for kpa in (50, 100, 150, 200)]
    return [["Pressure (kPa)", *(f"{name} (L/h)" for name in fill.names(3))], *rows]


def pressures_across(fill):
    rows = [[label, fill.read(1.4), fill.read(2), fill.read(2.8)] for label in fill.labels(6)]
    return [["Flow (L/h)"], ["Emitter", "50 kPa", "100 kPa", "200 kPa"], *rows]


def pressure_test(fill):
    return [["Emitter", "Before (L/h)", "After (L/h)"], *([label, *fill.row(2)] for label in fill.labels(8))]


def clogging(fill):
    rows = [[name, at + 1, *fill.row(3)] for name in fill.names(2) for at in range(4)]
    return [["Flow (L/h)"], ["Product", "Emitter", "Day 0", "Day 7", "Day 14"], *rows]


def drag(fill):
    rows = [[name, head_mm, *fill.row(3, 60)] for name in fill.names(3) for head_mm in (200, 300)]
    return [["Insert", "head_mm", "t_empty_s", "t_forward_s", "t_reverse_s"], *rows]


def pump_map(fill):
    rows = [[name, hz, vpp, fill.read(hz * vpp / 10)] for name in fill.names(2) for hz in (50, 99) for vpp in (60, 90)]
    return [["Pump", "Frequency (Hz)", "Voltage (Vpp)", "Flow (µL/min)"], *rows]


def pump_theory(fill):
    return [
        ["Frequency (Hz)", *(f"{name} (mL/min)" for name in fill.names(2))],
        *([hz, *fill.row(2, hz)] for hz in (2, 4, 6)),
    ]


def membranes(fill):
    rows = [[name, 40 + 5 * at, *fill.row(2)] for at, name in enumerate(fill.names(6))]
    return [["Membrane", "Hardness", "Thickness (mm)", "Mean flow (L/h)"], *rows]


def laterals(fill):
    rows = [[name, length_m, *fill.row(2, 90)] for name in fill.names(2) for length_m in (100, 80, 60)]
    return [["Tape", "Length (m)", "Inlet pressure (kPa)", "End pressure (kPa)"], *rows]


def logs(fill):
    rows = [[name, 60 * at, fill.read(100 + at)] for name in fill.names(2) for at in range(5)]
    return [["Scale", "Time (s)", "Mass (g)"], *rows]


FORMS = {
    "uniformity": [listed, weighed, products_down, products_written_once, products_across, products_under_a_caption],
    "curve": [curves_down, curves_across, pressures_across],
    "pressure-test": [pressure_test],
    "clogging": [clogging],
    "drag": [drag],
    "pump-map": [pump_map],
    "pump-theory": [pump_theory],
    "membrane": [membranes],
    "lateral": [laterals],
    "flow": [logs],
}
FORMS["uniformity"] += [products_stacked, products_in_sections, field_grid, repeats, on_its_side]
EVERY_FORM = [pytest.param(test, form, id=form.__name__) for test, forms in FORMS.items() for form in forms]


def filled(form, seed, path):
    """Saves the sheet, and gives the addresses of its readings."""
    rows = form(Filling(f"{form.__name__} {seed}"))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    cells = ((row, column, cell) for row, own in enumerate(rows) for column, cell in enumerate(own))
    return {f"{letter(column)}{row + 1}" for row, column, cell in cells if isinstance(cell, Reading)}


def cells_read(reading):
    return {cell.address for cell in reading.cells if cell.role == "reading"}


def is_listed(cell, reading):
    areas = (area_at(one.cells) for one in reading.source.left_out if one.could_be_reading)
    return any(
        down.start < cell.row <= down.stop and across.start < cell.column <= across.stop for down, across in areas
    )


def endings(path, test, options, depth=0):
    """Each reading that some chain of answers leads to. No answer may bring its own question back."""
    reading = explain_table(path, test=test, options=options)
    if not reading.question:
        yield reading
    answers = sorted(reading.choices, key=lambda answer: answer.arguments[0].name == "skip")
    for answer in answers if depth < 10 else ():
        answered = answer.applied_to(options)
        assert answered != options, (reading.question, answer, path.read_text("utf-8"))
        yield from endings(path, test, answered, depth + 1)


def test_there_is_a_form_for_every_analysis():
    assert FORMS.keys() == KINDS.keys()


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(2000, 2300), marks=pytest.mark.soak)], ids=len)
@pytest.mark.parametrize(("test", "form"), EVERY_FORM)
def test_names_and_flows_never_change_which_cells_are_read_unless_they_raise_a_question(test, form, seeds, tmp_path):
    path, outcomes = tmp_path / "sheet.csv", Counter()
    for seed in seeds:
        truth, reading = filled(form, seed, path), explain_table(path, test=test)
        outcomes["question" if reading.question else "read"] += 1
        if not reading.question:
            assert cells_read(reading) == truth, (seed, path.read_text("utf-8"))
            continue
        for ending in endings(path, test, ReadOptions()):
            lost = [cell for cell in ending.cells if cell.address in truth - cells_read(ending)]
            assert all(is_listed(cell, ending) or cell.role == "condition" for cell in lost), (seed, lost)
            if not lost:
                break
        else:
            pytest.fail(f"No answer reads seed {seed}: {reading.question}\n{path.read_text('utf-8')}")
    print(form.__name__, dict(outcomes))
    assert outcomes["read"]
