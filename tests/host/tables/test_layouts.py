"""Record sheets of many kinds. Each is made from known flows, so its right reading is known."""
# ruff: noqa: E501  (one sheet a line)

import numpy as np
import pytest

from driprig import analyse_flow
from driprig.tables import Question, ReadOptions, read_kind

FLOWS = [2.02, 2.10, 1.94, 1.88, 2.06, 1.98, 2.14, 1.90, 2.00, 2.08, 1.86, 2.04]
OTHER = [3.9, 4.2, 4.1, 3.8, 4.0, 4.3, 3.7, 4.1, 3.9, 4.2, 4.0, 3.8]
SAME_RATING = FLOWS[5:] + FLOWS[:5]
CLOGGED = [0 if number == 3 else flow for number, flow in enumerate(FLOWS, 1)]
LESS_ONE = [flow for flow in CLOGGED if flow]
ML = [round(50 * flow, 1) for flow in FLOWS]  # in three minutes
GRAMS = [round(0.99821 * volume, 3) for volume in ML]  # at 20 °C, CRC Handbook
CUPS = [40 + number % 4 for number in range(12)]
FULL = [round(water + cup, 3) for water, cup in zip(GRAMS, CUPS, strict=True)]
SECONDS = [round(360 / flow) for flow in FLOWS]  # for 100 mL
NUMBERS = range(1, 13)


def down(template, *columns, start=1):
    """A line for each emitter: {0} is its number, and {1} on are its values."""
    return "".join(template.format(n, *values) + "\n" for n, values in enumerate(zip(*columns, strict=True), start))


def across(values):
    return ",".join(map(str, values))


def grid(labels, values, tail=lambda row: ""):
    width = len(values) // len(labels)
    rows = [values[at * width : (at + 1) * width] for at in range(len(labels))]
    return "".join(f"{label},{across(row)}{tail(row)}\n" for label, row in zip(labels, rows, strict=True))


def third(word, values=FLOWS):
    return [word if number == 3 else value for number, value in enumerate(values, 1)]


def scaled(factor, values=ML):
    return [round(value * factor, 3) for value in values]


def emitter_flows(table):
    flows = table["flow_lph"]
    labels = np.array(table.text("emitter") if "emitter" in table else range(len(flows)))
    return sorted(flows[labels == label].mean() for label in set(labels.tolist()))


