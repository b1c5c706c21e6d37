"""Tells MkDocs which pages make the site, and writes the command and API references from the code.

The site has the same paths as the repository, so one relative link works both there and on GitHub.
"""

import html
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files

import driprig
from driprig.cli import app

SOURCES = ("README*.md", "CONTRIBUTING.md", "docs/**/*.*", "boards/*/*.*")
PUBLISHED = {".md", ".png", ".svg", ".toml"}
SECTIONS = {"Guides": "docs/guides", "Kits": "boards", "Reference": "docs/reference", "Evidence": "docs/evidence"}
# Pages and folders with these names come first, in this order. The rest follow by name.
FIRST = ("README", "grower", "lab", "pump-researcher", "emitter-designer", "starter", "commands", "api")

NAMED_BLOCK = re.compile(r"^```(\w+) (\S+)$", re.MULTILINE)
DOCTEST = re.compile(r"(?<=\n\n)>>> .*(?:\n.+)*")
BEFORE_CODE_BLOCKS = 28  # Markdown reads fenced code at priority 25, and higher priorities run first.

Navigation = list[str | dict[str, "Navigation"]]


class Doctests(Extension, Preprocessor):
    """Shows a docstring's `>>>` example as code, where Markdown would take it for a quotation."""

    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(self, "doctests", BEFORE_CODE_BLOCKS)

    def run(self, lines: list[str]) -> list[str]:
        return DOCTEST.sub(r"```pycon\n\g<0>\n```", "\n".join(lines)).split("\n")


@event_priority(100)  # before mkdocstrings takes the list of extensions
def on_config(config: MkDocsConfig) -> None:
    config.markdown_extensions.append(Doctests())


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Publish the manual, the kits' pages and the README, and list them in the navigation."""
    root = Path(config.config_file_path).parent
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path for pattern in SOURCES for path in sorted(root.glob(pattern)) if path.suffix in PUBLISHED]
    ours = [
        File(path.relative_to(root).as_posix(), str(root), config.site_dir, config.use_directory_urls) for path in paths
    ]
    home = sorted(root.glob("README*.md"), key=_place)
    config.nav = [
        {"Home": [*(path.name for path in home), "docs/README.md", "CONTRIBUTING.md"]},
        *({title: _navigation(root / folder, root)} for title, folder in SECTIONS.items()),
    ]
    return Files([*theme, *ours])


def on_page_markdown(markdown: str, **_: object) -> str:
    """Fill in the generated references, and show the file's name over a block such as `csv cups.csv`."""
    for marker, write in {"<!-- commands -->": _commands, "<!-- api -->": _api}.items():
        if marker in markdown:
            markdown = markdown.replace(marker, write())
    return NAMED_BLOCK.sub(r'```\1 title="\2"', markdown)


def _place(path: Path) -> tuple[int, str]:
    return FIRST.index(path.stem) if path.stem in FIRST else len(FIRST), path.stem


def _navigation(folder: Path, root: Path) -> Navigation:
    """A folder's pages. A folder within it is a section, unless it holds only one page, as a kit's does."""
    entries: Navigation = []
    for path in sorted(folder.glob("*"), key=_place):
        if path.suffix == ".md":
            entries.append(path.relative_to(root).as_posix())
        elif path.is_dir():
            within = _navigation(path, root)
            entries += [{path.name.capitalize(): within}] if len(within) > 1 else within
    return entries


def _commands() -> str:
    return "\n".join(_describe(typer.main.get_command(app), ["driprig"]))


def _describe(command: Any, words: list[str]) -> Iterator[str]:
    """The lines of Markdown for one command and those below it. Typer does not export its class of commands."""
    context = typer.Context(command)
    yield f"{'#' * max(2, len(words))} {' '.join(words)}\n"
    yield f"```text\n{' '.join([*words, *command.collect_usage_pieces(context)])}\n```\n"
    yield html.escape(inspect.cleandoc(command.help or ""), quote=False) + "\n"
    records = [record for parameter in command.params if (record := parameter.get_help_record(context))]
    if records:
        yield "| Argument or flag | Meaning |\n|---|---|"
        for spelling, meaning in records:
            yield f"| <code>{_cell(spelling)}</code> | {_cell(meaning)} |"
    yield "\n" + html.escape(command.epilog or "", quote=False) + "\n"
    for name, below in getattr(command, "commands", {}).items():
        if not below.hidden:
            yield from _describe(below, [*words, name])


def _cell(text: str) -> str:
    """Text that stays as it is in a table's cell."""
    line = " ".join(text.replace("\\[", "[").split())
    return re.sub(r"[|*_\[\]]", lambda sign: f"&#{ord(sign[0])};", html.escape(line, quote=False))


def _api() -> str:
    """One mkdocstrings entry for each public name."""
    classes = sorted(name for name in driprig.__all__ if name[0].isupper())
    functions = sorted(name for name in driprig.__all__ if name[0].islower())
    entries = ["## Functions", *(f"::: driprig.{name}" for name in functions)]
    entries += ["## Classes", *(f"::: driprig.{name}" for name in classes)]
    return "\n\n".join(entries)
