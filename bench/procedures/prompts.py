"""Where the test's thread leaves a prompt, and any other thread leaves its answer."""

import itertools
import math
import secrets
import threading
import time
from collections.abc import Mapping

from bench.errors import InputError
from bench.i18n.message import Message, tr
from bench.procedures.snapshot import Prompt, PromptField
from bench.user_text import half_width

Value = float | bool
Answer = dict[str, Value]

_YES_OR_NO = dict.fromkeys(("y", "yes", "1", "true", "是"), True) | dict.fromkeys(
    ("n", "no", "0", "false", "否"), False
)


def _refusal(entry: PromptField, en: str, zh: str) -> InputError:
    return InputError(Message((f"{entry.label.en}: {en}"), (f"{entry.label.zh}：{zh}")))


def _number(entry: PromptField, text: str) -> float:
    try:
        number = float(text.replace("。", "."))  # the full stop of a Chinese input method
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _refusal(entry, "type a number, such as 12.5", "请输入数字，例如 12.5")
    low, high = -1e7 if entry.low is None else entry.low, 1e7 if entry.high is None else entry.high
    if not low <= number <= high:
        raise _refusal(
            entry,
            f"{number:g} is outside {low:g} to {high:g} {entry.unit}".strip(),
            f"{number:g} 不在 {low:g}～{high:g} {entry.unit} 范围内",
        )
    return number


def _parse(entry: PromptField, typed: str) -> Value:
    text = half_width(typed).lower()
    if entry.kind == "number":
        return _number(entry, text)
    if text not in _YES_OR_NO:
        raise _refusal(entry, "answer yes (Y or 1) or no (N or 0)", "请回答是（Y 或 1）或否（N 或 0）")
    return _YES_OR_NO[text]


def parse_answer(prompt: Prompt, typed: Mapping[str, Value | str | None]) -> Answer:
    """The entries that were filled in. Those left to an instrument, and optional ones, may be missing."""
    names = [entry.name for entry in prompt.entries]
    if set(typed) - set(names):
        listed = ", ".join(names) or "-"
        raise InputError(tr("This prompt takes only: {listed}", listed=listed))
    answer = {}
    for entry in prompt.entries:
        value = typed.get(entry.name)
        if text := "" if value is None else str(value).strip():
            answer[entry.name] = _parse(entry, text)
        elif not entry.optional and entry.instrument is None:
            raise _refusal(entry, "a value is needed", "请填写此项")
    return answer


class PromptChannel:
    """One prompt at a time. No id comes twice, even after a restart, so a late answer finds no prompt."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # By chance, for neither clock nor disk can be trusted after a crash. JavaScript is exact up to 2**53.
        self._ids = itertools.count(1 + secrets.randbelow(2**52))
        self._answer: Answer | None = None
        self.answered_s = 0.0  # of `time.monotonic`
        self.prompt: Prompt | None = None

    def post(
        self, code: str, text: Message, entries: tuple[PromptField, ...] = (), automatic: bool = False
    ) -> None:
        with self._lock:
            self._answer = None
            self.prompt = Prompt(
                id=next(self._ids), code=code, text=text, entries=entries, automatic=automatic
            )

    def answer(self, prompt_id: int, typed: Mapping[str, Value | str | None]) -> None:
        with self._lock:
            if self.prompt is None or self.prompt.id != prompt_id:
                raise InputError(tr("That prompt is no longer open."))
            answer = parse_answer(self.prompt, typed)
            self.answered_s, self._answer, self.prompt = time.monotonic(), answer, None

    @property
    def answered(self) -> bool:
        return self._answer is not None

    def withdraw(self) -> Answer | None:
        """Closes the prompt, and gives its answer if there was one."""
        with self._lock:
            answer, self._answer, self.prompt = self._answer, None, None
            return answer
