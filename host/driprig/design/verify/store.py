"""Finished cases, each in a file named after its content, so that a sweep resumes."""

import hashlib
import json
import tempfile
from dataclasses import asdict
from functools import cache
from pathlib import Path

from driprig.design import cfd
from driprig.drafts import drafting
from driprig.errors import InputError
from driprig.text import Text

VERSION = 1


@cache
def recipe() -> str:
    """A digest of the code that meshes and solves. An answer from other code is not this code's answer."""
    sources = sorted(path for path in Path(cfd.__file__).parent.glob("*.py") if path.name != "table.py")
    return hashlib.sha256("".join(path.read_text(encoding="utf-8") for path in sources).encode()).hexdigest()


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise self._refusal(error) from None

    def get(self, case: cfd.Case) -> cfd.Solved | None:
        """None where the case is new, or its file is damaged or of another version."""
        try:
            kept = json.loads(self._path(case).read_text(encoding="utf-8"))
            return cfd.Solved(**kept["solved"]) if kept["version"] == VERSION else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, case: cfd.Case, solved: cfd.Solved) -> None:
        kept = {"version": VERSION, "case": _content(case), "solved": asdict(solved)}
        try:
            with drafting(self._path(case)) as draft:
                draft.write_text(json.dumps(kept), encoding="utf-8")
        except OSError as error:
            raise self._refusal(error) from None

    def _path(self, case: cfd.Case) -> Path:
        digest = hashlib.sha256(json.dumps([recipe(), _content(case)]).encode()).hexdigest()
        return self.folder / f"{digest[:32]}.json"

    def _refusal(self, error: OSError) -> InputError:
        return InputError(
            Text(
                "Cannot keep cases in {folder}: {cause}. Use a folder that can be written.",
                folder=self.folder,
                cause=error.strerror,
            )
        )


def _content(case: cfd.Case) -> dict[str, object]:
    values = {name: value if isinstance(value, str | tuple) else float(value) for name, value in asdict(case).items()}
    return {"passage": type(case).__name__, **values}
