"""Brings the gettext catalogues up to the source: `make translations`, with `NEW=fr` to start a language."""

import re
import sys

import typer
from babel.messages import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from driprig.cli import app, forms
from driprig.page.language import script_templates
from driprig.paths import PACKAGE
from driprig.report.language import LANGUAGES, catalogue

FOLDERS = [PACKAGE, *sorted(file.parent for file in PACKAGE.glob("*/__init__.py"))]


def templates(folder):
    """The templates of a folder's texts, less those that hold no word."""
    return filter(has_words, _every_template(folder))


def has_words(template):
    """Or a colon or semicolon, which other languages set differently."""
    return bool(template and re.search(r"[A-Za-z]{2}|[:;] ", re.sub(r"\{.*?\}", "", template)))


def _every_template(folder):
    """The package's own folder stops at its files. The page shows the commands' help, and its scripts have words."""
    for file in sorted(folder.glob("*.py") if folder == PACKAGE else folder.rglob("*.py")):
        yield from (template for _, template, _, _ in extract_from_file("python", file, keywords={"Text": (1,)}))
    if folder.name == "cli":
        yield from (text.template for text in forms.wording(forms.commands(typer.main.get_command(app))))
    if folder.name == "page":
        yield from script_templates()


def stored(folder, lang):
    path = folder / "locale" / f"{lang}.po"
    if not path.exists():
        return Catalog()
    with path.open("rb") as file:
        return read_po(file)


def update(folder, lang, known):
    """Write the folder's catalogue afresh. A text takes its translation from `known`, or stays empty."""
    messages, earlier = Catalog(locale=lang), stored(folder, lang)
    for template in templates(folder):
        comments = earlier[template].user_comments if template in earlier else ()
        messages.add(template, known.get(template, ""), user_comments=comments).flags.clear()
    if len(messages):
        (folder / "locale").mkdir(exist_ok=True)
        with (folder / "locale" / f"{lang}.po").open("wb") as file:
            file.write(f'msgid ""\nmsgstr ""\n"Language: {lang}\\n"\n'.encode())
            file.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
            write_po(file, messages, width=0, omit_header=True, no_location=True)


if __name__ == "__main__":
    for lang in {*LANGUAGES, *sys.argv[1:]} - {"en"}:
        known = catalogue(lang) if lang in LANGUAGES else {}
        for folder in FOLDERS:
            update(folder, lang, known)
