"""The languages that the product speaks: English, and one for each gettext catalogue in `locale/`."""

from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import TYPE_CHECKING, Literal

LOCALE = Path(__file__).with_name("locale")


def _load(path: Path) -> GNUTranslations:
    with path.open("rb") as compiled:
        return GNUTranslations(compiled)


# Read at once, so that no later message waits for the disk: the guard makes messages too.
CATALOGUES: dict[str, NullTranslations] = {
    "en": NullTranslations(),
    **{path.stem: _load(path) for path in sorted(LOCALE.glob("*.mo"))},
}
LANGUAGES = ("zh", "en", *(name for name in CATALOGUES if name not in ("zh", "en")))

# A language, or "both" for Chinese with English. Commands, routes and files take the choices from this type.
if TYPE_CHECKING:
    Language = str
else:
    Language = Literal[*LANGUAGES, "both"]
