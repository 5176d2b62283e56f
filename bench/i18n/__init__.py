"""Words for people, in each language. Start at `message`. The rest of the project imports from here."""

from bench.i18n.catalogue import LANGUAGES, Language
from bench.i18n.joining import (
    COMMA,
    either,
    either_symbol,
    enumerated,
    headed,
    joined,
    run_on,
    sentences,
    together,
    with_commas,
    with_semicolons,
    without_full_stop,
)
from bench.i18n.message import Message, as_message, in_each_language, tr, tr_as, tr_n

__all__ = ["LANGUAGES", "Language", "Message", "as_message", "in_each_language", "tr", "tr_as", "tr_n"]
__all__ += ["COMMA", "either", "enumerated", "headed", "joined", "run_on", "sentences", "together"]
__all__ += ["either_symbol", "with_commas", "with_semicolons", "without_full_stop"]
