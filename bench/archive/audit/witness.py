"""Reading the hashes that are noted beside the database, which outlast a database that is put back."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from bench.archive.audit.log import FAILED, WITNESS, WITNESS_TITLE

_HASH_LINE = re.compile(r"^(\d{1,12}) ([0-9a-f]{64})\r?$", re.MULTILINE)
_TAIL_BYTES = 4096


def noted_hashes(folder: Path) -> dict[str, int] | None:
    """Each hash with its entry's number, oldest first. None if the file was removed or replaced."""
    text = _text(folder)
    if not text.startswith(WITNESS_TITLE):  # it was deleted, and later entries began it again
        return None
    return {line[2]: int(line[1]) for line in _HASH_LINE.finditer(text)}


def last_noted_hash(folder: Path) -> str | None:
    """Reads only the file's end."""
    with suppress(OSError), (folder / WITNESS).open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
        for _, noted in reversed(_HASH_LINE.findall(file.read().decode(errors="replace"))):
            return str(noted)
    return None


def noted_failures(folder: Path) -> Iterator[tuple[dict[str, Any], Callable[[str], bool]]]:
    """Each failed test that is noted, with a way to ask whether a hash was noted after it."""
    text = _text(folder)

    def follows(place: int, entry_hash: str) -> bool:
        return text.find(entry_hash, place) >= 0

    for line in re.finditer(f"^{FAILED}({{.*}})\r?$", text, re.MULTILINE):
        with suppress(ValueError):  # cut short by a crash
            yield json.loads(line[1]), partial(follows, line.end())


def _text(folder: Path) -> str:
    try:
        return (folder / WITNESS).read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return ""
