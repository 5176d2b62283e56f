"""`certificates`, `approve`, `correct` and `reprint`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from bench.cli.options import DataOption, JsonOption, LangOption, open_archive, system_user, telling_notices
from bench.cli.terminal import language, out, print_json, say, tell
from bench.errors import require_suffix
from bench.i18n import Message, run_on, tr, tr_as
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.archive.archive import Archive
    from bench.archive.certificates.lookup import Certificate
    from bench.archive.search.listing import TestSummary

commands = typer.Typer()
ByOption = Annotated[str, typer.Option("--by", metavar="NAME", help="Who approves. The PDF prints it.")]
NumberArgument = Annotated[str, typer.Argument(help="The certificate's number.")]
_Status = Literal["draft", "approved", "superseded"]
_MendOption = Annotated[str | None, typer.Option(help="What it should have said.")]


@commands.command("certificates")
def certificates(
    status: Annotated[_Status | None, typer.Option(help="Only these.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**6, help="At most this many, newest first.")] = 50,
    data: DataOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """List certificates, and the drafts that wait for approval."""
    from bench.archive.certificates.lookup import register

    with open_archive(data) as archive:
        rows = register(archive, status, limit + 1)
    if as_json:
        print_json([_as_json(test, issued) for test, issued in rows[:limit]])
    else:
        _show(rows[:limit])
    if len(rows) > limit:
        tell(tr("There are more: raise --limit."))


@commands.command("approve")
def approve(
    tests: Annotated[list[str], typer.Argument(help="Test ids, or serial numbers for their latest tests.")],
    by: ByOption,
    data: DataOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """Approve drafts: number, sign and keep their certificates."""
    from bench.archive.certificates import issuing, lookup
    from bench.printing import Renderer

    with open_archive(data) as archive, telling_notices(archive):
        chosen = list(dict.fromkeys(lookup.find_test(archive, name).id for name in tests))
        for test_id in chosen:  # so that a slip in the last name does not leave half of them approved
            issuing.require_draft(archive, test_id)
        with Renderer() as renderer:
            issued = (issuing.approve(archive, test_id, by, renderer.render, lang) for test_id in chosen)
            rows = [_announce(archive, certificate, as_json) for certificate in issued]
        _caution(archive, rows)
    if as_json:
        print_json(rows)


@commands.command("correct")
def correct(
    number: NumberArgument,
    by: ByOption,
    reason: Annotated[str, typer.Option(help="Why. The PDF prints it.")],
    serial: _MendOption = None,
    motor_serial: _MendOption = None,
    customer: _MendOption = None,
    order: _MendOption = None,
    data: DataOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """Issue a new certificate that supersedes one."""
    from bench.archive.certificates import issuing
    from bench.printing import Renderer

    given = {"serial": serial, "motor_serial": motor_serial, "customer": customer, "order": order}
    changes = {key: value for key, value in given.items() if value is not None}
    with open_archive(data) as archive, telling_notices(archive), Renderer() as renderer:
        certificate = issuing.correct(archive, number, by, reason, renderer.render, changes, lang)
        row = _announce(archive, certificate, as_json)
    if as_json:
        print_json(row)


@commands.command("reprint")
def reprint(
    number: NumberArgument,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Save it here.")] = None,
    to_printer: Annotated[bool, typer.Option("--print", help="Send it to the printer.")] = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Give an issued certificate again, byte for byte."""
    from bench.archive.certificates import issuing, later_failures, lookup
    from bench.archive.search.listing import get_summary
    from bench.printing import send_to_printer
    from bench.saving import save
    from bench.settings.factory import load_factory

    if pdf:
        require_suffix(pdf, ".pdf")
    with open_archive(data) as archive:
        certificate = lookup.get_certificate(archive, number)
        if to_printer:
            later_failures.require_unrefuted(archive, certificate.test_id)
        issued = issuing.reprint(archive, certificate, system_user())
        if pdf:
            save(pdf, issued)
        out.print(str(pdf or lookup.certificate_path(archive, certificate)), soft_wrap=True)
        if newer := certificate.superseded_by:
            tell(tr("It is superseded by {number}.", number=newer), "yellow")
        if failure := get_summary(archive, certificate.test_id).later_failure:
            tell(run_on(failure.words, tr("Do not ship it with this certificate.")), "red")
        if to_printer:
            send_to_printer(issued, load_factory(archive.folder).printer)


