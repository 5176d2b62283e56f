"""One run of `analyse`, over a test or a folder of them."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.table import Table

from bench.cli.options import system_user
from bench.cli.terminal import EXIT_OF_VERDICT, Exit, exit_of, language, out, print_json, say, tell
from bench.errors import ProductError, input_error
from bench.files.loading import NotATest, load_test
from bench.files.sources import possible_tests
from bench.i18n import Language, Message, run_on, tr, tr_as, with_commas
from bench.model.result import Result
from bench.printing import Renderer
from bench.saving import save
from bench.settings.catalogue import Model, catalogue_path, load_catalogue
from bench.user_text import printable

if TYPE_CHECKING:
    from bench.archive.archive import Archive

_OUTCOMES = {
    "pass": tr_as("verdict in a list", "pass"),
    "fail": tr_as("verdict in a list", "fail"),
    "incomplete": tr_as("verdict in a list", "incomplete"),
    "unreadable": tr("unreadable"),
}


@dataclass
class _Outcome:
    """What became of one file of a folder."""

    file: str
    status: Exit = Exit.DONE
    result: Result | None = None
    error: Message | None = None

    @property
    def verdict(self) -> str:
        return self.result.verdict if self.result else "unreadable"

    def as_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "status": int(self.status),
            "error": self.error and self.error.as_json(),
            "result": self.result and self.result.model_dump(mode="json"),
        }


@dataclass
class AnalysisRun:
    """The options of one run. The archive is opened when it is first needed."""

    stack: ExitStack
    data: Path
    renderer: Renderer | None
    pdf_language: Language
    store: bool
    as_json: bool

    @cached_property
    def _archive(self) -> "Archive":
        from bench.archive.archive import Archive

        return self.stack.enter_context(Archive.open(self.data))

    def one(self, path: Path, pdf: Path | None) -> Exit:
        """Analyses and prints one test, and gives the exit status."""
        result = analyse_file(path, load_catalogue(catalogue_path(self.data)))
        document = result.model_dump(mode="json")
        if self.as_json:
            print_json(document)
        else:
            from bench.cli.display.result import show_result

            show_result(document, language())
        self._keep(result, pdf)  # last, so that trouble here does not hide the result
        return EXIT_OF_VERDICT[result.verdict]

    def folder(self, folder: Path, pdf_folder: Path | None) -> Exit:
        """Analyses every test in and below a folder, prints a summary, and gives the highest status."""
        paths, outcomes = possible_tests(folder), []
        stems = Counter(path.with_suffix("") for path in paths)  # a.toml and a.xlsx need a report each
        catalogue = load_catalogue(catalogue_path(self.data))
        for count, path in enumerate(paths, 1):
            name = path.relative_to(folder)
            tell(Message(f"[{count}/{len(paths)}] {printable(name)}"), "bold")
            outcome = _Outcome(name.as_posix())
            try:
                outcome.result = analyse_file(path, catalogue)
                outcome.status = EXIT_OF_VERDICT[outcome.result.verdict]
                report = Path(f"{name}.pdf") if stems[path.with_suffix("")] > 1 else name.with_suffix(".pdf")
                self._keep(outcome.result, pdf_folder and pdf_folder / report)
            except NotATest:
                tell(tr("  skipped: not a test"))
                continue
            except ProductError as error:
                outcome.status, outcome.error = max(outcome.status, exit_of(error)), error.text
                tell(error.text, "red")
            except Exception as error:  # a fault of ours with one file must not cost the other hundred
                outcome.status = Exit.INCOMPLETE
                outcome.error = tr("Internal error: {error!r}", error=error)
                tell(outcome.error, "red")
            outcomes.append(outcome)
        if not outcomes:
            raise input_error(folder, tr("none of the files in this folder is a test"))
        totals = _totals(outcomes, skipped=len(paths) - len(outcomes))
        if self.as_json:
            print_json([outcome.as_json() for outcome in outcomes])
            tell(totals)
        else:
            _show_summary(outcomes)
            say(totals)
        return max(outcome.status for outcome in outcomes)

    def _keep(self, result: Result, pdf: Path | None) -> None:
        if self.store:
            from bench.archive.records import store_test

            test_id = store_test(self._archive, result, system_user())
            tell(tr("Stored as {test_id}", test_id=test_id))
        if pdf and self.renderer:
            save(pdf, self.renderer.render(result.model_dump(mode="json"), language=self.pdf_language))
            tell(tr("Report: {pdf}", pdf=printable(pdf)))


def analyse_file(path: Path, catalogue: dict[str, Model]) -> Result:
    """Reads and evaluates a test, and tells the user how its files were read."""
    loaded = load_test(path, catalogue)
    for line in loaded.account:
        tell(line, "dim")
    return loaded.evaluate()


def _show_summary(outcomes: list[_Outcome]) -> None:
    table = Table(box=None, pad_edge=False)
    for head in (tr("File"), tr("Serial"), tr("Verdict"), tr("Reason")):
        table.add_column(head.say(language()), overflow="fold")
    for outcome in outcomes:
        result = outcome.result
        reasons = [*(result.reasons[:1] if result and result.verdict != "pass" else ()), outcome.error]
        table.add_row(
            printable(outcome.file),
            result.serial if result else "",
            _OUTCOMES[outcome.verdict].say(language()),
            "\n".join(reason.say(language()) for reason in reasons if reason),
            style="red" if outcome.status else None,
        )
    out.print(table)


def _totals(outcomes: list[_Outcome], skipped: int) -> Message:
    counts = Counter(outcome.verdict for outcome in outcomes)
    found = [(counts[verdict], word) for verdict, word in _OUTCOMES.items() if counts[verdict]]
    verdicts = with_commas(tr("{count} {verdict}", count=count, verdict=word) for count, word in found)
    others = tr("Other files skipped: {count}.", count=skipped) if skipped else None
    return run_on(tr("Tests: {count} ({verdicts}).", count=len(outcomes), verdicts=verdicts), others)
