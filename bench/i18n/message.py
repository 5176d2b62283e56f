"""Words for people, and the errors that carry them.

Both languages stand side by side where a message is made, so neither can be missing or out of date, and a
stored result reads in either language without being computed again.
"""

from dataclasses import dataclass
from typing import Literal

Language = Literal["zh", "en", "both"]


@dataclass(frozen=True)
class Text:
    en: str
    zh: str

    def say(self, language: Language) -> str:
        if language == "both":
            return self.en if self.zh == self.en else f"{self.zh} / {self.en}"
        return self.zh if language == "zh" else self.en


@dataclass(frozen=True)
class Note(Text):
    """A reason, warning or hint. Programs match on `code`; the wording may change."""

    code: str
