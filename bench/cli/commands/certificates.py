"""`certificates`, `approve`, `correct` and `reprint`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from bench.cli.common import (
    DataOption,
    JsonOption,
    LangOption,
    language,
    open_archive,
    out,
    print_json,
    say,
    system_user,
    tell,
    telling_notices,
)
from bench.errors import require_suffix
from bench.i18n.message import Message, tr
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.archive.archive import Archive
    from bench.archive.certificates.lookup import Certificate
    from bench.archive.schema import PumpTest

commands = typer.Typer()
ByOption = Annotated[str, typer.Option("--by", metavar="NAME", help="Who approves. The PDF prints it.")]
NumberArgument = Annotated[str, typer.Argument(help="The certificate's number.")]
_MendOption = Annotated[str | None, typer.Option(help="What it should have said.")]

_HEADINGS = {
    "number": "certificate",
    "status": "status",
    "serial": "serial",
    "model": "model",
    "tested_on": "tested_at",
    "verdict": "verdict",
    "test_id": "test_id",
}


@commands.command("certificates")
def certificates(
    status: Annotated[
        Literal["draft", "approved", "superseded"] | None, typer.Option(help="Only these.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**6, help="At most this many, newest first.")] = 50,
    data: DataOption = None,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """List certificates, and the drafts that wait for approval."""
    language(lang)
    from bench.archive.certificates.lookup import register

    with open_archive(data) as archive:
        rows = _rows(archive, register(archive, status, limit + 1))
    if as_json:
        print_json(rows[:limit])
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
    language(lang)
    from bench.archive.certificates import issuing
    from bench.archive.certificates.lookup import find_test
    from bench.printing import Renderer

    with open_archive(data) as archive, telling_notices(archive):
        chosen = list(dict.fromkeys(find_test(archive, name).id for name in tests))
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
    language(lang)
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
    language(lang)
    from bench.archive.certificates import issuing
    from bench.archive.certificates.later_failures import require_unrefuted
    from bench.archive.certificates.lookup import certificate_path, get_certificate
    from bench.archive.search.listing import get_listed
    from bench.printing import send_to_printer
    from bench.saving import save
    from bench.settings.factory import load_factory

    if pdf:
        require_suffix(pdf, ".pdf")
    with open_archive(data) as archive:
        certificate = get_certificate(archive, number)
        if to_printer:
            require_unrefuted(archive, certificate.test_id)
        issued = issuing.reprint(archive, certificate, system_user())
        if pdf:
            save(pdf, issued)
        out.print(str(pdf or certificate_path(archive, certificate)), soft_wrap=True)
        if newer := certificate.superseded_by:
            tell(tr("It is superseded by {newer}.", newer=newer), "yellow")
        if failure := get_listed(archive, certificate.test_id).later_failure:
            words = failure.words
            tell(
                tr("{words} Do not ship it with this certificate.", words=words),
                "red",
            )
        if to_printer:
            send_to_printer(issued, load_factory(archive.folder).printer)


def _caution(archive: "Archive", rows: list[dict[str, Any]]) -> None:
    from bench.archive.backup.branching import PREDATES_A_GAP, predates_a_gap
    from bench.settings.factory import load_factory, missing_maker

    certified = [row for row in rows if row["kind"] == "certificate"]
    if certified and (missing := missing_maker(load_factory(archive.folder), archive.station_folder())):
        tell(missing, "yellow")
    with archive.read() as session:
        if any(predates_a_gap(session, row["test_id"]) for row in certified):
            tell(PREDATES_A_GAP, "yellow")


def _rows(archive: "Archive", listed: "list[tuple[PumpTest, Certificate | None]]") -> list[dict[str, Any]]:
    from bench.archive.certificates.later_failures import later_failures

    with archive.read() as session:
        refuted = later_failures(session, [test for test, _ in listed])
    failures = {test_id: failure.model_dump(mode="json") for test_id, failure in refuted.items()}
    return [_row(test, issued) | {"later_failure": failures.get(test.id)} for test, issued in listed]


def _row(test: "PumpTest", certificate: "Certificate | None") -> dict[str, Any]:
    about_issue = ("number", "kind", "approved_by", "replaces", "reason", "superseded_by")
    return {
        "status": certificate.status if certificate else "draft",
        **{key: getattr(certificate, key, None) for key in about_issue},
        "issued_at": certificate and certificate.issued_at.isoformat(),
        "test_id": test.id,
        "tested_on": test.tested_on.isoformat(),
        **{key: getattr(test, key) for key in ("serial", "model", "verdict", "simulated", "imported")},
    }


def _announce(archive: "Archive", certificate: "Certificate", quietly: bool) -> dict[str, Any]:
    from bench.archive.certificates.lookup import certificate_path
    from bench.archive.records import get_test

    path = certificate_path(archive, certificate)
    row = _rows(archive, [(get_test(archive, certificate.test_id), certificate)])[0] | {"path": str(path)}
    if not quietly:
        cells = _cells(row)
        en, zh = ("Certificate", "合格证") if certificate.kind == "certificate" else ("Report", "试验报告")
        about = f"{certificate.number}  {cells['serial']}  {cells['verdict']}  {path}"
        out.print(Message(en, zh).say(language()), about, soft_wrap=True)
    return row


def _cells(row: dict[str, Any]) -> dict[str, str]:
    from bench.archive.wording import WORDS

    def word(key: str) -> str:
        return Message(key, WORDS[key].zh).say(language())  # in English, as --status and --json have it

    marks = "".join(f" ({word(mark)})" for mark in ("simulated", "imported") if row[mark])
    status = word(row["status"])
    if row["later_failure"]:
        refuted = Message("failed later", WORDS["refuted"].zh).say(language())
        status = refuted if row["status"] == "approved" else f"{status} ({refuted})"
    worded = {
        "status": status,
        "verdict": word(row["verdict"]) + marks,
        "test_id": row["test_id"][:8],
    }
    return {key: printable(row[key] or "") for key in _HEADINGS} | worded


def _show(rows: list[dict[str, Any]]) -> None:
    from rich.cells import cell_len, set_cell_size

    from bench.archive.wording import WORDS

    if not rows:
        say(tr("There are none."))
        return
    # One line each, however narrow the screen: a number that is folded cannot be copied.
    lines = [[WORDS[heading].say(language()) for heading in _HEADINGS.values()]]
    lines += [list(_cells(row).values()) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = "  ".join(map(set_cell_size, line, widths)).rstrip()
        out.print(padded, style="bold" if line is lines[0] else None, soft_wrap=True)
