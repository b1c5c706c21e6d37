"""Finds tares that have a table of their own, laid out as the table of full cups is."""

from dataclasses import replace

from driprig.tables.glossary import GLOSSARY
from driprig.tables.headings import Fit, stated, wordings
from driprig.tables.propose.blocks import Block
from driprig.tables.propose.draft import Draft, weighing_of
from driprig.tables.propose.notes import unit_named
from driprig.tables.propose.picks import Pick, label_sense
from driprig.tables.propose.shapes import Strip
from driprig.tables.questions import ARE_NET, option
from driprig.tables.words import has, pattern
from driprig.text import Text


def tare_tables(drafts: dict[Block, Draft]) -> dict[Block, Draft]:
    """The blocks that are called tares, beside some table of masses that is not. Each is named afresh."""
    masses = [one for one in drafts.values() if one.request.flow and one.lead and one.route[0] == "mass_g"]
    if not masses or len(drafts) < 2 or "stage" in masses[0].request.names:
        return {}
    named = {block: _as_tares(draft) for block, draft in drafts.items()}
    named = {block: one for block, one in named.items() if len(one.lead) * len(one.shape.block.body) > 1}
    return named if any(one in masses and block not in named for block, one in drafts.items()) else {}


def _as_tares(draft: Draft) -> Draft:
    """The block with all its numbers for tares, or with none if its headings or its title do not call them all so."""
    strips = [strip for strip in draft.shape.strips if strip.has_values and not label_sense(strip)]
    strips = [pick.strip for pick in draft.lead] or strips
    titles = [note.text for note in draft.own_notes if not stated(note.text, "s") or _calls_tare(note.text)][-1:]
    picks = [pick for strip in strips if (pick := _tare(strip, [*strip.tiers, *titles]))]
    return replace(draft, route=("tare_g",), picks={"tare_g": picks} if len(picks) == len(strips) else {}, noted={})


def _tare(strip: Strip, texts: list[str]) -> Pick | None:
    said = next((text for text in texts if _calls_tare(text) or weighing_of([text])), "")
    units = (unit_named(text, GLOSSARY["tare_g"]) for text in texts)
    return Pick(strip, Fit.HEADING, strip.unit or next(filter(None, units), "")) if _calls_tare(said) else None


def _calls_tare(text: str) -> bool:
    return has(text, "tares") and weighing_of([text]) in ("tare", "") and not stated(text, "g")


def give_tares(drafts: list[Draft], tables: list[Draft]) -> None:
    """Gives each table of masses that needs them its tares: the only table of them, or the one in the same order."""
    waiting = [one for one in drafts if one.route[0] == "mass_g" and one.weighing != "net" and tables]
    for at, draft in enumerate(
        one for one in waiting if "tare_g" not in (*one.picks, *one.given, *one.request.options.columns)
    ):
        tares = tables[at if len(tables) == len(waiting) else 0]
        if len(tables) not in (1, len(waiting)) or _plan(tares) != _plan(draft):
            block = tares.shape.block
            problem = Text(
                "the tares in {cells} are not laid out and labelled as the masses are. Give one for all with {tare}.",
                cells=block.span,
                tare=option("tare_g"),
            )
            raise block.grid.question(block.top, tares.lead[0].strip.index, problem, ARE_NET)
        draft.noted.pop("tare_g", None)
        picks = [replace(pick, unit=pick.unit or draft.lead[0].unit) for pick in tares.lead]
        draft.tares = replace(tares, picks={"tare_g": picks})


def _plan(draft: Draft) -> tuple[object, ...]:
    """What two tables share if each cell of one is the same cup as in the other: their size and their labels."""
    first, strips = draft.shape.strips[0], [pick.strip for pick in draft.lead]
    across = [pattern("gross", "tare", "vessel").sub("", wordings(one.heading)[0].words).split() for one in strips]
    return len(draft.block.body), first not in strips and first.texts, len(strips) > 1 and across
