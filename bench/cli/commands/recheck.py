"""`recheck` now stands in `verify`."""

import typer

commands = typer.Typer()
