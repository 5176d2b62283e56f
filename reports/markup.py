"""Jinja2 templates, sandboxed and escaping, with filters that put words into a language."""

from functools import cache
from pathlib import Path

from jinja2 import FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from reports.glossary import TERMS
from reports.words import Words, lines, say

TEMPLATES = Path(__file__).parent / "templates"


@pass_context
def _say(context: Context, words: Words) -> str:
    return say(words, context["language"])


@pass_context
def _pair(context: Context, words: Words) -> Markup:
    """Chinese, and English after it in a lighter voice. Numbers and codes around a label stand once."""
    shown = lines(words, context["language"])
    if len(shown) == 1:
        return Markup.escape(shown[0])
    zh, en = (line.split(" ") for line in shown)
    ending: list[str] = []
    if not shown[0].endswith("。"):  # a sentence stays whole
        while min(len(zh), len(en)) > 1 and zh[-1] == en[-1]:
            ending.insert(0, zh.pop())
            en.pop()
        for word in zh:
            if len(en) == 1 or en[0] != word:
                break
            del en[0]
    return Markup("{} <i>{}</i> {}").format(" ".join(zh), " ".join(en).rstrip(","), " ".join(ending)).rstrip()


@pass_context
def _stack(context: Context, words: Words) -> Markup:
    """Chinese, and English under it."""
    shown = lines(words, context["language"])
    return Markup("{}" if len(shown) == 1 else "{}<small>{}</small>").format(*shown)


@cache
def environment() -> ImmutableSandboxedEnvironment:
    made = ImmutableSandboxedEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters |= {"say": _say, "pair": _pair, "stack": _stack, "picture": Markup}
    made.globals["terms"] = TERMS
    return made
