"""The flags that say how a result is shown, and the showing of results and messages."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from driprig.cli.common import Group, audience, pairs
from driprig.errors import InputError
from driprig.report import check_export_path, check_report_path, export_result, write_report
from driprig.report.cover import COVER_LABELS, Cover, cover_from
from driprig.report.document import printable
from driprig.report.language import LANGUAGES, catalogue, system_language, translated
from driprig.result import Result
from driprig.text import Argument, Text, naming


@dataclass
class Terminal:
    """The language of the command that is running."""

    lang: str = "en"
    export_lang: str = "en"
    """Scripts read spreadsheets too, so these do not follow the computer's language."""

    def choose(self, lang: str | None) -> str:
        self.export_lang = lang or "en"
        catalogue(self.export_lang)
        self.lang = lang or system_language()
        return self.lang


terminal = Terminal()


@dataclass(frozen=True)
class Output:
    json: bool = False
    report: Path | None = None
    export: Path | None = None
    lang: str = "en"
    strict: bool = False
    cover: Cover | None = None


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Lang = Annotated[
    str,
    typer.Option(
        metavar="|".join(LANGUAGES),
        callback=lambda lang: terminal.choose(lang),
        is_eager=True,
        show_default=False,
        help="The language of tables, messages and reports. By default, the computer's.",
    ),
]


_COVER_HELP = f"A detail of a report to be signed. Repeatable. NAME is one of {', '.join(COVER_LABELS)}."


def _output(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report: an .html page, or an A4 .pdf.")
    ] = None,
    export: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a new .xlsx or .csv file.")] = None,
    lang: Lang = "",
    strict: Annotated[bool, typer.Option("--strict", help="Exit with status 1 on a failed verdict.")] = False,
    cover: Annotated[list[str] | None, typer.Option(metavar="NAME=TEXT", help=_COVER_HELP)] = None,
) -> Output:
    # These are checked now, and not after hours of measuring.
    if cover and not report:
        raise InputError(
            Text("{cover} describes a report. Name that with {report}.", cover="--cover", report="--report FILE.pdf")
        )
    details = cover_from(pairs("--cover", cover)) if cover else None
    report, export = report and check_report_path(report), export and check_export_path(export)
    return Output(as_json, report, export, lang, strict, details)


OutputOptions = Annotated[Output, Group(_output)]


def worded(message: str) -> str:
    """A message as the terminal shows it: in the user's language, with settings called by their flags."""
    with naming(Argument.as_flag):
        return printable(translated(message, terminal.lang))


def say(message: str) -> None:
    """Write a line to standard error, as plain text."""
    if page := audience.get():
        return page.tell(message)
    typer.echo(worded(message), err=True)


def emit(result: Result, output: Output) -> None:
    """Show a result as the user asked: a table or JSON on standard output, its warnings, and the report."""
    if page := audience.get():
        return page.show(result)
    messages = [Text("Warning: {warning}", warning=warning) for warning in result.warnings]
    try:
        # The files come first, since a reader of standard output, such as `head`, may stop listening.
        if output.report:
            messages.append(
                Text(
                    "Report written to {file}",
                    file=write_report(result, output.report, lang=output.lang, cover=output.cover),
                )
            )
        if output.export:
            file = export_result(result, output.export, lang=terminal.export_lang)
            messages.append(Text("Spreadsheet written to {file}", file=file))
    finally:
        _print(result, output)
        for message in messages:
            say(message)
    if output.strict and result.failed:
        raise typer.Exit(1)


def _print(result: Result, output: Output) -> None:
    if output.json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        from driprig.report.terminal import show
        from driprig.report.view import views

        for document in views([result]):
            show(document, lang=output.lang)
