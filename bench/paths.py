"""Where the shipped data folders are."""

from pathlib import Path
from typing import Literal


def shipped(name: Literal["config", "migrations"]) -> Path:
    """Finds a shipped folder, which lies inside `bench` in a wheel and beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
