"""The pieces that a result and a prediction are laid out with on the terminal."""

from collections.abc import Sequence

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from bench.i18n.catalogue import Language
from reports.words import Words, lines

WIDEST = 110


def stacked(words: Words, language: Language, style: str = "") -> Text:
    """Puts each language on a line of its own."""
    return Text("\n".join(lines(words, language)), style)


def bullets(items: Sequence[Words], language: Language) -> Table:
    """Lists the items, each after a dash."""
    listed = grid(2, gap=1)
    for item in items:
        listed.add_row("-", stacked(item, language))
    return listed


def indented(part: RenderableType) -> Padding:
    """Moves a part in by two columns."""
    return Padding(part, (0, 0, 0, 2), expand=False)


def grid(columns: int, gap: int = 2) -> Table:
    """Makes an empty table without lines or headings."""
    made = Table.grid(padding=(0, gap))
    for _ in range(columns):
        made.add_column(overflow="fold")  # never an ellipsis in place of a digit
    return made
