"""Tests, histories, readings, batches and statistics on the terminal."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from rich.table import Table

from bench.archive.audit.trail import action_words
from bench.archive.certificates.lookup import STATUSES, shown_status
from bench.archive.certificates.orders import STANDINGS, OrderedPump
from bench.archive.search.history import RawReading, TestDetails, point_columns
from bench.archive.search.listing import HEADINGS, TestSummary
from bench.archive.search.overlay import Overlaid
from bench.archive.statistics.chart import SIGNALS, drift_words, figures, heading, remarks
from bench.archive.statistics.of_model import WATCHED, ModelStatistics, Scope
from bench.cli.terminal import language, out, say, tell
from bench.errors import require_suffix
from bench.i18n import Message, tr
from bench.saving import replacing
from bench.user_text import printable
from reports.glossary import TERMS, unit_of
from reports.numbers import fixed, significant

_SYMBOLS = {"head_m": "H", "efficiency_pct": "η", "power_kw": "P"}
_ARROWS = {"up": "↑", "down": "↓"}


def _said(words: Message | str | None) -> str:
    return words.say(language()) if isinstance(words, Message) else words or ""


def _show_table(headings: Iterable[Message | str], rows: Iterable[Sequence[Message | str | None]]) -> None:
    """Prints a table without the columns that are empty."""
    cells = [[printable(_said(cell)) for cell in row] for row in rows]
    kept = [(n, title) for n, title in enumerate(headings) if any(row[n] for row in cells)]
    table = Table(box=None, pad_edge=False)
    for _, title in kept:
        table.add_column(_said(title), overflow="fold")
    for row in cells:
        table.add_row(*(row[n] for n, _ in kept))
    out.print(table)


def _verdict(test: TestSummary) -> str:
    return _said(test.outcome) + "".join(f" ({_said(mark)})" for mark in test.marks.values())


def show_tests(tests: Sequence[TestSummary]) -> None:
    """Lists tests, with fewer columns on a narrow screen."""
    if not tests:
        say(tr("No test matches."))
        return
    keys = ["serial", "model", "tested_at", "verdict", "order", "operator", "certificate", "test_id"]
    rows = [
        [t.serial, t.model, str(t.tested_on), _verdict(t), t.order, t.operator, t.certificate, t.id[:8]]
        for t in tests
    ]
    kept = range(len(keys)) if out.width >= 110 else (0, 1, 2, 3, 7)
    _show_table([HEADINGS[keys[n]] for n in kept], [[row[n] for n in kept] for row in rows])


def show_history(found: Sequence[TestDetails]) -> None:
    """Prints each test of a pump: its facts, certificates, audit entries and points."""
    for one in found:
        test = one.test
        title = f"{test.serial}  {test.model or ''}  {test.tested_on}  {_verdict(test)}"
        out.print(printable(title), style="bold", soft_wrap=True)
        facts = [
            (HEADINGS["test_id"], test.id),
            (HEADINGS["reasons"], "; ".join(map(_said, test.reason_labels))),
            (tr("Corrected from"), ", ".join(one.former_serials)),
            *((HEADINGS[key], getattr(test, key)) for key in ("order", "customer", "operator", "bench")),
            (tr("Raw readings"), f"{one.reading_count:,}"),
        ]
        for issued in one.certificates:
            status = STATUSES[shown_status(issued.status, test)]
            facts.append((HEADINGS["certificate"], f"{issued.number} ({_said(status)})"))
        lines = [f"{_said(label)}: {value}" for label, value in facts if value]
        if test.later_failure:
            lines.append(_said(test.later_failure.words))
        for event in one.events:
            what = _said(action_words(event.action, event.details))
            lines.append(f"{event.time.astimezone():%Y-%m-%d %H:%M}  {event.actor}  {what}")
        for line in lines:
            out.print(f"  {printable(line)}", soft_wrap=True)
        if one.points:
            _show_points(one)
        out.print()


def _show_points(one: TestDetails) -> None:
    columns = {key: words for key, words in point_columns(one.points).items() if key != "frequency_hz"}
    rows = []
    for taken in one.points:
        name = f"{_said(taken.table_name)} {taken.number}"
        if not taken.latest:
            name += f" ({_said(tr('retaken'))})"
        rows.append([name, *(significant(taken.point.get(key)) for key in columns)])
    _show_table([tr("Point"), *(f"{_said(words)}\n{unit_of(key)}" for key, words in columns.items())], rows)


def show_readings(test: TestSummary, readings: Iterable[RawReading]) -> None:
    """Prints a line for each raw reading, as it is read."""
    if test.simulated:
        say(TERMS["simulated_meaning"], "yellow")
    count = 0
    for one in readings:
        time = one.time.astimezone().isoformat(" ", "milliseconds")
        value = one.quality if one.value is None else f"{one.value:.6g} {one.unit}"
        print(printable(f"{time}  {one.instrument:<12} {one.quantity:<18} {value}"))
        count += 1
    if not count:
        say(tr("This test has no raw readings."))


def show_overlay(pumps: Sequence[Overlaid]) -> None:
    """Compares some pumps' figures at the guarantee point."""
    rows = []
    for pump in pumps:
        test = pump.test
        figures = (test.head_m, test.flow_m3h, test.efficiency_pct, test.power_kw)
        whole_unit = TERMS["unit"] if test.method == "unit" else None
        rows.append([test.serial, _verdict(test), *(fixed(value, 2) for value in figures), whole_unit])
    symbols = ("H (m)", "Q (m³/h)", "η (%)", "P (kW)")
    _show_table([HEADINGS["serial"], HEADINGS["verdict"], *symbols, HEADINGS["method"]], rows)
    tell(tr("H is at guarantee flow and Q at guarantee head. --html FILE.html draws the curves."), "dim")


