"""`verify` and `trust`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bench.cli.common import DataOption, Exit, JsonOption, LangOption, data_folder, language, print_json, say
from bench.i18n.joining import joined
from bench.i18n.message import Message, tr

commands = typer.Typer()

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
    language(lang)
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
        outcome, style = (tr("GENUINE, BUT THE PUMP FAILED LATER"), "bold red")
    say(outcome, style)
    raise typer.Exit(status)


@commands.command("trust")
def trust_key(
    file: Annotated[
        Path | None, typer.Argument(metavar="[KEY.crt]", help="Without it, list the keys.")
    ] = None,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Trust another bench's signing key, or list the keys that are trusted."""
    language(lang)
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
