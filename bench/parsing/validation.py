"""pydantic's errors as people need them: the file, the key and the cause, in both languages."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from bench.errors import InputError, input_error
from bench.i18n.message import Text
from bench.user_text import did_you_mean, printable, quoted

Keys = tuple[str | int, ...]
Place = Callable[[Keys], Text]
M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 5
_CAUSES = {
    "greater_than": Text("must be more than {gt}", "须大于 {gt}"),
    "greater_than_equal": Text("must be at least {ge}", "不得小于 {ge}"),
    "less_than": Text("must be less than {lt}", "须小于 {lt}"),
    "less_than_equal": Text("must be at most {le}", "不得大于 {le}"),
    "multiple_of": Text("must be a multiple of {multiple_of}", "须为 {multiple_of} 的倍数"),
    "finite_number": Text("must be a finite number", "须为有限的数值"),
    "literal_error": Text("must be {expected}", "须为 {expected}"),
    "enum": Text("must be {expected}", "须为 {expected}"),
    "too_short": Text("needs at least {min_length} items", "至少需要 {min_length} 项"),
    "too_long": Text("may have at most {max_length} items", "最多 {max_length} 项"),
    "string_too_short": Text("must not be empty", "不能为空"),
    "string_too_long": Text("may have at most {max_length} characters", "最多 {max_length} 个字符"),
    "string_pattern": Text("has characters that are not allowed here", "含有此处不允许的字符"),
    "string": Text("must be text in quotes", "须为加引号的文字"),
    "float": Text("must be a number, without quotes or unit", "须为数字，不加引号和单位"),
    "int": Text("must be a whole number", "须为整数"),
    "bool": Text("must be true or false", "须为 true 或 false"),
    "date": Text("must be a date such as 2026-03-01", "须为日期，如 2026-03-01"),
    "tuple": Text("must be a list in [ ]", "须为 [ ] 括起的列表"),
    "list": Text("must be a list in [ ]", "须为 [ ] 括起的列表"),
    "dict": Text("must be a table of keys", "须为由键组成的表"),
    "model": Text("must be a table of keys", "须为由键组成的表"),
    "value_error": Text("{error}", "{error}"),
}


def dotted(keys: Keys) -> str:
    """
    >>> dotted(("instrument", 0, "bus"))
    'instrument[1].bus'
    """
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{printable(key, 60)}" for key in keys)
    return "".join(parts).removeprefix(".")


def key_in_file(path: object) -> Place:
    def place(keys: Keys) -> Text:
        name = ": ".join(filter(None, (printable(path), dotted(keys))))
        return Text(name, name)

    return place


def validate(model: type[M], data: object, path: object, place: Place | None = None) -> M:
    """`place` says where a key stands, for files in which that is not the key's own name."""
    where = place or key_in_file(path)
    try:
        return model.model_validate(data)
    except InputError as error:
        raise input_error(where(_keys_of_broken_rule(model, data)), error.text.en, error.text.zh) from None
    except ValidationError as error:
        found: dict[Keys, ErrorDetails] = {}
        # A misspelt key comes first, since it explains the missing one.
        for details in sorted(error.errors(), key=lambda details: details["type"] != "extra_forbidden"):
            if details["type"] == "default_factory_not_called":  # it follows from another error
                continue
            keys = _keys_in(data, details)
            # Of a union's members, the one with the right type has the useful complaint.
            if keys not in found or (_is_wrong_type(found[keys]) and not _is_wrong_type(details)):
                found[keys] = details
        containers = {keys[:end] for keys in found for end in range(1, len(keys))}
        shown = [keys for keys in found if keys not in containers][:_MOST_SHOWN]
        causes = [(where(keys), _cause(model, keys, found[keys])) for keys in shown]
        raise InputError(
            "\n".join(f"{at.en}: {cause.en}" for at, cause in causes),
            "\n".join(f"{at.zh}：{cause.zh}" for at, cause in causes),
        ) from None


def _is_wrong_type(details: ErrorDetails) -> bool:
    return details["type"].endswith("_type")


def _keys_in(data: Any, details: ErrorDetails) -> Keys:
    """The error's location, less the names that pydantic gives to the members of a union."""
    keys: list[str | int] = []
    for index, key in enumerate(details["loc"], 1):
        in_list = isinstance(data, list | tuple) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, Mapping) and key in data):
            data = data[key]
            keys.append(key)
        elif details["type"] == "missing" and index == len(details["loc"]):
            keys.append(key)
    return tuple(keys)


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _fields_at(model: type[BaseModel], keys: Keys) -> dict[str, Any]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for key in keys:
        if isinstance(key, str) and key in fields:  # any other is an index, or a key that the user names
            inner = _models_in(fields[key].annotation)
            fields = {field.alias or name: field for one in inner for name, field in one.model_fields.items()}
    return fields


def _cause(model: type[BaseModel], keys: Keys, details: ErrorDetails) -> Text:
    kind, given = details["type"], details["input"]
    if kind == "missing":
        return Text("is missing", "缺少此项")
    if kind == "extra_forbidden":
        hint = did_you_mean(str(keys[-1]), _fields_at(model, keys[:-1]))
        return Text(f"unknown key{hint.en}", f"未知的键{hint.zh}")
    limits = {k: f"{v:g}" if isinstance(v, float) else str(v) for k, v in details.get("ctx", {}).items()}
    cause = _CAUSES.get(kind) or next(
        (text for start, text in _CAUSES.items() if kind.startswith(start)), None
    )
    if limits.get("ge") == "1e-06":
        cause = Text("must be more than 0", "须大于 0")
    if cause is None:
        return Text(printable(details["msg"]), f"值无效（{printable(details['msg'])}）")
    en, zh = cause.en.format(**limits), cause.zh.format(**limits).replace(" or ", " 或 ")
    if isinstance(given, Mapping | list | tuple) or kind == "value_error":
        return Text(en, zh)
    value = quoted(given) if isinstance(given, str) else printable(_short(given), 60)
    return Text(f"{en}, not {value}", f"{zh}，现为 {value}")


def _short(value: object) -> object:
    return "1e308+" if isinstance(value, int) and value.bit_length() > 1024 else value


def _breaks_rule(annotation: Any, value: object) -> bool:
    try:
        TypeAdapter(annotation).validate_python(value)
    except InputError:
        return True
    except ValidationError:
        pass
    return False


def _keys_of_broken_rule(model: type[BaseModel], data: object) -> Keys:
    """pydantic lets our own errors through without a location, so look for the part that raises one."""
    for name, field in _fields_at(model, ()).items():
        if not isinstance(data, Mapping) or name not in data:
            continue
        value = data[name]
        if not _breaks_rule(Annotated[field.annotation, *field.metadata, None], value):
            continue
        parts: list[tuple[Keys, object]] = [((name,), value)]
        if isinstance(value, Mapping | list):
            items = value.items() if isinstance(value, Mapping) else enumerate(value)
            parts += [((name, key), item) for key, item in items]
        for inner in _models_in(field.annotation):
            for keys, part in parts:
                if _breaks_rule(inner, part):
                    return keys + _keys_of_broken_rule(inner, part)
        return (name,)
    return ()
