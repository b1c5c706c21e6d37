"""Accounts for what a layout has left over. Whatever could change the answer stops the reading with a question."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from driprig.tables.account import Account
from driprig.tables.cells import Kind, decimals, rough
from driprig.tables.grid import SAMPLE_ROWS, Indices, shown, some
from driprig.tables.headings import Fit, is_heading, is_member, is_summary, names_quantity, sure_unit, wordings
from driprig.tables.questions import Choice, MissingColumn, Question, choice, option, plain_name
from driprig.tables.request import POOLED
from driprig.tables.stages.layout import SECONDS, START, Layout, is_alike
from driprig.tables.stages.notes import Note
from driprig.tables.stages.picks import Pick, label_sense
from driprig.tables.stages.shapes import Strip
from driprig.tables.words import has, is_only, words_of
from driprig.text import Text, joined
from driprig.units import find_unit

_PAIRED = ("time_s", START, SECONDS, "tare_g", "t_forward_s", "t_reverse_s", "after_lph", "after_ml")
"""Quantities that may have a column of their own for each column of readings, wherever it stands."""


def ask(layout: Layout, strip: Strip, problem: Text, *choices: Choice) -> Question:
    """A question about one column."""
    block = layout.shape.block
    return block.grid.question(block.head[-1] if block.head else block.top, strip.index, problem, *choices)


def left_out(name: str) -> Choice:
    return choice(Text("To leave it out"), skip=name)


def mark_columns(layout: Layout, account: Account) -> None:
    block = layout.shape.block
    grid, body = block.grid, block.body
    account.mark(grid, block.head, block.columns, "heading")
    account.mark(grid, block.summaries, block.columns, "summary")
    for strip in layout.spare:
        if label_sense(strip) or (strip is layout.shape.strips[0] and not strip.has_values):
            account.mark(grid, body, [strip.index], "label")
        elif strip.has_values:
            account.mark(grid, body, [strip.index], "summary" if is_summary(strip.heading) else "unused")
    account.mark(grid, body, [strip.index for strip in layout.summaries], "summary")
    for name, picks in layout.picks.items():
        is_label = layout.column(name).is_label
        is_setting = name in (*layout.request.settings, *layout.route[1:], START, SECONDS, POOLED, "tare_g", "water_c")
        columns = [pick.strip.index for pick in picks]
        account.mark(grid, body, columns, "label" if is_label else "condition" if is_setting else "reading", name)
    if layout.tares:
        mark_columns(layout.tares, account)
    for name, notes in layout.noted.items():
        for note in (note for note in notes.values() if note.other_sheet is None):
            account.mark(grid.turned() if grid.is_turned else grid, [note.row], note.columns, "condition", name)


def check_columns(layout: Layout) -> None:
    """Asks about columns that compete for one quantity, and about spare ones that could be readings or a tare."""
    if not len(layout.shape.block.body):
        raise no_readings(layout)
    _check_commas(layout)
    for name in list(layout.picks):
        _check_rivals(layout, name)
    keyed = [strip.index + 1 for strip in layout.spare if Kind.SUMMARY in strip.kinds and not strip.heading]
    spare = [strip for strip in layout.spare if strip.has_values and not (_is_explained(strip) or strip.index in keyed)]
    if layout.request.options.cells or layout.lead[0].fit == Fit.CHOSEN:
        spare = [strip for strip in spare if _may_be_tare(layout, strip)]
    for strip in spare:
        if _may_be_tare(layout, strip):
            raise _ask_if_tare(layout, strip)
    _check_spare_readings(layout, spare)
    if layout.request.flow and layout.route[0] == "mass_g":
        _check_tare(layout)


def _ask_if_tare(layout: Layout, strip: Strip) -> Question:
    return ask(
        layout,
        strip,
        Text("column {column} is a second mass, and may be the tare.", column=str(strip)),
        choice(Text("To take it off each mass"), columns={"tare_g": strip.name}),
        choice(Text("If the masses are net"), tare_g=0),
    )


def no_readings(layout: Layout) -> Question:
    return ask(layout, layout.lead[0].strip, Text("there is no whole row of readings below these headings."))


def _check_commas(layout: Layout) -> None:
    """In a file that commas part, a whole number after the last heading may be the decimals of the one before."""
    block, strip = layout.shape.block, layout.shape.strips[-1]
    grid = block.grid
    if grid.delimiter != "," or grid.is_turned or not block.head or strip.heading or layout.request.options.cells:
        return
    before, after = (grid.texts[block.body, index] for index in (strip.index - 1, strip.index))
    are_whole = np.strings.isdigit(after) & np.strings.isdigit(np.strings.lstrip(before, "-"))
    is_alike_readings = any(strip is pick.strip for pick in layout.lead)
    if are_whole.any() and not is_alike_readings:
        problem = Text(
            "it has more cells than there are headings, so a comma may have split a number. "
            "Use decimal points, or part the cells with semicolons."
        )
        raise grid.question(block.body[are_whole.argmax()], strip.index, problem, left_out(strip.name))


def _check_rivals(layout: Layout, name: str) -> None:
    picks, lead = layout.picks[name], layout.lead
    if len(picks) == 1:
        return
    if name == layout.route[0]:
        headings = [pick.strip.tiers for pick in picks if pick.strip.heading]
        has_partners = any(len(others) > 1 for others in layout.picks.values() if others is not picks)
        is_told = layout.request.options.each_cell or layout.request.options.repeats or picks[0].fit == Fit.CHOSEN
        is_series = layout.request.flow or all(
            has(" ".join(tiers), "repeat", "product") or re.search(r"\d", " ".join(tiers)) for tiers in headings
        )
        if (len(set(headings)) == len(headings) and is_series) or layout.is_folded or has_partners or is_told:
            return
    elif len(lead) % len(picks) == 0 and (name in _PAIRED or _alternate(picks, lead)):
        return
    elif name not in (*layout.needed, "tare_g"):
        del layout.picks[name]
        return
    problem = Text(
        "columns {columns} could each be {name}.", columns=some([str(p.strip) for p in picks]), name=plain_name(name)
    )
    choices = [
        choice(Text("To take column {column}", column=pick.strip.name), columns={name: pick.strip.name})
        for pick in picks[:4]
    ]
    if name == layout.route[0] and layout.request.flow:
        span = f"{picks[0].strip.name}:{picks[-1].strip.name}"
        choices.append(choice(Text("To take them all"), columns={name: span}))
    raise ask(layout, picks[0].strip, problem, *choices)


def _alternate(picks: list[Pick], lead: list[Pick]) -> bool:
    """Whether each of the picks has its own share of the readings beside it."""
    between = np.searchsorted([pick.strip.index for pick in lead], [pick.strip.index for pick in picks])
    return bool((np.diff(between) == len(lead) // len(picks)).all())


def _is_explained(strip: Strip) -> bool:
    """Whether its heading says what the column is: a label, a summary, a date, or a figure that is no reading."""
    said = " ".join(strip.tiers[:1]) or strip.heading
    is_time = strip.has_clocks or Kind.DATE in strip.kinds
    is_derived = (
        is_summary(said) or has(said, "not_a_reading", "intended", "remarks") or is_only(said, "count") or "%" in said
    )
    return is_time or is_derived or bool(label_sense(strip)) or is_only(said, "beside_summary")


def _unit(strip: Strip) -> str:
    return strip.unit or next(filter(None, map(sure_unit, strip.tiers)), "")


def _may_be_tare(layout: Layout, strip: Strip) -> bool:
    if not layout.request.flow or layout.route[0] != "mass_g" or layout.weighing == "net":
        return False
    is_settled = layout.has("tare_g") or "tare_g" in layout.request.options.columns
    is_mass = find_unit(_unit(strip), "g") or has(strip.heading, "tare", "vessel")
    return bool(is_mass) and not is_settled


def _check_spare_readings(layout: Layout, spare: list[Strip]) -> None:
    name, lead = layout.route[0], layout.lead
    if not layout.request.flow:
        return
    suffix = layout.request.glossary[name].unit
    members = [
        strip for strip in spare if has(strip.heading, "emitter", "position") or re.match(r"E ?\d", strip.heading)
    ]
    for strip in spare:
        unit, words = _unit(strip), wordings(strip.heading)[0].words
        is_unnamed = not unit and not names_quantity(words) and len(set(strip.texts)) > 1 and not _is_index(strip)
        same_unit = unit and find_unit(unit, suffix) and find_unit(unit, suffix) == find_unit(lead[0].unit, suffix)
        is_worked = name == "mass_g" and layout.has("tare_g")
        are_unread = len(members) > 2 and len(lead) == 1 and strip in members and not find_unit(unit, "kpa")
        if ((is_unnamed or (same_unit and not is_worked)) and layout.is_alike(strip)) or are_unread:
            first, last = sorted([lead[0].strip, lead[-1].strip, strip], key=lambda one: one.index)[::2]
            raise ask(
                layout,
                strip,
                Text("column {column} looks like readings too, but its heading does not say so.", column=str(strip)),
                choice(Text("To read it with the others"), columns={name: f"{first.name}:{last.name}"}),
                left_out(strip.name),
            )
        if is_unnamed and (layout.is_untimed or name == "time_s") and not is_member(words_of(strip.heading) or "none"):
            other = "volume_ml" if name == "time_s" else "time_s"
            raise ask(
                layout,
                strip,
                Text(
                    "column {column} is not understood, and may be {name}.", column=str(strip), name=plain_name(other)
                ),
                choice(Text("If it is"), columns={other: strip.name}),
                left_out(strip.name),
            )


def _is_index(strip: Strip) -> bool:
    steps = np.diff(strip.numbers)
    return bool(((steps == 0) | (steps == 1) | (strip.numbers[1:] == 1)).all())


def _check_tare(layout: Layout) -> None:
    strip, weighing = layout.lead[0].strip, layout.weighing
    are_net = choice(Text("If the masses are net"), tare_g=0)
    lighter, *others = sorted((pick.strip for pick in layout.lead), key=lambda one: one.median)
    is_settled = layout.has("tare_g") or "tare_g" in layout.request.options.columns or layout.headed
    if (
        len(others) == 1
        and not is_alike(lighter.median, others[0].median)
        and not (is_settled or weighing == "net" or layout.is_folded or len(layout.picks.get("time_s", ())) > 1)
    ):
        raise _ask_if_tare(layout, lighter)
    if "tare_g" in layout.noted and weighing != "gross":
        tare_g, note = next(iter(layout.noted["tare_g"].items()))
        raise ask(
            layout,
            strip,
            Text(
                '"{note}" gives a tare, and column {column} may or may not hold it.',
                note=shown(note.text),
                column=str(strip),
            ),
            choice(Text("To take it off each mass"), tare_g=tare_g),
            are_net,
        )
    if weighing == "gross" and not layout.has("tare_g") and "tare_g" not in layout.request.options.columns:
        problem = Text(
            "column {column} holds the cup with its water, and no tare was found. Give the cup's mass with {tare}.",
            column=str(strip),
            tare=option("tare_g"),
        )
        raise ask(layout, strip, problem, are_net)


def without_foot(layout: Layout, account: Account) -> Indices:
    """The block's rows, less those at its foot that are summaries under no known name."""
    block, first = layout.shape.block, layout.shape.strips[0]
    grid, body = block.grid, block.body
    if not layout.request.has_emitters or layout.request.options.cells or not 3 < len(body) <= SAMPLE_ROWS:
        return body
    if any(first is pick.strip for pick in layout.lead):
        count = len(body) - 1
        is_apart = body[-1] > body[-2] + 1
        is_odd = _is_statistic(first.numbers[:count], first.texts[count], sum_only=not is_apart)
    else:
        forms = [re.sub(r"\d+", "1", re.sub(r"(?<![^\W\d])[A-Za-z](?![^\W\d])", "A", text)) for text in first.texts]
        count = next((at for at, form in enumerate(forms) if form != forms[0]), len(body))
        is_series = len(set(first.texts[:count])) > 2 and forms[0] not in forms[count:]
        is_odd = is_series and len(body) / 2 < count < len(body) and not layout.is_folded
        is_odd = is_odd and not has(first.texts[count], "again")
    if not is_odd:
        return body
    filled = [pick.strip for pick in layout.lead if pick.strip.kinds[count] >= Kind.CLOGGED]
    if all(strip.kinds[count] == Kind.CLOGGED for strip in filled):
        return body
    if unlike := [strip for strip in filled if not _is_statistic(strip.numbers[:count], strip.texts[count])]:
        if not first.texts[count] and not label_sense(first):
            return body
        raise grid.question(
            body[count],
            unlike[0].index,
            Text("this is not labelled as the readings above it are, and is no sum or mean of them."),
            choice(Text("If it is a reading"), cells=block.span),
            left_out(grid.row_name(body[count])),
        )
    account.mark(grid, body[count:], block.columns, "summary")
    account.details.append(
        Text("Left out as totals or averages: {cells}.", cells=replace(block, body=body[count:]).span)
    )
    return body[:count]


