"""Known measurements in random layouts are read rightly or refused, and never read wrongly."""

import csv
import random
from collections import Counter, defaultdict

import numpy as np
import openpyxl
import pytest

from driprig.tables import Question, read_kind
from host.tables.made_sheets import made


def saved_somehow(rows, folder, seed):
    form = random.Random(seed).choices(["xlsx", "commas", "semicolons", "tabs"], [1, 4, 2, 1])[0]
    path = folder / f"{seed}.{'xlsx' if form == 'xlsx' else 'csv'}"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return path
    if form == "semicolons":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    with path.open("w", encoding="utf-16" if form == "tabs" else "utf-8", newline="") as file:
        csv.writer(file, delimiter={"commas": ",", "semicolons": ";", "tabs": "\t"}[form]).writerows(rows)
    return path


def points(table, kind):
    """Each emitter's mean flow at each pressure."""
    pressures = table["pressure_kpa"].round() if kind == "curve" else np.zeros(len(table))
    emitters = table.text("emitter") if "emitter" in table else range(len(table))
    readings = defaultdict(list)
    for pressure, emitter, flow in zip(pressures, emitters, table["flow_lph"], strict=True):
        readings[pressure, emitter].append(flow)
    return sorted((pressure, np.mean(flows)) for (pressure, _), flows in readings.items())


def outcome(seed, folder):
    sheet = made(seed)
    try:
        tables = read_kind(saved_somehow(sheet.rows, folder, seed), sheet.kind, None, sheet.rated_lph)
    except Question:
        return "refused"
    if len(tables) != len(sheet.truth) or not all("flow_lph" in table for table in tables):
        return "wrong"
    pairs = [(points(table, sheet.kind), sorted(truth)) for table, truth in zip(tables, sheet.truth, strict=True)]
    is_right = all(len(found) == len(truth) and np.allclose(found, truth, rtol=1e-3) for found, truth in pairs)
    return "right" if is_right else "wrong"


@pytest.mark.parametrize("seeds", [range(200), pytest.param(range(20_000, 23_000), marks=pytest.mark.soak)], ids=len)
def test_right_or_refused_and_nine_in_ten_are_read(seeds, tmp_path):
    outcomes = {seed: outcome(seed, tmp_path) for seed in seeds}
    print(Counter(outcomes.values()))
    assert [seed for seed in seeds if outcomes[seed] == "wrong"] == []
    assert Counter(outcomes.values())["right"] >= 0.9 * len(seeds)
