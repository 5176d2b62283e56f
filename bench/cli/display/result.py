"""A result in the terminal. It fits 80 columns, and the verdict comes last, where the eye lands."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from bench.cli.terminal import out
from bench.i18n import Language, joined, with_commas
from reports.glossary import TERMS
from reports.numbers import ABSENT
from reports.result.view import view
from reports.rows import Check, Column, Field
from reports.words import Words, lines, one_line

_COLOURS = {"pass": "green", "fail": "red", "incomplete": "yellow", "undetermined": "yellow"}
_CRITERION_COLOURS = {True: "green", False: "red", None: "yellow"}
_POINT_KEYS = "flow_m3h head_m speed_rpm input_power_kw shaft_kw pump_efficiency_pct unit_efficiency_pct"
WIDEST = 110


def show_result(document: Mapping[str, Any], language: Language, console: Console = out) -> None:
    """Prints the result. Raw readings and the instruments are left to the PDF and the JSON."""
    width = min(console.width, WIDEST)
    for part in _Screen(document, language, width).parts():
        console.print(part, width=width)


def show_verdict(document: Mapping[str, Any], language: Language, console: Console = out) -> None:
    """Prints the verdict alone, with its reasons and the grades."""
    width = min(console.width, WIDEST)
    console.print(_Screen(document, language, width).verdict(), width=width)


class _Screen:
    """The parts of one result, in one language and for one width."""

    def __init__(self, document: Mapping[str, Any], language: Language, width: int) -> None:
        self._view, self._language, self._width = view(document), language, width

    def parts(self) -> Iterator[RenderableType]:
        shown = self._view
        if shown.simulated:
            yield self._text(TERMS["simulated_meaning"], "bold yellow")
        yield self._run(shown.identity + shown.ratings)
        yield self._run(shown.conditions + shown.no_load + shown.motor)
        yield from self._points()
        if any(table.title == TERMS["itemised"] for table in shown.losses):
            losses = [column for table in shown.losses[1:] for column in table.columns]
            yield from self._table(TERMS["losses"], losses)
        for step in shown.steps:
            yield from self._table(step.title, step.columns)
        yield ""
        for check in shown.checks:
            yield from self._check(check)
        yield from ("", self._text(TERMS["uncertainty"], "bold"), indented(self._run(shown.uncertainty)))
        if shown.contributors:
            yield indented(self._run([Field(TERMS["contributors"], ""), *shown.contributors]))
        for notes in reversed(shown.notes):
            yield from (self._text(notes.title, "bold"), bullets(notes.items, self._language))
        yield self.verdict()

    def verdict(self) -> Panel:
        shown, colour = self._view, _COLOURS[self._view.verdict]
        title = Text.assemble(self._text(shown.outcome, f"bold {colour}"), "  ", self._text(shown.serial))
        remarks = [stacked(TERMS["simulated_meaning"], self._language, "yellow")] if shown.simulated else []
        body = Group(title, bullets(shown.reasons, self._language), self._run(shown.grades), *remarks)
        return Panel(body, border_style=colour, title=self._text(TERMS["verdict"]), title_align="left")

    def _text(self, words: Words, style: str = "") -> Text:
        return Text(one_line(words, self._language), style)

    def _run(self, fields: Iterable[Field]) -> Text:
        """Puts as many fields on a line as fit, and breaks none unless it is longer than a line."""
        rows: list[Text] = []
        for field in fields:
            label = self._text(field.label, "dim").append(": ") if field.label else Text()
            item = Text.assemble(label, self._text(field.value))
            item.rstrip()
            if rows and rows[-1].cell_len + 3 + item.cell_len <= self._width - 4:
                rows[-1].append("   ").append(item)
            else:
                rows.append(item)
        return Text("\n").join(rows)

    def _points(self) -> Iterator[RenderableType]:
        tables = self._view.points
        if not tables:
            return
        tested = {column.key: column for table in tables[:2] for column in table.columns}
        columns = [tested[key] for key in _POINT_KEYS.split() if key in tested]
        title: Words = TERMS["points"]
        for rated in tables[2:]:
            starred = [replace(one, label=joined([one.label, "*"], "")) for one in rated.columns]
            if self._cells_wide([*columns, *starred]) <= self._width:
                columns += starred
                title = joined([title, rated.title], "  * ")
        yield from self._table(title, columns)

    def _header(self, column: Column) -> list[str]:
        return [*lines(column.label, self._language), column.unit]

    def _cells_wide(self, columns: Sequence[Column]) -> int:
        return 4 + sum(1 + max(6, *map(cell_len, self._header(column))) for column in columns)

    def _table(self, title: Words, columns: Sequence[Column]) -> Iterator[RenderableType]:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0, header_style="dim")
        table.add_column("#", justify="right", style="dim", min_width=2)
        for column in columns:
            header = Text("\n".join(self._header(column)))
            table.add_column(header, justify="right", overflow="fold", min_width=6)
        for number, row in enumerate(zip(*(column.cells for column in columns), strict=True), 1):
            table.add_row(str(number), *map(self._text, row))
        yield from ("", self._text(title, "bold"), table)

    def _check(self, check: Check) -> Iterator[RenderableType]:
        marginal = TERMS["marginal"] if check.marginal else None
        aside = None if check.deciding else TERMS["informative"]
        outcome = self._text(with_commas([check.outcome, marginal, aside]), _COLOURS.get(check.status, ""))
        yield Text.assemble(self._text(check.title, "bold"), ": ", outcome)
        rows = grid(4)
        rows.columns[1].justify = "right"
        for one in check.criteria:
            marginal = TERMS["marginal"] if one.marginal else None
            outcome = self._text(with_commas([one.outcome, marginal]), _CRITERION_COLOURS[one.passed])
            value = joined([one.value, one.unit], " ") if one.unit and one.value != ABSENT else one.value
            rows.add_row(
                stacked(one.label, self._language), self._text(value), self._text(one.limit), outcome
            )
        if check.criteria:
            yield indented(rows)
        if check.details:
            yield indented(self._run(check.details))
        if check.explanation:
            yield indented(stacked(check.explanation, self._language))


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
