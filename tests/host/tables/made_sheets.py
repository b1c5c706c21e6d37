"""Writes known measurements as a record sheet, in a random layout, wording and set of units.

Nothing here uses the reader's own words or units: they are written out again as people write them.
"""

import random
from dataclasses import dataclass, field

WATER_G_ML = 0.99821  # at 20 °C, CRC Handbook
FLOW_UNITS = {"L/h": 1, "l/hr": 1, "mL/min": 1000 / 60, "gph": 1 / 3.785412}
PRESSURE_UNITS = {"kPa": 1, "bar": 0.01, "MPa": 0.001, "psi": 0.1450377}
WORDS = {
    "en": {
        "emitter": ["Emitter", "No.", "Dripper no.", "Cup", "ID", "Sample #"],
        "label": ["{}", "{}", "E{}", "#{}"],
        "flow": ["Flow", "Flow rate", "Discharge", "q", "Measured flow"],
        "volume": ["Volume", "Catch", "Water collected", "Vol."],
        "net": ["Net weight", "Mass of water", "Water"],
        "gross": ["Gross weight", "Cup + water", "Full cup", "Total mass"],
        "tare": ["Tare", "Empty cup", "Cup weight", "Beaker mass"],
        "time": ["Time", "Duration", "Collection time"],
        "pressure": ["Pressure", "Test pressure", "P"],
        "repeat": ["Rep {}", "Trial {}", "Run {}"],
        "member": ["E{}", "Emitter {}", "Dripper {}", "{}"],
        "place": ["Lateral", "Row", "Line"],
        "product": ["Product", "Model", "Brand"],
        "names": [("Tape A", "Tape B"), ("Aquaflex", "Rivertape"), ("Sample 1", "Sample 2")],
        "mean": ["Mean", "Average"],
        "summaries": ["SD", "Std. dev.", "CV (%)", "Max", "Min"],
        "clogged": ["clogged", "Blocked", "no flow"],
        "remarks": ["Remarks", "Notes"],
        "titles": ["Dripper test, bench 2", "Record sheet QF-07", "Catch test of 12 May 2025"],
        "notes": ["Tested by: A. Lee", "Lines flushed for 10 min before the test", "Filter 120 mesh", "Spacing 30 cm"],
        "pairs": [("Operator", "Lee"), ("Batch no.", 2417), ("Rated flow (L/h)", 2), ("Air temperature (°C)", 24)],
        "during": "{} in {}",
    },
    "zh": {
        "emitter": ["序号", "编号", "滴头编号", "试样号"],
        "label": ["{}", "{}", "{}#", "{}号"],
        "flow": ["流量", "滴头流量", "实测流量"],
        "volume": ["出水量", "体积", "接水量"],
        "net": ["净重", "水重", "水的质量"],
        "gross": ["毛重", "杯+水重", "总质量"],
        "tare": ["皮重", "空杯重", "量杯质量"],
        "time": ["时间", "测量时间", "接水时间"],
        "pressure": ["压力", "试验压力", "工作压力"],
        "repeat": ["第{}次", "重复{}"],
        "member": ["滴头{}", "{}号", "{}"],
        "place": ["毛管", "行"],
        "product": ["产品", "型号", "厂家"],
        "names": [("样品A", "样品B"), ("内镶式", "迷宫式")],
        "mean": ["平均值", "平均"],
        "summaries": ["标准差", "变异系数", "最大值", "最小值"],
        "clogged": ["堵塞", "不出水"],
        "remarks": ["备注"],
        "titles": ["滴头流量均匀性试验记录", "表3 原始记录", "2025年5月12日 检测记录"],
        "notes": ["试验人：李明", "试验前冲洗10分钟", "过滤器120目", "滴头间距30cm"],
        "pairs": [("检测人", "李明"), ("批号", 2417), ("额定流量(L/h)", 2), ("室温(℃)", 24)],
        "during": "{1}{0}",
    },
}


@dataclass
class Made:
    """A sheet's rows, and for each product its (pressure, flow) of each emitter."""

    kind: str
    rated_lph: float
    rows: list = field(default_factory=list)
    truth: list = field(default_factory=list)


