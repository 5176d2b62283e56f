"""A message in pydantic: `{"en": ..., "zh": ...}`, and perhaps a `code`."""

from typing import Annotated

from pydantic import GetPydanticSchema, ValidatorFunctionWrapHandler
from pydantic_core import CoreSchema, core_schema

from bench.i18n.catalogue import LANGUAGES
from bench.i18n.message import Message


def message_schema(coded: bool) -> CoreSchema:
    """Builds the schema of a message. A further language is a further key, which may be missing."""
    name = "Note" if coded else "Text"  # as the OpenAPI document has published them
    required = ("en", "zh", "code") if coded else ("en", "zh")
    fields = {
        key: core_schema.typed_dict_field(core_schema.str_schema(), required=key in required)
        for key in (*required, *LANGUAGES)
    }
    as_json = core_schema.typed_dict_schema(
        fields,
        extra_behavior="allow",  # a result may have been stored where there were more languages
        extras_schema=core_schema.str_schema(),
        metadata={"pydantic_js_updates": {"title": name, "additionalProperties": False}},
    )

    def write(message: Message) -> dict[str, str]:
        return (message if coded else message.with_code("")).as_json()

    def read(value: object, validate: ValidatorFunctionWrapHandler) -> Message:
        if not isinstance(value, Message):
            return Message(**validate(value))
        if coded and not value.code:
            raise ValueError("the message has no code")
        return value

    return core_schema.no_info_wrap_validator_function(
        read,
        as_json,
        serialization=core_schema.plain_serializer_function_ser_schema(write, return_schema=as_json),
        ref=name,
    )


# A reason, warning or hint of a document. A message with no code is refused there.
CodedMessage = Annotated[Message, GetPydanticSchema(lambda *_: message_schema(coded=True))]
