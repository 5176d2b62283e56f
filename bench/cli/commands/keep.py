"""`backup`, `restore`, `push` and `audit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench.cli import options
from bench.cli.options import data_folder, open_archive, system_user, telling_notices
from bench.cli.terminal import Exit, language, out, print_json, progress, say, tell
from bench.errors import InputError
from bench.i18n import Message, run_on, tr
from bench.user_text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

    from bench.archive.audit.inspection import AuditCheck

commands = typer.Typer()
_PROBLEMS_SHOWN = 50


@commands.command("backup")
def backup(
    destination: Annotated[Path, typer.Argument(help="A folder, or a new .zip file.")],
    data: options.DataOption = None,
    lang: options.LangOption = None,
) -> None:
    """Back up the data folder to one file, even while tests run."""
    from bench.archive.archive import Archive
    from bench.archive.backup.making import make_backup
    from bench.archive.readiness import folder_problems

    folder = data_folder(data).absolute()
    # As it is, since a database that does not open is still worth saving.
    archive = Archive.as_it_is(folder) if Archive.exists(folder) else open_archive(folder)
    with archive, _working(tr("Backing up")):
        made = make_backup(archive, destination, system_user())
    path, size = made.path, f"{made.path.stat().st_size / 1e6:,.1f} MB"
    say(tr("Backed up to {path} ({size}).", path=path, size=size))
    trouble = [problem for problem in folder_problems(folder) if problem.code == "key"]
    if trouble and not made.damage:
        tell(trouble[0], "yellow")
    else:
        tell(tr("It holds the signing key: keep it safe."))
    if made.damage:
        advice = tr(
            "The backup holds all that could be read. Restore it to a new folder, "
            "and keep your earlier backups."
        )
        tell(run_on(made.damage, advice), "yellow")
    if made.lacking:
        names = printable(", ".join(made.lacking))
        tell(tr("Not wholly readable, so not whole in the backup: {names}", names=names), "red")
        raise typer.Exit(Exit.INCOMPLETE)


@commands.command("restore")
def restore(
    file: Annotated[Path, typer.Argument(help="A file made by `backup`.")],
    data: options.DataOption = None,
    lang: options.LangOption = None,
) -> None:
    """Restore a backup into a new or empty data folder, and check it."""
    from bench.archive.backup import making

    folder = data_folder(data)
    with _working(tr("Restoring")):
        restored = making.restore(file, folder, system_user())
    say(tr("Restored to {folder}. Tests: {tests}.", folder=folder, tests=restored.tests))
    if last := restored.last_number:
        tell(tr("Its last certificate is {number}.", number=last))
    advice = tr(
        "New numbers hold this folder's id, {id}, after any number_prefix, so none is given twice. "
        "Tests made after the backup are not here: retest any pump that may have failed since."
    )
    tell(advice.fill(id=restored.mark))
    _show_inspection(restored.inspection)
    raise typer.Exit(Exit.FAILED if restored.inspection.problems else Exit.DONE)


@commands.command("push")
def push_to_central(
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Copy finished tests and certificates to the central archive."""
    from bench.archive.archive import Archive
    from bench.archive.push import push, shared_numbers_warning
    from bench.settings.factory import FACTORY, load_factory

    folder = data_folder(data)
    with open_archive(folder) as station, telling_notices(station):
        if central is None:
            if (address := load_factory(folder).central) is None:
                words = tr("Name the central archive with --central, or as central in {file}.")
                raise InputError(words.fill(file=folder / FACTORY))
            central = address.get_secret_value()
        with _working(tr("Pushing")) as bar, Archive.open_central(central) as there:

            def go_on(sent: int, total: int) -> bool:
                bar.update(bar.task_ids[0], completed=sent, total=total)
                return True

            pushed = push(station, there, go_on)
    if warning := shared_numbers_warning(pushed):
        tell(warning, "yellow")
    if as_json:
        print_json(asdict(pushed))
    else:
        words = tr("{place} is up to date. Tests sent: {tests}. Certificates sent: {certificates}.")
        say(words.fill(place=there.place, tests=pushed.tests, certificates=pushed.certificates))


@commands.command("audit")
def audit(
    show: Annotated[int, typer.Option(metavar="N", min=0, max=10**7, help="List the last N entries.")] = 0,
    expect: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="The last hash of an earlier audit, which must be there."),
    ] = None,
    confirm_clock: Annotated[
        bool, typer.Option("--confirm-clock", help="First record that the computer's clock is right.")
    ] = False,
    central: options.CentralOption = None,
    data: options.DataOption = None,
    as_json: options.JsonOption = False,
    lang: options.LangOption = None,
) -> None:
    """Check that no record, certificate or audit entry was changed or removed."""
    from bench.archive import readiness
    from bench.archive.audit.inspection import inspect_archive, noted_hash
    from bench.archive.audit.trail import action_words, trail

    expect = None if expect is None else noted_hash(expect)
    with open_archive(data, central) as archive, telling_notices(archive), _working(tr("Checking")) as bar:
        if confirm_clock:
            readiness.confirm_clock(archive, system_user())
            tell(tr("The clock is confirmed."))
        inspection = inspect_archive(archive, expect, lambda: bar.advance(bar.task_ids[0]))
        readable = all(problem.code not in ("garbled", "damaged") for problem in inspection.problems)
        entries = trail(archive, limit=show).entries[::-1] if show and readable else ()
    if as_json:
        listed = [entry.model_dump(mode="json") for entry in entries]
        print_json({**inspection.model_dump(mode="json"), "latest": listed})
    else:
        for entry in entries:
            what = action_words(entry.action, entry.details, entry.subject).say(language())
            line = f"{entry.sequence:>5}  {entry.time.astimezone():%Y-%m-%d %H:%M:%S}  {entry.actor}  {what}"
            out.print(printable(line, 1000), soft_wrap=True)
        _show_inspection(inspection)
    raise typer.Exit(Exit.FAILED if inspection.problems else Exit.DONE)


@contextmanager
def _working(title: Message) -> Iterator["Progress"]:
    with progress() as bar:
        bar.add_task(title.say(language()), total=None)
        yield bar


def _show_inspection(inspection: "AuditCheck") -> None:
    if problems := inspection.problems:
        for problem in problems[:_PROBLEMS_SHOWN]:
            say(problem, "red")
        say(tr("The archive is NOT intact. Problems: {count}.", count=len(problems)), "bold red")
    else:
        say(tr("The archive is intact. Audit entries: {count}.", count=inspection.entries), "green")
        say(tr("Last hash: {hash}", hash=inspection.last_hash))