LIST = "Emitter,Flow (L/h)\n" + down("{},{}", FLOWS)
VOLUMES = "No.,Volume (mL)\n" + down("{},{}", ML)
FULL_GRID, CUPS_GRID = ("Lateral,E1,E2,E3\n" + grid("ABCD", masses) for masses in (FULL, CUPS))
ONE_BATCH = {
    "conditions in three cells": "Product,Tape X\nNominal flow,2,L/h\nPressure,1,bar\nCatch time,3,min\n" + VOLUMES,
    "conditions in a row": "Date,Pressure (kPa),Duration (min)\n2025-05-04,100,3\n\n" + VOLUMES,
    "conditions below": VOLUMES + "\nFlushed for 10 min. Each cup was held for 180 s.\n",
    "conditions beside": VOLUMES.replace("mL)\n", "mL),,Operator,Lee\n").replace("\n1,101.0", "\n1,101.0,,Time (min),3"),
    "a time among others": "Conditioning: 60 min\nCollection time (min): 3\nIrrigation set: 2 h\n" + VOLUMES,
    "a time as a clock": "Collection time (mm:ss),03:00\n" + VOLUMES,
    "a time in the unit": "Cup,Catch (mL/3 min)\n" + down("{},{}", ML),
    "a time in brackets": "Cup,Volume (mL in 3 min)\n" + down("{},{}", ML),
    "a time in the first row": "Cup,Volume (mL),Time (s)\n" + down("{},{},{}", ML, [180] + [""] * 11),
    "start and stop": "Cup,Start,Stop,Volume (mL)\n" + down("{0},09:{0:02d},09:{2:02d},{1}", ML, range(4, 16)),
    "a clock and a duration": "Time,Cup,Duration (min),mL\n" + down("9:{0:02d},{0},3,{1}", ML),
    "one volume in the heading": "Emitter,Time to fill 100 mL (s)\n" + down("{},{}", SECONDS),
    "one volume above": "Volume collected: 100 mL\nEmitter,t1 (s),t2 (s)\n" + down("{0},{1},{1}", SECONDS),
    "stopwatch": "Emitter,Volume (mL),Time\n" + down("{},100,{}", [f"{s // 60}:{s % 60:02d}" for s in SECONDS]),
    "spelled": "Emitter,Volume (mL),Time\n" + down("{},100,{}", [f"{s // 60} min {s % 60} s" for s in SECONDS]),
    "tare first": "No.,Tare (g),Gross (g),Time (s)\n" + down("{},{},{},180", CUPS, FULL),
    "tare and net": "No.,Cup (g),Cup + water (g),Water (g),Time (s)\n" + down("{},{},{},{},180", CUPS, FULL, GRAMS),
    "net left blank": "No.,Beaker (g),Beaker and water (g),Net (g),Time (s)\n" + down("{},{},{},,180", CUPS, FULL),
    "under one heading": "No.,Mass (g),,Time (s)\n,Empty,Full,\n" + down("{},{},{},180", CUPS, FULL),
    "before and after": "No.,Weight before (g),Weight after (g),Time (s)\n" + down("{},{},{},180", CUPS, FULL),
    "weight of the cup": "No.,Weight of empty cup (g),Total weight (g),Time (s)\n" + down("{},{},{},180", CUPS, FULL),
    "one tare above": "空杯质量：40 g  接水时间：3分钟\n编号,杯加水(g)\n" + down("{},{}", [40 + one for one in GRAMS]),
    "repeats with times": "No.,Run 1,,Run 2,\n,mL,s,mL,s\n" + down("{},{},180,{},90", ML, scaled(0.5)),
    "repeats in pairs": "No.,V1 (mL),t1 (s),V2 (mL),t2 (s)\n" + down("{},{},180,{},360", ML, scaled(2)),
    "repeats with a mean": "Time: 3 min\nNo.,Rep 1 (mL),Rep 2 (mL),Mean\n" + down("{0},{2},{3},{1}", ML, scaled(0.99), scaled(1.01)),
    "repeats in a list": "No.,Emitter,Rep,Flow (L/h)\n" + down("{0},{0},1,{1}", FLOWS) + down("{0},{2},2,{1}", FLOWS, NUMBERS, start=13),
    "repeats in rows": f"Run,{across(f'E{n} (L/h)' for n in NUMBERS)}\n1,{across(FLOWS)}\n2,{across(FLOWS)}\n",
    "repeats in tables": f"Trial 1\n{LIST}\nTrial 2\n{LIST}",
    "on its side": f"Emitter,{across(NUMBERS)},Mean\nVolume (mL),{across(ML)},100\nTime (s),{across([180] * 12)}\n",
    "on its side, with words": f",{across(f'Cup {n}' for n in NUMBERS)}\nGross (g),{across(FULL)}\nTare (g),{across(CUPS)}\nTime (min),3\n",
    "on its side, repeated": f"Flow in L/h\nDripper,{across(NUMBERS)}\nRun 1,{across(FLOWS)}\nRun 2,{across(FLOWS)}\n",
    "one row": f"Flow (L/h),{across(FLOWS)}\n",
    "folded unevenly": "No.,q (L/h),,No.,q (L/h)\n" + down("{},{},,{},{}", FLOWS[:7], [*range(8, 13), "", ""], [*FLOWS[7:], "", ""]),
    "folded with tares": "No.,Gross (g),Tare (g),No.,Gross (g),Tare (g)\n" + down("{},{},{},{},{},{}", FULL[:6], CUPS[:6], range(7, 13), FULL[6:], CUPS[6:]) + "\nTime,3 min\n",
    "a page break": "No.,q (L/h)\n" + down("{},{}", FLOWS[:6]) + "\nPage 2\nNo.,q (L/h)\n" + down("{},{}", FLOWS[6:], start=7),
    "positions": "Catch in mL over 3 minutes\nLateral,Start,1/3,2/3,End\n" + grid(["First", "Middle", "Last"], ML),
    "distances": "Volume (mL) after 3 min\n,0 m,20 m,40 m,60 m\n" + grid(["Row 1", "Row 5", "Row 9"], ML),
    "row means": "Lateral,E1,E2,E3,E4,Flow (L/h)\n" + grid("ABC", FLOWS, lambda row: f",{np.mean(row):.3f}"),
    "row means of volumes": "Time,3,min\nLine,Cup 1 (mL),Cup 2 (mL),Cup 3 (mL),Flow (L/h)\n" + grid("ABCD", ML, lambda row: f",{np.mean(row) / 50:.2f}"),
    "two at each place": "Lateral,Position,A (L/h),B (L/h)\n" + grid(["1,Inlet", ",Middle", ",End", "2,Inlet", ",Middle", ",End"], FLOWS),
    "laterals across": "Flow (L/h)\nPosition,Lateral 1,Lateral 2,Lateral 3\n" + grid(["Head", "1/3", "2/3", "Tail"], FLOWS),
    "field pressures": "Lateral,Pressure (bar),E1 (L/h),E2 (L/h),E3 (L/h)\n" + grid(["1,1.2", "2,1.1", "3,1.0", "4,0.9"], FLOWS),
    "laterals as sections": "Emitter,Flow (L/h)\nLateral 1\n" + down("{},{}", FLOWS[:6]) + "Mean,2\nLateral 2\n" + down("{},{}", FLOWS[6:]),
    "laterals with no numbers": "Lateral,Flow (L/h)\n" + down("{1},{2}", "AAAABBBBCCCC", FLOWS),
    "a bare grid": "Flow (L/h)\n" + "".join(across(FLOWS[at : at + 4]) + "\n" for at in (0, 4, 8)),
    "numbered by tens": "No.,1,2,3,4\n" + grid([1, 5, 9], FLOWS) + "All flows in L/h\n",
    "summaries": LIST + "\nMean,2.0\nS,0.09\nMin,1.86\nLow quarter average,1.88\nDU (%),94\nTested by: Lee\n",
    "a summary beside": "Emitter,Flow (L/h),,Statistic,Value\n" + down("{},{},,{}", FLOWS, ["Mean,2.0", "SD,0.09", "n,12"] + [","] * 9),
    "other columns": "No.,Date,Flow (L/h),Deviation (%),EC (dS/m),Result\n" + down("{},2025-05-04,{},{},1.9,ok", FLOWS, range(12)),
    "beside a curve": LIST + "\nPressure (kPa),Flow (L/h)\n50,1.4\n100,2\n150,2.4\n",
    "typed by hand": "Bay 2, 3 March\nI timed how long each took to fill 100 ml.\n\nDripper    Time to fill (s)\n-------    -----\n" + down("{:<11}{}", SECONDS),
    "aligned, with gaps": "Line  Cup  Volume (mL)  Time (s)\n" + down("{2:<6}{0:<5}{1:<13}180", ML, ["A"] + [""] * 5 + ["B"] + [""] * 5),
    "lists in Chinese": "每个接3分钟，单位：毫升\n\n" + "".join(f"第{row}垄：" + "、".join(map(str, ML[at : at + 6])) + "\n" for row, at in (("一", 0), ("二", 6))),
    "minutes and seconds apart": "No.,Volume (mL),Time,\n,,min,sec\n" + down("{},100,{},{}", [s // 60 for s in SECONDS], [s % 60 for s in SECONDS]),
    "two rows at each place": "Time,3 min\nLateral,,Inlet (mL),Middle (mL),End (mL)\n" + grid(["Near,A", ",B", "Far,A", ",B"], ML),
    "pressures under a field": "Catch (mL) in 3 min\n,Lat 1,Lat 2,Lat 3\n" + grid(["Start", "1/3", "2/3", "End"], ML) + "Pressure (bar),1.1,1.0,0.9\n",
    "a grid and its flows": f"Volume (mL) in 3 min\n,1,2,3,4\n{grid('ABC', ML)}\nFlow (L/h)\n,1,2,3,4\n{grid('ABC', FLOWS)}",
    "a time for each section": "No.,mL\nLateral 1 - 3 min\n" + down("{},{}", ML[:6]) + "Lateral 2 - 6 min\n" + down("{},{}", scaled(2)[6:]),
    "a time in words": "Run time 2 h. Water was collected for three minutes.\n" + VOLUMES,
    "a tare with no unit": "No.,Gross (kg),Tare,Time (s)\n" + down("{},{},{},180", [one / 1000 for one in FULL], scaled(0.001, CUPS)),
    "a rating on top": LIST.replace("\n1,", "\nRated,2.0\n1,"),
    "summaries under letters": "Emitter,Flow (L/h)\n" + down("{2},{1}", FLOWS, "ABCDEFGHIJKL") + "Keskiarvo,2.0\nHajonta,0.09\n",
    "a remark like a heading": "No.,Note,Flow (L/h)\n" + down("{},{},{}", third("pressure", [""] * 12), FLOWS),
    "rows called by ordinals": "Cups stood for 3 minutes. Readings in mL.\nHose,Head,1/3 down,Tail\n" + grid(["Nearest", "Second", "Third", "Farthest"], ML),
    "laterals A to D": "Catch in mL per 180 seconds\nEmitter,Lateral A,Lateral B,Lateral C,Lateral D\n" + grid("123", ML),
    "pressures apart": "Catch (mL) in 3 min\nEmitter,Line A,Line B,Line C\n" + grid("1234", ML) + "\nPressure (kPa),100,98,95\n",
    "cups in and out": "Point,Cup in,Cup out,Water (mL)\n" + down("{0},09:{0:02d}:00,09:{2:02d}:00,{1}", ML, range(4, 16)),
    "clock times above": "开始时间,14:20,结束时间,14:23\n\n" + VOLUMES,
    "half an hour": "Run time: half an hour\nNo.,Volume (mL)\n" + down("{},{}", scaled(10)),
    "a zeroed scale": "Grams in 3 minutes (scale zeroed with the cup on)\n,Pot 1,Pot 2,Pot 3,Pot 4\n" + grid(["Row A", "Row B", "Row C"], GRAMS),
    "minutes point seconds": "No.,Volume (mL),Time (min.sec)\n" + down("{},100,{}", [f"{s // 60}.{s % 60:02d}" for s in SECONDS]),
    "the same, less its last zero": "编号,体积(mL),时间(分.秒)\n" + down("{},{},2.3", scaled(2.5 / 3)),
    "the same, in a row of units": "No.,Volume,Time\n,mL,mm.ss\n" + down("{},{},2.30", scaled(2.5 / 3)),
    "the same, in a note": "Collection time (min.sec): 2.30\nNo.,Volume (mL)\n" + down("{},{}", scaled(2.5 / 3)),
    "the same, beside its key": "Time (mm.ss),2.30\nNo.,Volume (mL)\n" + down("{},{}", scaled(2.5 / 3)),
    "a grid of tares": f"Time: 3 min\nGross (g)\n{FULL_GRID}\nTare (g)\n{CUPS_GRID}",
    "a grid of tares first": f"接水时间：3分钟\n空杯质量(g)\n{CUPS_GRID}\n质量(g)\n{FULL_GRID}",
    "a grid of cups, with no unit": f"Time: 3 min\nMass (g)\n{FULL_GRID}\nEmpty cups\n{CUPS_GRID}",
    "grids before and after": f"Time: 3 min\nWeight before (g)\n{CUPS_GRID}\nWeight after (g)\n{FULL_GRID}",
    "one grid of tares for two runs": f"Time: 3 min\nTares (g)\n{CUPS_GRID}\nRun 1 (g)\n{FULL_GRID}\nRun 2 (g)\n{FULL_GRID}",
    "tares beside a net grid": f"Time: 3 min\nTare (g)\n{CUPS_GRID}\nNet (g)\nLateral,E1,E2,E3\n" + grid("ABCD", GRAMS),
    "a list of tares": "No.,Gross (g),Time (s)\n" + down("{},{},180", FULL) + "\nNo.,Tare (kg)\n" + down("{},{}", scaled(0.001, CUPS)),
    "grids side by side": "Time: 3 min\nGross (g),,,,,Tare (g)\n" + down("{1},,{2}", FULL_GRID.split(), CUPS_GRID.split()),
    "from a balance": "emitter,flow_lph,empty_g,full_g,time_s,origin\n" + down("{},{},{},{},180,measured", FLOWS, CUPS, FULL),
}  # fmt: skip
WITH_GAPS = {
    "a word": ("Emitter,Flow (L/h)\n" + down("E{},{}", third("Blocked")), CLOGGED),
    "a zero and a word": ("Emitter,Flow (L/h)\n" + down("{},{}", third("0 (plugged)")), CLOGGED),
    "a remark": ("No.,Gross (g),Tare (g),Time (s),Notes\n" + down("{},{},{},180,{}", third("", FULL), CUPS, third("no flow", [""] * 12)), CLOGGED),
    "a legend": ("Lateral,E1 (L/h),E2 (L/h),E3 (L/h)\n" + grid("ABCD", third("X")) + "\nX = clogged emitter\n", CLOGGED),
    "in place of a time": ("No.,Volume (mL),Time (s)\n" + down("{},100,{}", third("不出水", SECONDS)), CLOGGED),
    "on its side": (f"Emitter,{across(NUMBERS)}\nFlow (L/h),{across(third('clogged'))}\n", CLOGGED),
    "a spilt cup": ("No.,Flow (L/h),Remark\n" + down("{},{},{}", third("-"), third("cup knocked over", [""] * 12)), LESS_ONE),
}  # fmt: skip
SECOND = "Emitter,Flow (L/h)\n" + down("{},{}", SAME_RATING)
TWO_PRODUCTS = {
    "titles": (f"Flow test\nAquaflex\n{LIST}\nRivertape\n{SECOND}", ["Aquaflex", "Rivertape"]),
    "keyed titles": (f"Product:,P1\nPressure:,100 kPa\n{LIST}\nProduct:,P2\nPressure:,100 kPa\n{SECOND}", ["Product: P1", "Product: P2"]),
    "no titles": (f"{LIST}\n{SECOND}", ["A2:B13", "A16:B27"]),
    "names across": ("Flow in L/h\nNo.,Aquaflex,Rivertape\n" + down("{},{},{}", FLOWS, SAME_RATING), ["Aquaflex", "Rivertape"]),
    "letters across": ("No.,Dripper A (L/h),Dripper B (L/h)\n" + down("{},{},{}", FLOWS, SAME_RATING), ["Dripper A", "Dripper B"]),
    "side by side": ("Tape A,,,Tape B\nNo.,Flow (L/h),,No.,Flow (L/h)\n" + down("{0},{1},,{0},{2}", FLOWS, SAME_RATING), ["Tape A", "Tape B"]),
    "under the emitter's heading": ("Dripper,No.,Flow (L/h)\n" + down("PC,{},{}", FLOWS) + down("NPC,{},{}", SAME_RATING), ["PC", "NPC"]),
    "an unknown column": ("Hersteller,Nr.,Flow (L/h)\n" + down("X,{},{}", FLOWS) + down("Y,{},{}", SAME_RATING), ["X", "Y"]),
    "named rows": (f"Flow (L/h)\n,{across(NUMBERS)}\nAquaflex,{across(FLOWS)}\nRivertape,{across(SAME_RATING)}\n", ["Aquaflex", "Rivertape"]),
    "two temperatures": ("Flow (L/h)\nNo.,23 °C,45 °C\n" + down("{},{},{}", FLOWS, SAME_RATING), ["23 °C", "45 °C"]),
    "titles that name a line": (f"New dripline\n{LIST}\nUsed dripline\n{SECOND}", ["New dripline", "Used dripline"]),
    "names that hold a label's word": ("Flow in L/h\nSample,PC dripper,Own brand\n" + down("{},{},{}", FLOWS, SAME_RATING), ["PC dripper", "Own brand"]),
    "numbered on": ("No.,Batch,Flow (L/h)\n" + down("{},17,{}", FLOWS) + down("{},18,{}", SAME_RATING, start=13), ["17", "18"]),
    "their own times": (f"Sample A (3 min)\n{VOLUMES}\nSample B (6 min)\nNo.,Volume (mL)\n" + down("{},{}", scaled(100, SAME_RATING)), ["Sample A", "Sample B"]),
}  # fmt: skip


@pytest.mark.parametrize("kind", ONE_BATCH)
def test_one_batch(saved, kind):
    (table,) = read_kind(saved(ONE_BATCH[kind]), "uniformity", None, 2)
    assert emitter_flows(table) == pytest.approx(sorted(FLOWS), rel=0.003)


@pytest.mark.parametrize("kind", WITH_GAPS)
def test_a_reading_that_is_no_number(saved, kind):
    content, flows = WITH_GAPS[kind]
    (table,) = read_kind(saved(content), "uniformity", None, 2)
    assert emitter_flows(table) == pytest.approx(sorted(flows), rel=0.003)


@pytest.mark.parametrize("kind", TWO_PRODUCTS)
def test_two_products_with_the_same_rating(saved, kind):
    content, names = TWO_PRODUCTS[kind]
    tables = read_kind(saved(content), "uniformity", None, 2)
    assert [table.name for table in tables] == names
    assert [list(table["flow_lph"]) for table in tables] == [pytest.approx(FLOWS), pytest.approx(SAME_RATING)]
    (second,) = read_kind(saved(content), "uniformity", ReadOptions(only=names[1]))
    assert list(second["flow_lph"]) == pytest.approx(SAME_RATING)


BOTH = [*FLOWS, *OTHER]
QUESTIONS = {
    "a second mass": ("No.,Weight (g),Cup (g),Time (s)\n" + down("{},{},{},180", FULL, CUPS), 0, FLOWS),
    "a tare in a note": ("Cup weight: 40 g\nNo.,Mass (g),Time (s)\n" + down("{},{},180", GRAMS), 1, FLOWS),
    "gross with no tare": ("No.,Gross (g),Time (s)\n" + down("{},{},180", GRAMS), 0, FLOWS),
    "two times": ("Time: 2 min\nTime: 3 min\n" + VOLUMES, 1, FLOWS),
    "an odd remark": ("No.,Flow (L/h),Remark\n" + down("{},{},{}", third(""), third("roots", [""] * 12)), 0, CLOGGED),
    "a footnote": ("No.,Flow (L/h)\n" + down("{},{}", third("-")) + "\nOne dripper was blocked.\n", 0, CLOGGED),
    "an odd word": ("No.,Flow (L/h)\n" + down("{},{}", third("dribble")), 1, LESS_ONE),
    "a spoilt reading": ("No.,Flow (L/h),Remark\n" + down("{},{},{}", third(1.1), third("spilled", [""] * 12)), 1, LESS_ONE),
    "a second try": (LIST + "3 (retest),2.5\n", 0, FLOWS),
    "an odd last row": (LIST.replace("12,", "Spare,"), 0, FLOWS),
    "a mean with no label": (LIST + ",2.0\n", 1, FLOWS),
    "a sum with no label": ("Flow (L/h)\n" + down("{1}", FLOWS) + "24\n", 1, FLOWS),
    "a mean labelled on its right": ("Flow (L/h),Emitter\n" + down("{1},{0}", FLOWS) + "2.0,Mean\n", 1, FLOWS),
    "a word in the first row": ("Emitter,Flow (L/h)\nE0,dribble\n" + down("E{},{}", FLOWS), 1, FLOWS),
    "a row apart": (LIST.replace("12,", "\nSpare,"), 1, FLOWS),
    "a column with no heading": ("No.,Flow (L/h)\n" + down("{},{},{}", FLOWS, SAME_RATING), 1, FLOWS),
    "labels that start again": (LIST + down("{},{}", OTHER), 0, BOTH),
    "labels that start again, mildly": (LIST + down("{},{}", SAME_RATING), 0, FLOWS * 2),
    "repeats that are not": ("No.,Rep 1 (L/h),Rep 2 (L/h)\n" + down("{},{},{}", FLOWS, OTHER), 0, BOTH),
    "a grid or repeats": ("No.,Flow (L/h),,,\n,1,2,3,4\n" + grid([1, 2, 3], FLOWS), 0, FLOWS),
    "flows or amounts": ("Time: 3 min\nLateral,E1,E2,E3\n" + grid("ABCD", ML), 0, FLOWS),
    "two unnamed masses": ("No.,m0 (g),m1 (g),t (s)\n" + down("{},{},{},180", CUPS, FULL), 0, FLOWS),
    "a flow miscopied": ("No.,Volume (mL),Time (min),Flow (L/h)\n" + down("{},{},3,{}", ML, third(2.49)), 1, FLOWS),
    "a slipped point": ("No.,Flow (L/h)\n" + down("{},{}", third(19.4)), 1, LESS_ONE),
    "one cup timed otherwise": ("Time: 3 min\nNo.,Volume (mL),Notes\n" + down("{},{},{}", third(65, ML), third("only 2 min", [""] * 12)), 1, LESS_ONE),
    "a step in a list": (LIST + down("{},{}", OTHER, start=13), 0, FLOWS),
    "unrelated columns": ("Flow (L/h)\nNo.,1,2,3\n" + grid("1234", FLOWS), 0, FLOWS),
    "a time with no unit": ("No.,Volume (mL),Time\n" + down("{},{},3", ML), 0, FLOWS),
    "a note of the cup": ("Weights include the cup\nNo.,Weight (g),Time (s)\n" + down("{},{},180", GRAMS), 0, FLOWS),
    "decimal minutes after all": ("No.,Volume (mL),Time (min.sec)\n" + down("{},{},2.75", scaled(2.75 / 3)), 0, FLOWS),
    "tares labelled otherwise": ("Time: 3 min\nMass (g)\nLateral,E1,E2,E3\n" + grid("ABCD", GRAMS) + "\nTare (g)\nLateral,E1,E2,E3\n" + grid("DCBA", CUPS), 0, FLOWS),
    "an unknown time": ("No.,Volume (mL),Aika\n" + down("{},{},{}", scaled(2, third(ML[2] / 2, ML)), third(180, [360] * 12)), 0, FLOWS),
}  # fmt: skip


@pytest.mark.parametrize("kind", QUESTIONS)
def test_a_question_whose_choice_reads_the_sheet(saved, kind):
    content, right, flows = QUESTIONS[kind]
    with pytest.raises(Question) as asked:
        read_kind(saved(content), "uniformity", None, 2)
    (table,) = read_kind(saved(content), "uniformity", asked.value.choices[right].applied_to(ReadOptions()), 2)
    assert emitter_flows(table) == pytest.approx(sorted(flows), rel=0.003)


def test_a_sixtieth_of_the_rated_flow_is_asked_about(saved):
    path = saved("No.,Volume (mL),Time (min)\n" + down("{},{},180", ML))
    with pytest.raises(Question, match=r"0\.0335 L/h, and are rated 2"):
        read_kind(path, "uniformity", None, 2)
    assert list(read_kind(path, "uniformity", ReadOptions(units={"time_s": "s"}), 2)[0]["flow_lph"]) == pytest.approx(
        FLOWS
    )


MESS = (
    "Site,7,,\nx,y,z,w\n"
    + "".join(f"{at},{across(scaled(1, FULL)[at : at + 3])}\n" for at in (0, 3, 6, 9))
    + "9,9,9,9\n"
)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (MESS.replace(across(FULL[:1]), across(FULL[:1])), {"cells": "B3:D6", "each_cell": True, "time_s": 180, "units": {"mass_g": "g"}}),
        (VOLUMES + "13,500\n", {"cells": "A1:B13", "time_s": 180}),
        (VOLUMES + "13,500\n", {"skip": "14", "time_s": 180}),
        ("No.,Weight (g),Time (s)\n" + down("{},{},999", [40 + one for one in GRAMS]), {"tare_g": 40, "time_s": 180}),
        ("No.,Gross (g),Tare (g),Time (s)\n" + down("{},{},{},180", FULL, CUPS) + "13,1,1,1\n", {"cells": "B2:B13"}),
        (f"Aquaflex\n{LIST}\nRivertape\n{SECOND}", {"cells": "A2:B14"}),
        ("Batch,No.,Flow (L/h)\n" + down("1,{},{}", FLOWS[:6]) + down("2,{},{}", FLOWS[6:]), {"group": "none"}),
        (down("{1}", FLOWS), {"cells": "A1:A12"}),
    ],
)  # fmt: skip
def test_the_ways_out(saved, content, options):
    (table,) = read_kind(saved(content), "uniformity", ReadOptions(**options))
    expected = [full / 0.99821 / 50 for full in FULL] if content == MESS else FLOWS
    assert emitter_flows(table) == pytest.approx(sorted(expected), rel=0.003)


