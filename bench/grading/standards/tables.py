"""The standards' tables: a TOML file in each one's folder. Each names its source and how it was checked."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from bench.i18n import Message, tr

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Provenance:
    """Where a table comes from, and how well it was checked."""

    standard: str
    edition: str
    title: Message
    source: str
    checked: Literal["text", "second-hand", "unchecked"]


@cache
def tables(standard: str) -> dict[str, Any]:
    """Reads the tables in a standard's folder."""
    return tomllib.loads((_FOLDER / standard / "tables.toml").read_text(encoding="utf-8"))


def provenances() -> Iterator[Provenance]:
    """Lists every table of every standard. `./run messages` finds their titles, for the catalogue."""
    for path in sorted(_FOLDER.glob("*/tables.toml")):
        data = tables(path.parent.name)
        for table in (each for each in data.values() if isinstance(each, dict)):
            standard, title = table.get("standard", data["standard"]), table["title"]
            yield Provenance(standard, table["edition"], tr(title), table["source"], table["checked"])
