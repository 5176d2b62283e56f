"""Jinja2 templates, sandboxed and escaping, with filters that put words into a language."""

import re
from functools import cache
from pathlib import Path

from jinja2 import FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from bench.i18n import tr
from reports.glossary import TERMS
from reports.words import Words, leading_language, lines, one_line

TEMPLATES = Path(__file__).parent / "templates"


@pass_context
def _say(context: Context, words: Words) -> str:
    return one_line(words, context["language"])


@pass_context
def _pair(context: Context, words: Words) -> Markup:
    """Writes Chinese, then English in a lighter voice. Numbers and codes around a label stand once."""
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
    """Writes Chinese, and English under it."""
    shown = lines(words, context["language"])
    return Markup("{}" if len(shown) == 1 else "{}<small>{}</small>").format(*shown)


@pass_context
def _with_page_counters(context: Context, words: Words) -> Markup:
    """Writes the words as CSS content, with counters in the places of `{page}` and `{pages}`."""
    escaped = [re.sub(r'["\\]', r"\\\g<0>", line) for line in lines(words, context["language"])]
    content = ' "   " '.join(f'"{line}"' for line in escaped)
    return Markup(content.format(page='" counter(page) "', pages='" counter(pages) "'))


@cache
def environment() -> ImmutableSandboxedEnvironment:
    """Gives the environment of our templates, which a factory's own template runs in too."""
    made = ImmutableSandboxedEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters |= {"say": _say, "pair": _pair, "stack": _stack, "picture": Markup}
    made.filters["with_page_counters"] = _with_page_counters
    made.tests["chinese"] = lambda language: leading_language(language) == "zh"
    made.globals |= {"terms": TERMS, "tr": tr}
    return made