def _is_statistic(numbers: np.ndarray, text: str, *, sum_only: bool = False) -> bool:
    """Whether the text is the numbers' sum, mean or standard deviation, to as many places as it has.

    A zero never is. Any small deviation rounds to it, and it is more likely a clogged emitter.
    """
    known = numbers[np.isfinite(numbers)]
    if len(known) < 2 or rough(text) == 0:
        return False
    statistics = [known.sum()] if sum_only else [known.sum(), known.mean(), known.std(ddof=1), known.std()]
    return any(
        abs(rough(text) - statistic) <= max(0.51 * 10.0 ** -decimals(text), 1e-4 * statistic)
        for statistic in statistics
    )


def check_strays(layouts: Sequence[Layout], notes: Sequence[Note]) -> None:
    """Asks about numbers outside every table that look like its readings, and that no words explain."""
    if not layouts[0].request.flow or layouts[0].request.options.cells:
        return
    for layout in layouts:
        block = layout.shape.block
        grid = block.grid.turned() if block.grid.is_turned else block.grid
        columns = [] if block.grid.is_turned else [pick.strip.index for pick in layout.lead]
        strays = [note for note in notes if _is_stray(note, layout)]
        in_line = [note for note in strays if note.row > block.top and note.columns[-1] in columns]
        if found := in_line or [note for note in strays if not note.key and len(strays) > 2]:
            first, last = found[0], found[-1]
            span = f"{grid.address(first.row, first.columns[0])}:{grid.address(last.row, last.columns[-1])}"
            raise grid.question(
                first.row,
                first.columns[-1],
                Text('"{note}" stands outside the table, but looks like a reading.', note=shown(first.text)),
                choice(Text("To read the table alone"), cells=block.span),
                choice(
                    Text("To read it with the others"), cells=f"{block.span.partition(':')[0]}:{span.partition(':')[2]}"
                ),
            )


