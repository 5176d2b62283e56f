"""`--help` and usage errors: the commands by job, and every word in the user's language.

Help stands in English in the commands' files, and is looked up in the catalogue only when it is drawn.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any

import typer
from typer._click.exceptions import NoArgsIsHelpError, UsageError
from typer.core import TyperGroup

from bench.cli.terminal import language
from bench.i18n import LANGUAGES, Language, Message, tr_as

# In the order that a new user meets them.
_JOBS = {
    tr_as("help", "Try it, and run it"): "demo serve user simulate",
    tr_as("help", "Commission a bench"): "init check scan raw read",
    tr_as("help", "Calculate"): "analyse template grade standards scale-up",
    tr_as("help", "Certificates"): "certificates approve correct reprint batch verify recheck trust",
    tr_as("help", "Find and learn"): "find history readings overlay statistics",
    tr_as("help", "Keep the archive"): "backup restore push audit",
}
_JOB_OF = {name: job for job, names in _JOBS.items() for name in names.split()}
# By the constant of `typer.rich_utils` that holds each.
_TYPERS_WORDS = {
    "ARGUMENTS_PANEL_TITLE": tr_as("help", "Arguments"),
    "OPTIONS_PANEL_TITLE": tr_as("help", "Options"),
    "COMMANDS_PANEL_TITLE": tr_as("help", "Commands"),
    "ERRORS_PANEL_TITLE": tr_as("help", "Error"),
    "DEFAULT_STRING": tr_as("help", "[default: {value}]", value="{0}"),
    "ENVVAR_STRING": tr_as("help", "[env var: {name}]", name="{0}"),
    "REQUIRED_LONG_STRING": tr_as("help", "[required]"),
    "RICH_HELP": tr_as("help", "Try [blue]'{command_path} {help_option}'[/] for help."),
}
# Typer has no catalogue, so its errors are known by their English. The first that fits is taken.
_USAGE_ERRORS = (
    tr_as("help", "Missing command."),
    tr_as("help", "Missing argument {name}."),
    tr_as("help", "Missing option {name}. Choose from:{choices}"),
    tr_as("help", "Missing option {name}."),
    tr_as("help", "No such command {name}. Did you mean {choices}?"),
    tr_as("help", "No such command {name}."),
    tr_as("help", "No such option: {name} (Possible options: {choices})"),
    tr_as("help", "No such option: {name}"),
    tr_as("help", "Option {name} requires an argument."),
    tr_as("help", "Option {name} does not take a value."),
    tr_as("help", "Got unexpected extra argument(s) ({arguments})"),
    tr_as("help", "Invalid value for {name}: {cause}"),
    tr_as("help", "Input should be a valid integer, unable to parse string as an integer"),
    tr_as("help", "Input should be a valid number, unable to parse string as a number"),
    tr_as("help", "Input should be greater than or equal to {limit}"),
    tr_as("help", "Input should be less than or equal to {limit}"),
    tr_as("help", "Value error, {value} is not one of {choices}."),
)


class ByJob(TyperGroup):
    """The group of all commands. It lists them by job, and has them draw their help translated."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = {name: self.commands[name] for name in sorted(self.commands, key=list(_JOB_OF).index)}
        for command in _with_inner(self):
            command.context_class = _TranslatingContext

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["language"] = _language_in(args) or language()
        with _translating_errors(ctx.meta["language"]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _translating_errors(ctx.meta["language"]):
            return super().invoke(ctx)


class _TranslatingContext(typer.Context):
    def get_help(self) -> str:
        lang = self.meta["language"]
        _set_typers_words(lang)
        for part in described_parts(self.command):
            part.help = part.help and tr_as("help", part.help).say(lang)
            if getattr(part, "is_flag", False):
                part.metavar = ""  # Typer would show <bool>, as if it took a value
        if isinstance(self.command, ByJob):
            for name, command in self.command.commands.items():
                command.rich_help_panel = _JOB_OF[name].say(lang)  # type: ignore[attr-defined]
        return super().get_help()

    def make_formatter(self) -> Any:
        formatter: Any = super().make_formatter()
        prefix = tr_as("help", "Usage: ").say(self.meta["language"])
        formatter.write_usage = partial(formatter.write_usage, prefix=prefix)
        return formatter


def described_parts(group: Any) -> Iterator[Any]:
    """Gives all that has a `help` text: a command, those inside it, and their options and arguments."""
    for command in _with_inner(group):
        yield command
        yield from command.get_params(typer.Context(command))


def _with_inner(command: Any) -> Iterator[Any]:
    yield command
    for inner in getattr(command, "commands", {}).values():
        yield from _with_inner(inner)


def _language_in(args: list[str]) -> Language | None:
    """Finds `--lang` before Typer does, since help and errors come before any command runs."""
    words = [word for arg in args for word in arg.split("=", 1)]
    given = [value for flag, value in pairwise(words) if flag == "--lang" and value in (*LANGUAGES, "both")]
    return given[-1] if given else None


def _set_typers_words(lang: Language) -> None:
    from typer import rich_utils  # slow to load, and most runs draw no help

    for constant, words in _TYPERS_WORDS.items():
        setattr(rich_utils, constant, words.say(lang))

    def highlighted(text: Any) -> Any:
        text = rich_utils.OptionHighlighter()(text)
        if not text.plain.isascii():
            text.overflow = "fold"  # Chinese has no spaces to break at, and would be cut short
        return text

    rich_utils.highlighter = highlighted  # type: ignore[assignment]


@contextmanager
def _translating_errors(lang: Language) -> Iterator[None]:
    try:
        yield
    except NoArgsIsHelpError:
        raise
    except UsageError as error:
        _set_typers_words(lang)
        raise UsageError(_recognised(error.format_message()).say(lang), error.ctx) from None


def _recognised(english: str) -> Message:
    """Gives the message of one of Typer's errors. An unknown one stays English.

    >>> _recognised("Invalid value for '--count': Input should be less than or equal to 125").zh
    "'--count' 的值无效：不能大于 125"
    """
    for message in _USAGE_ERRORS:
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(message.en))
        if match := re.fullmatch(pattern, english, re.DOTALL):
            values: dict[str, Any] = match.groupdict()
            if "cause" in values:
                values["cause"] = _recognised(values["cause"])
            return message.fill(**values)
    return Message(english)
