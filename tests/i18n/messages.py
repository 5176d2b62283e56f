"""Finds the product's messages. Run as a module, it brings each catalogue up to date and compiles it.

A language given as an argument gets a new catalogue.
"""

import ast
import re
import sys
from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from typer.main import get_command

from bench.cli.help import described_parts
from bench.cli.main import app

ROOT = Path(__file__).parent.parent.parent
LOCALE = ROOT / "bench/i18n/locale"
PACKAGES = ("bench", "drivers", "reports")
KEYWORDS = {"tr": (1,), "tr_as": ((1, "c"), 2), "tr_n": (1, 2)}


def in_python(file, keywords, comment_tags, options):
    """Finds the calls of the keywords. Unlike Babel's own reader, this looks into f-strings too."""
    for node in ast.walk(ast.parse(file.read())):
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in keywords:
            words = tuple(each.value if isinstance(each, ast.Constant) else None for each in node.args)
            yield node.lineno, node.func.id, words, []


def in_tables(file, keywords, comment_tags, options):
    """Finds the titles of the standards' tables."""
    for number, line in enumerate(file.read().decode().splitlines(), 1):
        if title := re.fullmatch(r'title = "(.*)"', line):
            yield number, "tr", title[1], []


def help_texts():
    """Gives each command's description, and the help of each option and argument."""
    return [part.help for part in described_parts(get_command(app)) if part.help]


READERS = [
    ("**.py", in_python),
    ("**/tables.toml", in_tables),
    ("**/templates/**.html", "jinja2.ext:babel_extract"),
]


def extracted():
    """Gives every message of the source, untranslated."""
    found = Catalog()
    strict = {"**.html": {"silent": "false"}}
    for package in PACKAGES:
        for _, _, english, _, context in extract_from_dir(ROOT / package, READERS, strict, KEYWORDS):
            found.add(english, context=context)
    for english in help_texts():
        found.add(english, context="help")
    return found


def read(path):
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def compiled(catalogue):
    file = BytesIO()
    write_mo(file, catalogue)
    return file.getvalue()


def write(path, catalogue):
    """Writes the messages in order and without their places, so that moving code changes no catalogue."""
    with path.open("wb") as file:
        write_po(file, catalogue, width=110, no_location=True, sort_output=True, ignore_obsolete=True)
    path.with_suffix(".mo").write_bytes(compiled(read(path)))


def new_catalogue(language):
    return Catalog(
        language,
        header_comment="# The messages of pumpbench. After a change, run ./run messages.",
        project="pumpbench",
        version="",
        msgid_bugs_address="none",
        last_translator="none",
        language_team="none",
        fuzzy=False,
    )


def update(new_languages=()):
    source = extracted()
    for path in {*LOCALE.glob("*.po"), *(LOCALE / f"{language}.po" for language in new_languages)}:
        catalogue = read(path) if path.exists() else new_catalogue(path.stem)
        catalogue.update(source, no_fuzzy_matching=True, update_creation_date=False)
        write(path, catalogue)
        lacking = [message for message in catalogue if message.id and not any(message.string or ())]
        print(f"{path.relative_to(ROOT)}: {len(catalogue)} messages, {len(lacking)} to translate")


if __name__ == "__main__":
    update(sys.argv[1:])
