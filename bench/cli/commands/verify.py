"""`verify`, `trust` and `recheck`: checking certificates that have been issued."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli.options import CentralOption, DataOption, JsonOption, LangOption, data_folder, open_archive
from bench.cli.terminal import Exit, print_json, progress, say
from bench.i18n import Message, joined, tr
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.archive.certificates.recheck import Change

commands = typer.Typer()
_KeyArgument = Annotated[Path | None, typer.Argument(metavar="[KEY.crt]", help="Without it, list the keys.")]
_OUTCOMES = {
    "genuine": (tr("GENUINE"), "bold green", Exit.DONE),
    "altered": (tr("ALTERED"), "bold red", Exit.FAILED),
    "unconfirmed": (tr("NOT CONFIRMED"), "bold yellow", Exit.INCOMPLETE),
}


@commands.command("verify")
def verify_certificate(
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE.pdf")],
    data: DataOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """Check a certificate's signature, its signer and its numbers."""
    from bench.archive.certificates.verify import verify
    from reports.glossary import TERMS
    from reports.words import visible

    found = verify(certificate, data_folder(data))
    outcome, style, status = _OUTCOMES[found.status]
    if as_json:
        print_json(asdict(found))
        raise typer.Exit(status)
    flags = [
        TERMS["simulated"] if found.simulated else None,
        TERMS.get(found.verdict or ""),
        None if found.verdict == "pass" and not found.simulated else TERMS["not_certificate"],
    ]
    if found.serial and found.status != "altered":
        say(joined([found.number or None, found.serial, *flags], " · ").map(visible))
    for finding in found.findings:
        say(finding, "yellow" if finding.code in ("draft", "superseded", "later-failure") else None)
    if found.superseded_by and found.status == "genuine":
        outcome, style = tr("GENUINE, BUT SUPERSEDED"), "bold yellow"
    if found.later_failure and found.status == "genuine":
        outcome, style = tr("GENUINE, BUT THE PUMP FAILED LATER"), "bold red"
    say(outcome, style)
    raise typer.Exit(status)


@commands.command("trust")
def trust_key(file: _KeyArgument = None, data: DataOption = None, lang: LangOption = None) -> None:
    """Trust another bench's signing key, or list the keys that are trusted."""
    from bench.archive.certificates.signing import trust, trusted_keys

    if file:
        signer = trust(data_folder(data), file)
        say(tr("Now trusted: {signer}", signer=signer))
        return
    keys = trusted_keys(data_folder(data))
    for path, signer in keys.items():
        if path.suffix == ".crt":
            say(Message(f"{signer}\n  {path}"))
        else:  # never invite anyone to pass on a private key
            say(tr("{signer}\n  has not signed yet", signer=signer))
    if not keys:
        say(tr("No keys yet. One is made with the first certificate."))


@commands.command("recheck")
def recheck_certificates(
    data: DataOption = None,
    central: CentralOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """List the certificates in force whose verdict or grade differs under today's calculation."""
    from bench.archive.certificates.recheck import count_in_force, recheck

    with open_archive(data, central) as archive, progress(counted=True) as bar:
        count = count_in_force(archive)
        found = (change for change in bar.track(recheck(archive), count, description="") if change)
        changes = sorted(found, key=lambda change: change.number)
    if as_json:
        print_json({"checked": count, "changed": [asdict(change) for change in changes]})
    else:
        for change in changes:
            _show_change(change)
        say(_summary(count, len(changes)), "bold yellow" if changes else "bold green")
    raise typer.Exit(Exit.FAILED if changes else Exit.DONE)


def _show_change(change: "Change") -> None:
    from reports.glossary import TERMS

    def words(outcome: int | str | None) -> Message:
        if isinstance(outcome, int):
            return tr("Grade {number}", number=outcome)
        return Message("–") if outcome is None else TERMS.get(outcome, Message(printable(outcome)))

    name = printable("  ".join(filter(None, (change.number, change.serial, change.model))))
    say(joined([name, TERMS["simulated"] if change.simulated else None], "  "), "bold")
    for label, then, now in (
        (tr("Verdict"), change.issued.verdict, change.today.verdict),
        (Message("GB 19762"), change.issued.gb19762, change.today.gb19762),
        (Message("GB 32030"), change.issued.gb32030, change.today.gb32030),
    ):
        if then != now:
            say(tr("  {label}: {old} → {new}", label=label, old=words(then), new=words(now)))
    for reason in change.reasons:
        say(reason.map(lambda text: f"  {printable(text, 2000)}"))


def _summary(count: int, changed: int) -> Message:
    if not changed:
        return tr("Certificates in force: {count}. Today's calculation judges each the same.", count=count)
    return tr(
        "Certificates in force: {count}. Judged otherwise today: {changed}. None was changed, "
        "and each still verifies by the calculation that made it."
    ).fill(count=count, changed=changed)
