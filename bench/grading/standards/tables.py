"""The standards' tables: a TOML file in each one's folder. Each names its source and how it was checked."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from bench.i18n.message import Message

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Provenance:
    standard: str
    edition: str
    title: Message
    source: str
    checked: Literal["text", "second-hand", "unchecked"]


@cache
def tables(standard: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / standard / "tables.toml").read_text(encoding="utf-8"))


def provenances() -> list[Provenance]:
    return [
        Provenance(
            table.get("standard", tables(path.parent.name)["standard"]),
            table["edition"],
            Message(**table["title"]),
            table["source"],
            table["checked"],
        )
        for path in sorted(_FOLDER.glob("*/tables.toml"))
        for table in tables(path.parent.name).values()
        if isinstance(table, dict)
    ]