def _caution(archive: "Archive", rows: list[dict[str, Any]]) -> None:
    """Warns of what the Approve page would have shown before these certificates were signed."""
    from bench.archive.readiness import gap_caution
    from bench.settings.factory import load_factory, missing_maker

    if certified := [row["test_id"] for row in rows if row["kind"] == "certificate"]:
        folder = archive.station_folder()
        for caution in (missing_maker(load_factory(folder), folder), gap_caution(archive, certified)):
            if caution:
                tell(caution, "yellow")


def _as_json(test: "TestSummary", certificate: "Certificate | None") -> dict[str, Any]:
    about_issue = ("number", "kind", "approved_by", "replaces", "reason", "superseded_by")
    about_test = {"serial", "model", "tested_on", "verdict", "simulated", "imported", "later_failure"}
    return {
        "status": certificate.status if certificate else "draft",
        **{key: getattr(certificate, key, None) for key in about_issue},
        "issued_at": certificate and certificate.issued_at.isoformat(),
        "test_id": test.id,
        **test.model_dump(mode="json", include=about_test),
    }


def _announce(archive: "Archive", certificate: "Certificate", quietly: bool) -> dict[str, Any]:
    """Saves a new certificate's copy, says where, and gives its JSON."""
    from bench.archive.certificates.lookup import certificate_path
    from bench.archive.search.listing import get_summary

    path, test = certificate_path(archive, certificate), get_summary(archive, certificate.test_id)
    if not quietly:
        kind = tr_as("of conformity", "Certificate") if certificate.kind == "certificate" else tr("Report")
        about = f"{certificate.number}  {printable(test.serial)}  {_verdict(test)}  {path}"
        out.print(kind.say(language()), about, soft_wrap=True)
    return _as_json(test, certificate) | {"path": str(path)}


def _word(key: str, words: Message) -> str:
    """Gives the words, but in English the key, as --status and --json have it."""
    return Message(**words.as_json() | {"en": key}).say(language())


def _verdict(test: "TestSummary") -> str:
    marks = [f"({_word(key, test.marks[key])})" for key in ("simulated", "imported") if key in test.marks]
    return " ".join([_word(test.verdict or test.state, test.outcome), *marks])


def _show(rows: "list[tuple[TestSummary, Certificate | None]]") -> None:
    from rich.cells import cell_len, set_cell_size

    from bench.archive.certificates.lookup import STATUSES
    from bench.archive.search.listing import HEADINGS

    if not rows:
        say(tr("There are none."))
        return
    headings = HEADINGS | {"status": tr("Status")}
    keys = ("certificate", "status", "serial", "model", "tested_at", "verdict", "test_id")
    lines = [[headings[key].say(language()) for key in keys]]
    for test, issued in rows:
        key = issued.status if issued else "draft"
        status = _word(key, STATUSES[key])
        if test.later_failure:
            refuted = _word("failed later", STATUSES["refuted"])
            status = refuted if key == "approved" else f"{status} ({refuted})"
        cells = (issued and issued.number, status, test.serial, test.model, test.tested_on, _verdict(test))
        lines.append([printable(cell or "") for cell in (*cells, test.id[:8])])
    # One line each, however narrow the screen: a number that is folded cannot be copied.
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = "  ".join(map(set_cell_size, line, widths)).rstrip()
        out.print(padded, style="bold" if line is lines[0] else None, soft_wrap=True)