def test_places_become_groups_on_request(saved):
    path = saved("Lateral,E1 (L/h),E2 (L/h),E3 (L/h)\n" + grid("WXYZ", FLOWS))
    by_row, by_column = (read_kind(path, "uniformity", ReadOptions(group=group)) for group in ("Lateral", "columns"))
    assert [(table.name, emitter_flows(table)) for table in by_row[:1]] == [("W", sorted(FLOWS[:3]))]
    assert [(table.name, emitter_flows(table)) for table in by_column[:1]] == [("E1", sorted(FLOWS[::3]))]


KPA, FIRST, LATER = [50, 100, 200], [1.41, 2.0, 2.83], [1.45, 2.05, 2.9]
CURVES = {
    "a caption": "Flow (L/h) at pressure (kPa)\nEmitter,50,100,200\n1,1.41,2,2.83\n2,1.45,2.05,2.9\nMean,1.43,2.03,2.87\n",
    "a corner": "Flows in L/h\nEmitter \\ Pressure (bar),0.5,1,2\n1,1.41,2,2.83\n2,1.45,2.05,2.9\n",
    "on its side": "Pressure (kPa),50,100,200\nE1 (L/h),1.41,2,2.83\nE2 (L/h),1.45,2.05,2.9\n",
    "pressures in the stub": "Flow (L/h)\nEmitter,1,2\n50 kPa,1.41,1.45\n100 kPa,2,2.05\n200 kPa,2.83,2.9\n",
    "a table a pressure": "".join(f"Pressure: {p} kPa\nNo.,q (L/h)\n1,{a}\n2,{b}\n\n" for p, a, b in zip(KPA, FIRST, LATER, strict=True)),
    "a table an emitter": "".join(f"Emitter {n}\nP (kPa),q (L/h)\n" + down("{1},{2}", KPA, q) for n, q in ((1, FIRST), (2, LATER))),
    "up and down": "Step,P (kPa),Flow (L/h),\n,,Rising,Falling\n" + down("{},{},{},{}", KPA, FIRST, LATER),
    "up and down, apart": "Increasing pressure\nP (kPa),q (L/h)\n" + down("{1},{2}", KPA, FIRST) + "Decreasing pressure\n" + down("{1},{2}", KPA, LATER),
    "two ways, in German": "Druck [kPa],Durchfluss steigend [l/h],Durchfluss fallend [l/h]\n" + down("{1},{2},{3}", KPA, FIRST, LATER),
    "units in a note": "压力单位：MPa；流量单位：L/h\n压力,流量1,流量2\n" + down("{1},{2},{3}", scaled(0.001, KPA), FIRST, LATER),
    "set and actual": "Set pressure (kPa),Actual pressure (kPa),Q1 (L/h),Q2 (L/h)\n" + down("{1},{2},{3},{4}", [55, 105, 205], KPA, FIRST, LATER),
    "volumes": "Time: 6 min\nNo.,Volume (mL),,\n,5 psi,10 psi,20 psi\n1,141,200,283\n2,145,205,290\n".replace("5 psi,10 psi,20 psi", "0.5 bar,1 bar,2 bar"),
    "a merged heading": "pressure_kpa,flow_lph,,\n" + down("{1},{2},{3},{3}", KPA, FIRST, LATER),
    "a summary below": "P (kPa),E1 (L/h),E2 (L/h)\n" + down("{1},{2},{3}", KPA, FIRST, LATER) + "\nP (kPa),Mean flow (L/h)\n50,1.43\n100,2.03\n200,2.87\n\nk,0.2\nx,0.5\n",
}  # fmt: skip


