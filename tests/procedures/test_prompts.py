"""Typed answers, without a bench."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.errors import InputError
from bench.i18n import Message
from bench.procedures.prompts import parse_answer
from bench.procedures.snapshot import Prompt, PromptField

WORDS = Message("Speed", "转速")
PROMPT = Prompt(
    id=1, code="readings", text=WORDS, entries=(PromptField(name="speed", label=WORDS, low=1, high=3000),)
)


@given(st.text() | st.floats() | st.booleans() | st.none())
def test_an_answer_is_a_believable_number_or_a_plain_refusal(typed):
    try:
        assert 1 <= parse_answer(PROMPT, {"speed": typed})["speed"] <= 3000
    except InputError as error:
        assert error.text.zh.startswith("转速")


@pytest.mark.parametrize("typed", [{}, {"speed": "nan"}, {"speed": "2,900"}, {"speed": 5, "flow": 1}])
def test_doubtful_answers_are_refused(typed):
    with pytest.raises(InputError):
        parse_answer(PROMPT, typed)
