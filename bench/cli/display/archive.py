"""Tests, histories, readings and batches on the terminal."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from rich.table import Table

from bench.archive.audit.trail import action_words
from bench.archive.certificates.orders import STANDINGS, OrderedPump
from bench.archive.search.history import RawReading, TestDetails, point_columns
from bench.archive.search.listing import TestSummary
from bench.archive.search.overlay import Overlaid
from bench.archive.statistics.chart import drift_words, figures, heading, remarks
from bench.archive.statistics.of_model import WATCHED, ModelStatistics, Scope
from bench.archive.wording import WORDS, marks, reason_label, standing
from bench.cli.common import language, out, say, tell
from bench.errors import require_suffix
from bench.i18n.message import tr
from bench.saving import replacing
from bench.user_text import printable
from reports.glossary import unit_of
from reports.numbers import fixed, significant


def word(key: str) -> str:
    return WORDS[key].say(language())


def show_table(headings: Iterable[str], rows: Iterable[Sequence[str | None]]) -> None:
    """Leaves out the columns that are empty."""
    cells = [[printable(cell or "") for cell in row] for row in rows]
    kept = [(n, heading) for n, heading in enumerate(headings) if any(row[n] for row in cells)]
    table = Table(box=None, pad_edge=False)
    for _, heading in kept:
        table.add_column(heading, overflow="fold")
    for row in cells:
        table.add_row(*(row[n] for n, _ in kept))
    out.print(table)


def _verdict(test: TestSummary) -> str:
    return word(test.verdict or test.state) + "".join(f" ({word(mark)})" for mark in marks(test))


def show_tests(tests: Sequence[TestSummary]) -> None:
    if not tests:
        say(tr("No test matches."))
        return
    keys = ["serial", "model", "tested_at", "verdict", "order", "operator", "certificate", "test_id"]
    rows = [
        [t.serial, t.model, str(t.tested_on), _verdict(t), t.order, t.operator, t.certificate, t.id[:8]]
        for t in tests
    ]
    kept = range(len(keys)) if out.width >= 110 else (0, 1, 2, 3, 7)
    show_table([word(keys[n]) for n in kept], [[row[n] for n in kept] for row in rows])


def show_history(found: Sequence[TestDetails]) -> None:
    for one in found:
        test = one.test
        title = f"{test.serial}  {test.model or ''}  {test.tested_on}  {_verdict(test)}"
        out.print(printable(title), style="bold", soft_wrap=True)
        facts = {
            "test_id": test.id,
            "reasons": "; ".join(reason_label(code).say(language()) for code in test.reasons),
            "former_serials": ", ".join(one.former_serials),
            **{key: getattr(test, key) for key in ("order", "customer", "operator", "bench")},
            "raw_readings": f"{one.reading_count:,}",
        }
        lines = [f"{word(key)}: {value}" for key, value in facts.items() if value]
        lines += [
            f"{word('certificate')}: {c.number} ({word(standing(c.status, test))})" for c in one.certificates
        ]
        lines += [test.later_failure.words.say(language())] if test.later_failure else []
        for event in one.events:
            what = action_words(event.action, event.details).say(language())
            lines.append(f"{event.time.astimezone():%Y-%m-%d %H:%M}  {event.actor}  {what}")
        for line in lines:
            out.print(f"  {printable(line)}", soft_wrap=True)
        if one.points:
            _show_points(one)
        out.print()


def _show_points(one: TestDetails) -> None:
    keys = [key for key in point_columns(one.points) if key != "frequency_hz"]
    rows = (
        [
            f"{word(taken.table)} {taken.number}" + f" ({word('retaken')})" * (not taken.latest),
            *(significant(taken.point.get(key)) for key in keys),
        ]
        for taken in one.points
    )
    show_table([word("point"), *(f"{word(key)}\n{unit_of(key)}" for key in keys)], rows)


def show_readings(test: TestSummary, readings: Iterable[RawReading]) -> None:
    if test.simulated:
        say(WORDS["simulated_meaning"], "yellow")
    count = 0
    for one in readings:
        time = one.time.astimezone().isoformat(" ", "milliseconds")
        value = one.quality if one.value is None else f"{one.value:.6g} {one.unit}"
        print(printable(f"{time}  {one.instrument:<12} {one.quantity:<18} {value}"))
        count += 1
    if not count:
        say(tr("This test has no raw readings."))


def show_overlay(pumps: Sequence[Overlaid]) -> None:
    rows = []
    for pump in pumps:
        test = pump.test
        figures = (test.head_m, test.flow_m3h, test.efficiency_pct, test.power_kw)
        whole_unit = word("unit") if test.method == "unit" else None
        rows.append([test.serial, _verdict(test), *(fixed(value, 2) for value in figures), whole_unit])
    show_table(
        [word("serial"), word("verdict"), "H (m)", "Q (m³/h)", "η (%)", "P (kW)", word("method")], rows
    )
    tell(
        tr("H is at guarantee flow and Q at guarantee head. --html FILE.html draws the curves."),
        "dim",
    )


def show_batch(pumps: Sequence[OrderedPump], path: Path) -> None:
    if pumps[0].test.simulated:
        say(WORDS["simulated_meaning"], "yellow")
    missing = [pump for pump in pumps if pump.status != "ready"]
    for pump in missing:
        out.print(printable(pump.test.serial), STANDINGS[pump.status].say(language()), soft_wrap=True)
    ready, name = len(pumps) - len(missing), printable(path)
    say(tr("Wrote {name}. Certificates: {ready} of {count} pumps.", name=name, ready=ready, count=len(pumps)))


def write_charts(path: Path, charts: Iterable[tuple[str, str]]) -> None:
    """Titles and SVG, as a page that needs nothing else."""
    require_suffix(path, ".html")
    head = '<!doctype html><meta charset="utf-8"><title>pumpbench</title>'
    style = "<style>body { max-width: 60em; margin: auto; font-family: sans-serif }</style>"
    body = "".join(f"<h2>{escape(title)}</h2>{svg}" for title, svg in charts)
    with replacing(path) as file:
        file.write(f"{head}{style}{body}".encode())


_SYMBOLS = {"head_m": "H", "efficiency_pct": "η", "power_kw": "P"}
_ARROWS = {"up": "↑", "down": "↓"}


def show_statistics(models: Sequence[ModelStatistics], scope: Scope) -> None:
    if not models:
        say(
            tr("No simulated test matches.")
            if scope.simulated
            else tr("No real test matches. Simulated ones are counted apart, with --simulated.")
        )
        return
    if scope.simulated:
        say(WORDS["simulated_meaning"], "yellow")
    keys = ("model", "pumps", "yield", "retests", "incomplete_tests", "lowest_cpk", "drift")
    show_table(map(word, keys), map(_line, models))
    if scope.model:
        _show_model(models[0])


def _line(of: ModelStatistics) -> list[str]:
    drifting = [_SYMBOLS[one.name] + _ARROWS[one.drift] for one in of.characteristics if one.drift]
    counts = (f"{count:,}" for count in (of.retests, of.incomplete_tests))
    return [of.model, f"{of.pumps:,}", of.yield_words, *counts, fixed(of.lowest_cpk, 2), " ".join(drifting)]


def _show_model(of: ModelStatistics) -> None:
    for key in ("failure_reasons", "incomplete_reasons"):
        if reasons := getattr(of, key):
            out.print(f"\n{word(key)}", style="bold")
            for reason in reasons:
                out.print(f"{reason.count:>7,}  {printable(reason.label.say(language()))}")
    for one in of.characteristics:
        out.print(f"\n{heading(one, language())}", style="bold")
        shown = figures(one)
        show_table([label.say(language()) for label, _ in shown], [[value for _, value in shown]])
        for remark in remarks(one):
            say(remark, "dim")
        for point in one.points[-WATCHED:]:
            if point.signals:
                rule = word(point.signals[0])
                out.print(f"  {point.tested_on}  {printable(point.serial)}  {point.value:.2f}  {rule}")
        if drifting := drift_words(one):
            say(drifting, "bold red")