@pytest.mark.parametrize("kind", CURVES)
def test_a_curve(saved, kind):
    (table,) = read_kind(saved(CURVES[kind]), "curve", None)
    points = set(zip(table["pressure_kpa"].round(6), table["flow_lph"].round(6), strict=True))
    assert points == set(zip(KPA * 2, FIRST + LATER, strict=True))
    assert ("direction" in table) == kind.startswith("up")


@pytest.mark.parametrize(
    "content",
    [
        "Flow (L/h) at pressure (bar)\nModel,0.5,1,2\nPC 2,1.41,2,2.83\nPC 4,2.8,4,5.6\n",
        'Aquaflex\n"Pressure, kPa",50,100,200\n"Mean flow, L/h",1.41,2,2.83\n\nRivertape\n"Pressure, kPa",50,100,200\n"Mean flow, L/h",2.8,4,5.6\n',
        "Pressure (kPa),Aquaflex (L/h),Rivertape (L/h)\n50,1.41,2.8\n100,2,4\n200,2.83,5.6\n",
        "Aquaflex\nP (kPa),q (L/h)\n50,1.41\n100,2\n200,2.83\n\nRivertape\nP (kPa),q (L/h)\n51,2.8\n99,4\n190,5.6\n",
    ],
)
def test_two_curves(saved, content):
    flows = [list(table["flow_lph"]) for table in read_kind(saved(content), "curve", None)]
    assert flows == [FIRST, [2.8, 4, 5.6]]


