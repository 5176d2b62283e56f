"""`grade` and `standards`."""

from dataclasses import asdict
from typing import Annotated

import typer

from bench.cli.options import JsonOption, LangOption
from bench.cli.terminal import Exit, language, out, print_json, say, tell
from bench.i18n import headed, tr, tr_as
from bench.model.choices import Edition, PumpKind, Service

commands = typer.Typer()

_CHECKED = {"text": tr("read in the text"), "second-hand": tr("second-hand"), "unchecked": tr("unchecked")}
_HEADINGS = (tr_as("document", "Standard"), tr("Edition"), tr("Table"), tr("Source"), tr("Checked"))


@commands.command("grade")
def grade(
    kind: Annotated[PumpKind, typer.Option(help="Well pumps are multistage.")],
    flow: Annotated[float, typer.Option(metavar="M3H", help="Flow at the best point, m³/h.")],
    head: Annotated[float, typer.Option(metavar="M", help="Head of the whole pump there, m.")],
    speed: Annotated[float, typer.Option(metavar="RPM", help="Rated speed, r/min.")],
    efficiency: Annotated[float, typer.Option(metavar="PCT", help="Pump efficiency there, %.")],
    stages: Annotated[int, typer.Option(metavar="N", help="Number of stages.")] = 1,
    edition: Annotated[Edition, typer.Option(help="Of GB 19762.")] = "2025",
    service: Annotated[Service, typer.Option(help="What the pump is for.")] = "clean-water",
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """Grade one point by GB 19762."""
    from bench.grading.standards.gb19762.grades import grade_point
    from reports.glossary import TERMS
    from reports.numbers import fixed
    from reports.result.checks import grade_fields
    from reports.rows import fields

    outcome = grade_point(
        kind=kind,
        flow_m3h=flow,
        head_m=head,
        speed_rpm=speed,
        efficiency_pct=efficiency,
        stages=stages,
        edition=edition,
        service=service,
    )
    below, graded = outcome.status == "below-minimum", outcome.model_dump(mode="json")
    if as_json:
        print_json(graded)
    else:
        say(outcome.reason, "bold red" if below else "bold")
        ns = None if outcome.specific_speed is None else fixed(outcome.specific_speed, 2)
        for field in fields((TERMS["specific_speed"], ns)) + grade_fields(graded):
            say(headed(field.label, field.value))
    for warning in outcome.warnings:
        tell(warning, "yellow")
    raise typer.Exit(Exit.FAILED if below else Exit.DONE)


@commands.command("standards")
def standards(as_json: JsonOption = False, lang: LangOption = None) -> None:
    """List each table with its edition, its source and how well it was checked."""
    from rich import box
    from rich.table import Table

    from bench.grading.standards.tables import provenances

    chosen, listed = language(), provenances()
    if as_json:
        print_json([asdict(each) for each in listed])
        return
    table = Table(*(heading.say(chosen) for heading in _HEADINGS), box=box.SIMPLE_HEAD)
    for each in listed:
        title, checked = each.title.say(chosen), _CHECKED[each.checked].say(chosen)
        table.add_row(each.standard, each.edition, title, each.source, checked)
    out.print(table)
    say(tr("Compare second-hand and unchecked tables with a bought copy before relying on them."))
