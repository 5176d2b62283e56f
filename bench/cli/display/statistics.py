"""Statistics on the terminal."""

from collections.abc import Sequence

from bench.archive.statistics.chart import drift_words, figures, heading, remarks
from bench.archive.statistics.of_model import WATCHED, ModelStatistics, Scope
from bench.archive.wording import WORDS
from bench.cli.common import language, out, say
from bench.cli.display.archive import show_table, word
from bench.i18n.message import tr
from bench.user_text import printable
from reports.numbers import fixed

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
