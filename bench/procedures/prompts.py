"""Where the test's thread leaves a prompt, and any other thread leaves its answer."""

import itertools
import math
import secrets
import threading
import time
from collections.abc import Callable, Mapping, Sequence

from bench.errors import InputError
from bench.i18n import Message, headed, tr
from bench.procedures.snapshot import Prompt, PromptField
from bench.user_text import half_width

Value = float | bool
Answer = dict[str, Value]
Handiwork = Callable[[str], None]  # does what a prompt asks of someone's hands, given its code

# What an operator may type, whatever language the page is in.
_YES, _NO = ("y", "yes", "1", "true", "是"), ("n", "no", "0", "false", "否")
_WIDE_FULL_STOP = "。"  # of a Chinese input method
_OUTSIDE = tr("{number:g} is outside {low:g} to {high:g} {unit}")


def _refusal(field: PromptField, cause: Message) -> InputError:
    return InputError(headed(field.label, cause))


def _number(field: PromptField, text: str) -> float:
    try:
        number = float(text.replace(_WIDE_FULL_STOP, "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _refusal(field, tr("type a number, such as 12.5"))
    low = -1e7 if field.low is None else field.low
    high = 1e7 if field.high is None else field.high
    if not low <= number <= high:
        cause = _OUTSIDE.fill(number=number, low=low, high=high, unit=field.unit)
        raise _refusal(field, cause.map(str.strip))
    return number


def _parse(field: PromptField, typed: str) -> Value:
    text = half_width(typed).lower()
    if field.kind == "number":
        return _number(field, text)
    if text not in _YES + _NO:
        raise _refusal(field, tr("answer yes (Y or 1) or no (N or 0)"))
    return text in _YES


def parse_answer(prompt: Prompt, typed: Mapping[str, Value | str | None]) -> Answer:
    """Reads the fields that were filled in. Optional ones, and those with an instrument, may be empty."""
    names = [field.name for field in prompt.entries]
    if set(typed) - set(names):
        raise InputError(tr("This prompt takes only: {listed}", listed=", ".join(names) or "-"))
    answer = {}
    for field in prompt.entries:
        value = typed.get(field.name)
        text = "" if value is None else str(value).strip()
        if text:
            answer[field.name] = _parse(field, text)
        elif not field.optional and field.instrument is None:
            raise _refusal(field, tr("a value is needed"))
    return answer


class PromptChannel:
    """Holds one prompt at a time. No id comes twice, even after a restart, so a late answer finds none."""

    def __init__(self, handiwork: Handiwork | None = None) -> None:
        self.handiwork = handiwork  # only a simulated bench has one
        self._lock = threading.Lock()
        # By chance, for neither clock nor disk can be trusted after a crash. JavaScript is exact up to 2**53.
        self._ids = itertools.count(1 + secrets.randbelow(2**52))
        self._answer: Answer | None = None
        self.answered_s = 0.0  # of `time.monotonic`
        self.prompt: Prompt | None = None

    def post(
        self, code: str, text: Message, fields: Sequence[PromptField] = (), automatic: bool = False
    ) -> None:
        """Opens a prompt in place of any other."""
        if self.handiwork:
            self.handiwork(code)
        prompt = Prompt(id=next(self._ids), code=code, text=text, entries=tuple(fields), automatic=automatic)
        with self._lock:
            self._answer, self.prompt = None, prompt

    def answer(self, prompt_id: int, typed: Mapping[str, Value | str | None]) -> None:
        """Takes the answer to the open prompt, or refuses it and leaves the prompt open."""
        with self._lock:
            if self.prompt is None or self.prompt.id != prompt_id:
                raise InputError(tr("That prompt is no longer open."))
            answer = parse_answer(self.prompt, typed)
            self.answered_s, self._answer, self.prompt = time.monotonic(), answer, None

    @property
    def answered(self) -> bool:
        """Whether an answer waits to be withdrawn."""
        return self._answer is not None

    def withdraw(self) -> Answer | None:
        """Closes the prompt, and gives its answer if there was one."""
        with self._lock:
            answer, self._answer, self.prompt = self._answer, None, None
            return answer
