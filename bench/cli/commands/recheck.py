"""`pumpbench recheck`: which issued certificates today's calculation would judge otherwise."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from bench.cli.common import (
    CentralOption,
    DataOption,
    Exit,
    JsonOption,
    LangOption,
    language,
    open_archive,
    print_json,
    progress,
    say,
)
from bench.i18n.joining import joined
from bench.i18n.message import Message, tr
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.archive.certificates.recheck import Change

commands = typer.Typer()


@commands.command("recheck")
def recheck_certificates(
    data: DataOption = None,
    central: CentralOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """List the certificates in force whose verdict or grade differs under today's calculation."""
    language(lang)
    from bench.archive.certificates.recheck import count_in_force, recheck

    with open_archive(data, central) as archive, progress(counted=True) as bar:
        count = count_in_force(archive)
        found = (change for change in bar.track(recheck(archive), count, description="") if change)
        changes = sorted(found, key=lambda change: change.number)
    if as_json:
        print_json({"checked": count, "changed": [asdict(change) for change in changes]})
    else:
        for change in changes:
            _show(change)
        say(_summary(count, len(changes)), "bold yellow" if changes else "bold green")
    raise typer.Exit(Exit.FAILED if changes else Exit.DONE)


def _show(change: "Change") -> None:
    from reports.glossary import TERMS

    name = printable("  ".join(filter(None, (change.number, change.serial, change.model))))
    say(joined([name, TERMS["simulated"] if change.simulated else None], "  "), "bold")
    for label, then, now in (
        (tr("Verdict"), change.issued.verdict, change.today.verdict),
        (Message("GB 19762"), change.issued.gb19762, change.today.gb19762),
        (Message("GB 32030"), change.issued.gb32030, change.today.gb32030),
    ):
        if then != now:
            say(tr("  {label}: {old} → {new}", label=label, old=_words(then), new=_words(now)))
    for reason in change.reasons:
        say(reason.map(lambda words: f"  {printable(words, 2000)}"))


def _words(outcome: int | str | None) -> Message:
    from reports.glossary import TERMS

    if outcome is None:
        return Message("–")
    if isinstance(outcome, int):
        return tr("Grade {number}", number=outcome)
    return TERMS.get(outcome) or Message(printable(outcome))


def _summary(count: int, changed: int) -> Message:
    if not changed:
        return tr("Certificates in force: {count}. Today's calculation judges each the same.", count=count)
    return tr(
        "Certificates in force: {count}. Judged otherwise today: {changed}. None was changed, "
        "and each still verifies by the calculation that made it.",
        count=count,
        changed=changed,
    )
