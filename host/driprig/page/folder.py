"""The one folder that the page reads and writes, and the reports that it has lately made."""

import itertools
import re
import secrets
import threading
from collections import OrderedDict
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from driprig.errors import InputError
from driprig.report import render_report
from driprig.report.view import views
from driprig.result import Result

SUFFIXES = (".run", ".csv", ".tsv", ".txt", ".xlsx", ".toml")
_MOST_LISTED = 300
_MOST_REPORTS = 20


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._reports: OrderedDict[str, str] = OrderedDict()
        self._lock = threading.Lock()

    def listing(self) -> list[str]:
        """The newest first."""
        files = [file for file in self.path.iterdir() if file.suffix.lower() in SUFFIXES and file.is_file()]
        return [file.name for file in sorted(files, key=lambda file: -file.stat().st_mtime)[:_MOST_LISTED]]

    def find(self, name: Any) -> Path:
        """A file by its bare name. Nothing outside the folder can be named."""
        if not isinstance(name, str) or name not in {file.name for file in self.path.iterdir() if file.is_file()}:
            raise InputError(f"The folder has no file {name!r}. Drop it on the Files view first.")
        if Path(name).suffix.lower() not in SUFFIXES:
            raise InputError(f"{name} is not a table, a sheet or a run.")
        return self.path / name

    def new_run(self, procedure: str) -> Path:
        return self._free(f"{procedure}-{datetime.now():%Y%m%d-%H%M%S}", ".run")

    def save(self, name: str, content: IO[bytes]) -> str:
        """Keep an upload under its own name if that is free. Returns the name."""
        given = Path(re.sub(r"[^\w .()+=-]", "_", re.split(r"[\\/]", name)[-1]).lstrip(". -"))
        if given.suffix.lower() not in SUFFIXES:
            raise InputError(f"{name} is not a kind of file that driprig reads: {', '.join(SUFFIXES)}.")
        with self._lock, (file := self._free(given.stem[:60], given.suffix)).open("xb") as target:
            target.write(content.read())
        return file.name

    def _free(self, stem: str, suffix: str) -> Path:
        names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
        return next(self.path / name for name in names if not (self.path / name).exists())

    def publish(self, result: Result, lang: str = "en") -> str:
        page, key = render_report(views([result]), lang).decode(), secrets.token_hex(8)
        with self._lock:
            self._reports[key] = page
            if len(self._reports) > _MOST_REPORTS:
                self._reports.popitem(last=False)
        return f"/report/{key}"

    def report(self, key: str) -> str | None:
        return self._reports.get(key)