def _is_stray(note: Note, layout: Layout) -> bool:
    key = note.key
    is_explained = is_summary(key) or is_heading(key) or is_only(key, "beside_summary")
    if is_explained or has(key, "not_a_reading", "intended", "net") or not re.fullmatch(r"[\d.,]+", note.value):
        return False
    return note.text.endswith(note.value) and any(
        is_alike(rough(note.value), pick.strip.median) for pick in layout.lead
    )


def _ask_about_volumes(layout: Layout, strip: Strip) -> MissingColumn:
    """At 4 °C a gram of water is a millilitre, so a log of volumes can pass for one of masses."""
    unit = find_unit(_unit(strip), "ml")
    mass = {"mL": "g", "L": "kg", "µL": "mg"}.get(unit.symbol if unit else "")
    said = Text("If it is a running total, to take 1 mL for 1 g")
    choices = [choice(said, columns={"mass_g": strip.name}, units={"mass_g": mass}, water_c=4)] if mass else []
    problem = Text("column {column} holds volumes, and a log is read as masses on a scale.", column=str(strip))
    return MissingColumn(ask(layout, strip, problem).problem, choices)


def missing_column(layout: Layout) -> MissingColumn:
    block, request = layout.shape.block, layout.request
    name = next((name for name in request.required if not layout.has(name)), layout.route[0])
    name = layout.missing[0] if layout.lead or name != request.flow else name
    name = next((name for name in layout.missing if request.options.columns.get(name)), name)
    row = block.head[-1] if block.head else block.top
    texts = [text for text in block.grid.texts[row, list(block.columns)].tolist() if text]
    seen = Text("The headings are {headings}.", headings=some([f'"{text}"' for text in texts], 12))
    if given := request.options.columns.get(name):
        cause = Text("{option} fits no column that has readings.", option=option("columns", {name: given}))
        cure = Text("Give a heading, or a column letter.")
    elif name == "time_s" and request.flow:
        cause = Text("found no time in which the amounts were collected.")
        cure = Text(
            "Give it with {time}, or its column with {column}.",
            time=option("time_s"),
            column=option("columns", {name: "C"}),
        )
    else:
        cause = Text("found no column of readings for {name}.", name=plain_name(name))
        cure = Text("Point to it by its heading or letter, as in {column}.", column=option("columns", {name: "B"}))
    volumes = [strip for strip in layout.spare if strip.has_values and find_unit(_unit(strip), "ml")]
    if request.is_log and layout.has("time_s") and not given and volumes:
        return _ask_about_volumes(layout, volumes[0])
    question = block.grid.question(row, block.columns[0], joined([cause, seen, cure]))
    return MissingColumn(question.problem)