class Maker:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.said = {key: chance.choice(value) if isinstance(value, list) else value for key, value in self.words()}
        self.rated = chance.choice([1, 2, 4])
        self.measure = chance.choice(["flow", "flow", "volume", "volume", "net", "gross"])
        self.minutes = chance.choice([2, 3, 6])
        self.time_in = chance.choice(["column", "heading", "note", "pair"])
        self.flow_unit = chance.choice(list(FLOW_UNITS))
        self.brackets = chance.choice(["{} ({})", "{}({})", "{} [{}]", "{}（{}）", "{}, {}", "{}/{}"])

    def words(self):
        self.all_words = WORDS[self.chance.choice(list(WORDS))]
        return self.all_words.items()

    def maybe(self, share):
        return self.chance.random() < share

    def headed(self, word, unit):
        return self.brackets.format(self.said.get(word, word), unit)

    def flows(self, count):
        mean, cv = self.rated * self.chance.uniform(0.9, 1.1), self.chance.uniform(0.02, 0.12)
        return [max(0.2, self.chance.gauss(1, cv)) * mean for _ in range(count)]

    def amount_heading(self):
        unit = {"flow": self.flow_unit, "volume": "mL"}.get(self.measure, "g")
        name = self.said[self.measure]
        if self.measure != "flow" and self.time_in == "heading":
            name = self.said["during"].format(name, f"{self.minutes}min")
        return self.headed(name, unit)

    def amount(self, flow_lph, tare_g=0):
        if self.measure == "flow":
            return round(flow_lph * FLOW_UNITS[self.flow_unit], 4)
        volume_ml = flow_lph * 1000 / 60 * self.minutes
        return round(volume_ml if self.measure == "volume" else volume_ml * WATER_G_ML + tare_g, 2)

    def time_column(self):
        """A heading and a cell, or nothing if the time is given elsewhere."""
        if self.measure == "flow" or self.time_in != "column":
            return [], []
        forms = [("s", 60 * self.minutes), ("min", self.minutes), ("mm:ss", f"{self.minutes}:00")]
        unit, cell = self.chance.choice(forms)
        return [f"{self.said['time']} ({unit})"], [cell]

    def listed(self, flows):
        """Headings, and a row for each emitter."""
        time_heading, time = self.time_column()
        has_tare = self.measure == "gross"
        head = [self.said["emitter"], self.amount_heading(), *[self.headed("tare", "g")] * has_tare, *time_heading]
        rows = []
        for number, flow in enumerate(flows, 1):
            tare = round(self.chance.uniform(38, 46), 1) * has_tare
            amount = self.amount(flow, tare) if flow else self.said["clogged"]
            rows.append([self.said["label"].format(number), amount, *[tare] * has_tare, *time])
        return head, rows

    def with_summaries(self, rows, columns):
        if not self.maybe(0.5):
            return rows
        width = len(rows[0])
        numbers = {at: [row[at] for row in rows if not isinstance(row[at], str)] for at in columns}
        mean = [self.said["mean"]] + [
            round(sum(numbers[at]) / len(numbers[at]), 2) if at in columns else "" for at in range(1, width)
        ]
        others = [
            [word, *(round(cell * self.chance.uniform(0.02, 1.1), 2) if cell != "" else "" for cell in mean[1:])]
            for word in self.chance.sample(self.all_words["summaries"], 2)
        ]
        return [*rows, *[[]] * self.maybe(0.3), mean, *others]

    def plain_list(self, flows):
        head, rows = self.listed(flows)
        if self.maybe(0.3):
            head.append(self.said["remarks"])
            for row in rows:
                is_dry = isinstance(row[1], str)
                row[1:] = [self.chance.choice(["", "-"]), *row[2:], row[1]] if is_dry else [*row[1:], ""]
        return [head, *self.with_summaries(rows, [1])]

    def folded(self, flows):
        (head, rows), folds = self.listed(flows), self.chance.choice([2, 3])
        height, gutter = -(-len(rows) // folds), [""] * self.maybe(0.4)
        return [(head + gutter) * folds] + [
            [cell for row in rows[at::height] for cell in row + gutter] for at in range(height)
        ]

    def on_its_side(self, flows):
        (head, rows), width = self.listed(flows), self.chance.choice([len(flows), len(flows) // 2])
        parts = (zip(head, *rows[at : at + width], strict=True) for at in range(0, len(rows), width))
        gap = [[]] * self.maybe(0.4)
        return [row for part in parts for row in [*map(list, part), *gap]]

    def two_tiers(self, stub, members, rows, time_heading):
        """One heading over several columns: above them, or as a caption."""
        if self.maybe(0.3):
            return [[self.amount_heading()], [stub, *members, *time_heading], *rows]
        upper = [stub, self.amount_heading(), *[""] * (len(members) - 1), *time_heading]
        return [upper, ["", *members], *rows]

    def grid(self, flows):
        width = self.chance.choice([4, 6])
        time_heading, time = self.time_column()
        amounts = [self.amount(flow) if flow else self.said["clogged"] for flow in flows]
        labels = self.chance.choice(["ABCDEFGHIJ", range(1, 11)])
        rows = [[labels[at // width], *amounts[at : at + width], *time] for at in range(0, len(flows), width)]
        members = [self.said["member"].format(number + 1) for number in range(width)]
        return self.two_tiers(self.said["place"], members, self.with_summaries(rows, range(1, width + 1)), time_heading)

    def repeated(self, flows):
        time_heading, time = self.time_column()
        has_mean, rows = self.maybe(0.5), []
        for number, flow in enumerate(flows, 1):
            step = self.chance.uniform(-0.01, 0.01)
            amounts = [self.amount(flow * share) for share in (1 + step, 1 - step, 1, *[1] * has_mean)]
            rows.append([self.said["label"].format(number), *amounts, *time])
        members = [self.said["repeat"].format(number) for number in (1, 2, 3)] + [self.said["mean"]] * has_mean
        return self.two_tiers(self.said["emitter"], members, self.with_summaries(rows, [1, 2, 3]), time_heading)

    def uniformity(self, products):
        layouts = [self.plain_list, self.plain_list, self.folded, self.on_its_side]
        layout = self.chance.choice(layouts + [self.grid, self.repeated] * (self.measure != "gross"))
        count = self.chance.choice([12, 24])
        batches = [self.flows(count) for _ in range(products)]
        if self.maybe(0.25):
            batches[0][self.chance.randrange(count)] = 0
        return [layout(flows) for flows in batches], [[(0, flow) for flow in flows] for flows in batches]

    def curve(self, products):
        self.measure = "net" if self.measure == "gross" else self.measure
        unit, size = self.chance.choice(list(PRESSURE_UNITS.items()))
        pressures, count = [40, 60, 100, 140, 200], self.chance.choice([3, 5, 8])
        shown = [round(kpa * size, 4) for kpa in pressures]
        layout, (time_heading, time) = self.chance.choice(["long", "down", "across", "named"]), self.time_column()
        tables, truth = [], []
        for _ in range(products):
            x = self.chance.uniform(0.1, 0.6)
            flows = [[flow * (kpa / 100) ** x for kpa in pressures] for flow in self.flows(count)]
            truth.append([pair for own in flows for pair in zip(pressures, own, strict=True)])
            amounts = [[self.amount(flow) for flow in own] for own in flows]
            by_emitter = [[self.said["label"].format(number), *own, *time] for number, own in enumerate(amounts, 1)]
            pressure = self.headed("pressure", unit)
            if layout == "long":
                rows = [
                    [row[0], at, amount, *time]
                    for row in by_emitter
                    for at, amount in zip(shown, row[1:], strict=False)
                ]
                tables.append([[self.said["emitter"], pressure, self.amount_heading(), *time_heading], *rows])
            elif layout == "down":
                rows = [[at, *own, *time] for at, own in zip(shown, zip(*amounts, strict=True), strict=True)]
                members = [self.said["member"].format(number + 1) for number in range(count)]
                tables.append(self.two_tiers(pressure, members, rows, time_heading))
            elif layout == "named":
                rows = self.with_summaries(by_emitter, range(1, 6))
                tables.append(
                    self.two_tiers(self.said["emitter"], [f"{at} {unit}" for at in shown], rows, time_heading)
                )
            else:
                upper = [self.said["emitter"], pressure, "", "", "", "", *time_heading]
                tables.append([[self.amount_heading()], upper, ["", *shown], *by_emitter])
        return tables, truth

    def together(self, tables):
        """Several products: one under another, side by side, or told apart by a column."""
        names = self.said["names"]
        if len(tables) == 1:
            return tables[0]
        way = self.chance.choice(["under", "beside", "column"])
        is_list = (
            len({len(row) for row in tables[0]}) == 1
            and tables[0][0] == tables[1][0]
            and tables[0][0][0] == self.said["emitter"]
            and not isinstance(tables[0][0][1], int)
        )
        is_list = is_list and all(row and str(row[0]).strip("E#号").isdigit() for table in tables for row in table[1:])
        if way == "column" and is_list:
            rows = [[name, *row] for name, table in zip(names, tables, strict=True) for row in table[1:]]
            return [[self.said["product"], *tables[0][0]], *rows]
        titled = [[[name], *table] for name, table in zip(names, tables, strict=True)]
        if way == "beside" and len(titled[0]) == len(titled[1]):
            width = max(map(len, titled[0])) + 1
            return [left + [""] * (width - len(left)) + right for left, right in zip(*titled, strict=True)]
        return [*titled[0], *[[]] * self.maybe(0.7), *titled[1]]

    def dressed(self, rows):
        """With a title, conditions and stray notes around it."""
        words, chance = self.all_words, self.chance
        above = [list(pair) for pair in chance.sample(words["pairs"], chance.randrange(4))]
        above += [[note] for note in chance.sample(words["notes"], chance.randrange(2))]
        if self.measure != "flow" and self.time_in in ("note", "pair"):
            time = [f"{self.said['time']}: {self.minutes} min"]
            above.append(time if self.time_in == "note" else [self.headed("time", "s"), 60 * self.minutes])
        chance.shuffle(above)
        above = [[self.said["titles"]]] * self.maybe(0.6) + above + [[]] * self.maybe(0.6)
        below = [[], [self.said["notes"]]] * self.maybe(0.5)
        margin = [""] * self.maybe(0.2)
        return [margin + row for row in (*above, *rows, *below)]


def made(seed):
    maker = Maker(seed)
    kind = maker.chance.choice(["uniformity", "uniformity", "curve"])
    tables, truth = getattr(maker, kind)(2 if maker.maybe(0.3) else 1)
    return Made(kind, maker.rated, maker.dressed(maker.together(tables)), truth)