@pytest.mark.parametrize(
    "content",
    [
        "Flow (µL/min)\nVoltage (Vpp) \\ Frequency (Hz),50,100\n60,400,700\n120,900,1500\n",
        "Flow in mL/min\n,50 Hz,100 Hz\n60 V,0.4,0.7\n120 V,0.9,1.5\n",
        "60 Vpp\nf (Hz),Q (µL/min)\n50,400\n100,700\n\n120 Vpp\nf (Hz),Q (µL/min)\n50,900\n100,1500\n",
        "Voltage (V),Frequency (Hz),\n,50,100\n60,400,700\n120,900,1500\nFlows are in µL/min.\n",
    ],
)
def test_a_pump_map(saved, content):
    (table,) = read_kind(saved(content), "pump-map", None)
    points = zip(table["voltage_vpp"], table["frequency_hz"], table["flow_ul_min"], strict=True)
    assert list(points) == [(60, 50, 400), (60, 100, 700), (120, 50, 900), (120, 100, 1500)]


@pytest.mark.parametrize(
    "content",
    [
        "Time (s),Trial 1,Trial 2,Mean\nEmpty,56,57,56.5\nForward,58,59,58.5\nReverse,60,61,60.5\n",
        "Trial,Empty (s),Forward (s),Reverse (s)\n1,56,58,60\n2,57,59,61\nAverage,56.5,58.5,60.5\n",
    ],
)
def test_drag_times(saved, content):
    (table,) = read_kind(saved(content), "drag", None)
    assert [list(table[name]) for name in ("t_empty_s", "t_forward_s", "t_reverse_s")] == [[56, 57], [58, 59], [60, 61]]


