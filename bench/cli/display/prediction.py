"""A prediction in the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from bench.cli.display.result import WIDEST, bullets, indented, stacked
from bench.cli.terminal import out
from bench.i18n import Language, Message, tr
from reports import rows
from reports.glossary import TERMS
from reports.prediction.view import REMARKS, PredictionView, prediction_view
from reports.words import Words, lines, one_line


def show_prediction(prediction: Mapping[str, Any], language: Language, flags: Mapping[str, str]) -> None:
    """Prints the prediction. `flags` are the options that stand for keys of the inputs."""
    needed = {key for method in prediction["left_out"] for key in method["needs"]}
    usable = ", ".join(flag for key, flag in flags.items() if key in needed)
    how = tr("To add them, give the keys in a TOML file with --inputs.")
    if usable:
        how = tr("To add them, give {flags}, or the keys in a TOML file with --inputs.", flags=usable)
    for part in _parts(prediction_view(prediction), language, [how] if needed else []):
        out.print(part, width=min(out.width, WIDEST))


def _parts(shown: PredictionView, language: Language, how: list[Message]) -> Iterator[RenderableType]:
    def section(title: Words, *bodies: RenderableType) -> Iterator[RenderableType]:
        yield Text(f"\n{one_line(title, language)}", "bold")
        yield from map(indented, bodies)

    yield stacked(REMARKS["standing"], language, "bold")
    if shown.simulated:
        yield stacked(TERMS["simulated_meaning"], language, "bold yellow")
    yield _fields(shown.identity, language)
    if shown.machines:
        yield from section(shown.machines.title, _table(shown.machines, language))
        yield from section(tr("Similarity, per stage and eye"), _fields(shown.similarity, language))
    yield from section(tr("Inputs"), _fields(shown.inputs, language))
    if shown.components:
        key = stacked(REMARKS["component_key"], language, "dim")
        yield from section(shown.components.title, _table(shown.components, language), key)
    if shown.along:
        yield from section(shown.along.title, _table(shown.along, language, words_in=()))
    last = len(shown.methods.columns) - 1
    yield from section(shown.methods.title, _table(shown.methods, language, words_in=(0, last)))
    if shown.left_out:
        yield from section(tr("Methods left out"), bullets([*shown.left_out, *how], language))
    if shown.warnings:
        yield from section(TERMS["warnings"], bullets(shown.warnings, language))


def _fields(fields: Sequence[rows.Field], language: Language) -> Table:
    grid = Table.grid(padding=(0, 2))
    for field in fields:
        label, value = one_line(field.label, language), one_line(field.value, language)
        grid.add_row(Text(label, "dim"), Text(value, overflow="fold"))
    return grid


def _table(source: rows.Table, language: Language, words_in: tuple[int, ...] = (0,)) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="dim")
    for number, column in enumerate(source.columns):
        label = Text("\n".join(filter(None, (*lines(column.label, language), column.unit))))
        table.add_column(label, justify="left" if number in words_in else "right", overflow="fold")
    for row in source.rows:
        table.add_row(*(stacked(cell, language) for cell in row))
    return table
