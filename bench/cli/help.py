"""How `--help` lists the commands: by job, in the order that a new user meets them."""

from typing import Any

import typer
from typer.core import TyperGroup

_JOBS = {
    "Try it, and run it": "demo serve user simulate",
    "Commission a bench": "init check scan raw read",
    "Calculate": "analyse template grade standards scale-up",
    "Certificates": "certificates approve correct reprint batch verify recheck trust",
    "Find and learn": "find history readings overlay statistics",
    "Keep the archive": "backup restore push audit",
}


class ByJob(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        job_of = {name: job for job, names in _JOBS.items() for name in names.split()}
        found: dict[str, Any] = dict(self.commands)
        self.commands = {name: found[name] for name in sorted(found, key=list(job_of).index)}
        for name, command in found.items():
            command.rich_help_panel = job_of[name]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _plain_flags(self)
        return super().parse_args(ctx, args)


def _plain_flags(command: Any) -> None:
    """Typer shows <bool> beside a flag, as if it took a value."""
    for option in command.get_params(typer.Context(command)):
        if getattr(option, "is_flag", False):
            option.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _plain_flags(inner)