def test_a_pressure_test_in_grams(saved):
    content = "Time: 3 min\nNo.,Before (g),After (g)\n1,99.821,blocked\n2,99.821,99.821\n"
    (table,) = read_kind(saved(content), "pressure-test", None)
    assert (table.text("emitter"), table.text("stage")) == (["1", "1", "2", "2"], ["Before", "After"] * 2)
    assert list(table["flow_lph"]) == pytest.approx([2, 0, 2, 2], rel=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        "Time,Weight (g)\n23:59:00,10\n00:00:00,20\n00:01:00,30\n",
        "Date,Time,Weight (g)\n03/04/2025,11:59:00 PM,10\n04/04/2025,12:00:00 AM,20\n04/04/2025,12:01:00 AM,30\n",
        "Timestamp,Mass\n3/4/2025 23:59,10 g\n3/5/2025 0:00,20 g\n3/5/2025 0:01,30 g\n",
        "Balance X\nPort: COM3\nInterval: 60 s\n\nNo.;Datum;Zeit;Wert;Unit\n1;31.12.24;23:59:00;0,01;kg\n2;01.01.25;00:00:00;0,02;kg\n3;01.01.25;00:01:00;0,03;kg\n",
        "t (min),Gross (g),Net (g)\n0,110,10\n# pump on\n1,120,20\nt (min),Gross (g),Net (g)\n2,130,30\n",
        "2025-03-30T01:59:00+01:00 10 g\n2025-03-30T03:00:00+02:00 20 g\n2025-03-30T03:01:00+02:00 30 g\n",
        "Capture COM3 9600,8,N,1\n\n" + "".join(f"08/10/2024  14:5{at}:00    N  +    {at}0.00 g\n" for at in (1, 2, 3)),
        "TOA5,Bench,CR300,4412\nTIMESTAMP,RECORD,BattV,Mass_Avg\nTS,RN,Volts,kg\n,,Smp,Avg\n" + down("2024-10-08 14:5{0}:00,{0},12.8,0.0{0}", "abc"),
        "HX711 ready\nmillis,weight_g\n1000,10\n61000,20\n121000,30\n",
        "timestamp,weight_g\n1741130000000,10\n1741130060000,20\n1741130120000,30\n",
        "时间/min,累计质量/g,本次增量/g\n0,10,—\n1,20,10\n2,30,10\n",
        "Time,Weight (kg)\n08:00,0.01\n08:01,0.02\n08:02,0.03\n",
        "Clock,Elapsed (s),Reading (g),Status\n14:00:00,0,10,ST\n14:01:00,60,20,US\n14:01:30,90,OL,OL\n14:02:00,120,30,ST\n",
    ],
)  # fmt: skip
def test_a_log(saved, content):
    (table,) = read_kind(saved(content), "flow", None)
    assert (list(np.diff(table["time_s"])), list(table["mass_g"])) == ([60, 60], [10, 20, 30])


@pytest.mark.parametrize(
    "volumes", ["Volume (mL)\n0,0\n1,50\n2,100\n3,150\n", "累计体积(L)\n0,0\n1,0.05\n2,0.1\n3,0.15\n"]
)
def test_a_log_of_volumes_is_a_question_whose_choice_gives_the_flow(saved, volumes):
    path = saved(f"Time (min),{volumes}")
    with pytest.raises(Question, match="holds volumes") as asked:
        analyse_flow(path)
    assert analyse_flow(path, options=asked.value.choices[0].applied_to(ReadOptions())).flow_lph == pytest.approx(
        3, rel=1e-4
    )


def test_a_word_in_the_title_is_no_label(saved):
    (table,) = read_kind(saved("Set-up 2\nDirection,P (kPa),q (L/h)\nup,50,1.4\ndown,50,1.5\n"), "curve", None)
    assert table.text("direction") == ["up", "down"]
    assert "direction" not in read_kind(saved("Set-up 2\nP (kPa),q (L/h)\n50,1.4\n100,2\n"), "curve", None)[0]
