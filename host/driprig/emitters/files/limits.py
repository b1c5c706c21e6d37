"""Reads a profile of limits."""

from pathlib import Path

from driprig.emitters.limits import CHECKS, RECORDED, Limit, Profile
from driprig.errors import InputError
from driprig.origin import FilePath, source_of
from driprig.paths import DATA
from driprig.settings import Field, check_table, read_toml
from driprig.text import Text

STANDARD = DATA / "limits" / "t-sdmt-2024.toml"
_FIELDS = {
    "format": Field(int, choices=(1,)),
    "name": Field(str),
    "emitters": Field(int, low=2),
    "band_pct": Field(float, low=0.1, high=99),
    "widest_step_kpa": Field(float, low=1),
    "limits": Field(dict),
}


def read_profile(path: FilePath | None = None) -> Profile:
    """Without a path, the design standard's."""
    file = Path(path or STANDARD)
    settings = check_table(read_toml(file), _FIELDS, file.name)
    del settings["format"]
    tables = check_table(settings.pop("limits"), dict.fromkeys(CHECKS, Field(dict, None)), f"{file.name}, [limits]")
    limits = {}
    for name, table in tables.items():
        if table is not None:
            fields = {"clause": Field(str)} | ({} if name in RECORDED else {"limit": Field(float, low=0)})
            limits[name] = Limit(**check_table(table, fields, f"{file.name}, limits.{name}"))
    if not limits:
        raise InputError(
            Text("{file}: [limits] is empty. Give one or more of {names}.", file=file.name, names=", ".join(CHECKS))
        )
    return Profile(**settings, limits=limits, source=source_of(file))
