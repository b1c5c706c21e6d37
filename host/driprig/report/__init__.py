"""Shows results: in a terminal, as one self-contained HTML page, or as a spreadsheet."""

import os
from collections.abc import Sequence
from pathlib import Path

from driprig.errors import InputError
from driprig.result import Result


def write_report(results: Result | Sequence[Result], path: str | os.PathLike[str], *, lang: str = "en") -> Path:
    """Write one HTML page, with plots, that needs no other file and no network. An earlier report is replaced.

    `lang` is "en" or "zh".
    """
    from driprig.report.html import render
    from driprig.report.view import views

    results = [results] if isinstance(results, Result) else list(results)
    file = check_report_path(path)
    if not results:
        raise InputError(f"{file}: there is nothing to report. Give at least one result.")
    page = render(views(results), lang)
    draft = file.with_name(f".{file.name}.{os.getpid()}.part")
    try:
        draft.write_text(page, encoding="utf-8")
        draft.replace(file)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{file}: {error.strerror}. Write the report somewhere else.") from None
    return file


def export_result(result: Result, path: str | os.PathLike[str], *, lang: str = "en") -> Path:
    """Write a result's figures and tables to a new .xlsx, .csv or .tsv file."""
    from driprig.report.sheets import one_sheet, workbook
    from driprig.report.view import views
    from driprig.tables.write import write_sheets

    file = check_export_path(path)
    sheets = workbook(views([result]), lang)
    write_sheets(file, sheets if file.suffix.lower() == ".xlsx" else [one_sheet(sheets)])
    return file


def check_report_path(path: str | os.PathLike[str]) -> Path:
    """Refuse a place where a report cannot go, or where it would replace a user's data."""
    file = _writable(Path(path))
    if file.suffix.lower() not in (".html", ".htm") or file.is_dir():
        raise InputError(f"{file}: a report is an HTML file. Give a file name that ends in .html.")
    if file.is_file():
        with file.open("rb") as earlier:
            start = earlier.read(100).lower()
        if start.strip() and b"<!doctype html" not in start and b"<html" not in start:
            raise InputError(f"{file}: this file holds something other than a page. Give the report another name.")
    return file


def check_export_path(path: str | os.PathLike[str]) -> Path:
    """A spreadsheet never replaces a file, which might be the user's own measurements."""
    file = _writable(Path(path))
    if file.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{file}: the name does not say what to write. End it in .csv, .tsv or .xlsx.")
    if file.exists():
        raise InputError(f"{file} already exists. Choose another name, or delete it first.")
    return file


def _writable(file: Path) -> Path:
    if not file.parent.is_dir():
        raise InputError(f"{file}: there is no folder {file.parent}. Make it, or write somewhere else.")
    if not os.access(file.parent, os.W_OK):
        raise InputError(f"{file}: the folder cannot be written to. Write somewhere else.")
    return file
