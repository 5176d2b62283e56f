import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

import bench
from bench.i18n import Message, enumerated, headed, run_on, sentences, tr, tr_n, without_full_stop
from bench.i18n.schema import CodedMessage


@given(st.text())
def test_a_users_text_stays_as_it_is(text):
    message = run_on(headed(text, tr("Head")), text)
    assert (message.en, message.zh) == (f"{text}: Head {text}", f"{text}：扬程{text}")


def test_english_has_two_plural_forms():
    said = [tr_n("point {numbers}", "points {numbers}", count, numbers="N") for count in (1, 2)]
    assert [(each.en, each.zh) for each in said] == [("point N", "第 N 点"), ("points N", "第 N 点")]


def test_statements_are_joined_in_each_languages_way():
    paragraph = sentences([Message("One", "一"), enumerated(["a", "b"])])
    assert (paragraph.en, paragraph.zh) == ("One. a, b.", "一；a、b。")
    assert without_full_stop(paragraph) == Message("One. a, b", "一；a、b")


def test_stored_words_are_not_translated_again():
    stored = {"en": "Head", "zh": "旧的说法", "code": "old", "de": "Förderhöhe"}
    message = TypeAdapter(CodedMessage).validate_python(stored)
    assert [message.say(language) for language in ("zh", "de", "fr")] == ["旧的说法", "Förderhöhe", "Head"]
    assert TypeAdapter(CodedMessage).dump_python(message) == stored


def test_a_code_is_written_only_where_one_is_promised():
    assert TypeAdapter(Message).dump_python(Message("Head", "扬程", "head")) == {"en": "Head", "zh": "扬程"}


def test_a_promised_code_cannot_be_missing():
    with pytest.raises(ValidationError, match="no code"):
        TypeAdapter(CodedMessage).validate_python(tr("Head"))


@pytest.mark.parametrize("kind", [bench.InputError, bench.BenchError])
def test_a_program_still_makes_an_error_from_two_strings(kind):
    for error in (kind("no", "不"), kind(en="no", zh="不"), pickle.loads(pickle.dumps(kind("no", "不")))):
        assert (str(error), error.text.en, error.text.zh, error.args) == ("no", "no", "不", ("no", "不"))