def show_batch(pumps: Sequence[OrderedPump], path: Path) -> None:
    """Says what an order's ZIP file holds, and which pumps were left out."""
    if pumps[0].test.simulated:
        say(TERMS["simulated_meaning"], "yellow")
    missing = [pump for pump in pumps if pump.status != "ready"]
    for pump in missing:
        out.print(printable(pump.test.serial), STANDINGS[pump.status].say(language()), soft_wrap=True)
    ready, file = len(pumps) - len(missing), printable(path)
    say(tr("Wrote {file}. Certificates: {ready} of {count} pumps.", file=file, ready=ready, count=len(pumps)))


def write_charts(path: Path, charts: Iterable[tuple[str, str]]) -> None:
    """Writes titles and SVG as a page that needs nothing else."""
    require_suffix(path, ".html")
    head = '<!doctype html><meta charset="utf-8"><title>pumpbench</title>'
    style = "<style>body { max-width: 60em; margin: auto; font-family: sans-serif }</style>"
    body = "".join(f"<h2>{escape(title)}</h2>{svg}" for title, svg in charts)
    with replacing(path) as file:
        file.write(f"{head}{style}{body}".encode())


def show_statistics(models: Sequence[ModelStatistics], scope: Scope) -> None:
    """Prints a line for each model, and the details if one model was asked for."""
    if not models:
        no_real = tr("No real test matches. Simulated ones are counted apart, with --simulated.")
        say(tr("No simulated test matches.") if scope.simulated else no_real)
        return
    if scope.simulated:
        say(TERMS["simulated_meaning"], "yellow")
    counts = (tr("Pumps"), tr("First-pass yield"), tr("Retests"), tr("Incomplete tests"))
    _show_table([HEADINGS["model"], *counts, tr("Lowest Cpk"), tr("Drift")], map(_line, models))
    if scope.model:
        _show_model(models[0])


def _line(model: ModelStatistics) -> list[str]:
    drifting = [_SYMBOLS[one.name] + _ARROWS[one.drift] for one in model.characteristics if one.drift]
    pumps, *others = (f"{count:,}" for count in (model.pumps, model.retests, model.incomplete_tests))
    return [model.model, pumps, model.yield_words, *others, fixed(model.lowest_cpk, 2), " ".join(drifting)]


def _show_model(model: ModelStatistics) -> None:
    titles = (tr("Why pumps failed"), tr("Why tests were incomplete"))
    for title, reasons in zip(titles, (model.failure_reasons, model.incomplete_reasons), strict=True):
        if reasons:
            out.print(f"\n{_said(title)}", style="bold")
            for reason in reasons:
                out.print(f"{reason.count:>7,}  {printable(reason.label.say(language()))}")
    for one in model.characteristics:
        out.print(f"\n{heading(one, language())}", style="bold")
        shown = figures(one)
        _show_table([label for label, _ in shown], [[value for _, value in shown]])
        for remark in remarks(one):
            say(remark, "dim")
        for point in one.points[-WATCHED:]:
            if point.signals:
                rule = _said(SIGNALS[point.signals[0]])
                out.print(f"  {point.tested_on}  {printable(point.serial)}  {point.value:.2f}  {rule}")
        if drifting := drift_words(one):
            say(drifting, "bold red")
