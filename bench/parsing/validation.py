"""pydantic's errors as people need them: the file, the key and the cause, in each language."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from bench.errors import InputError, input_error
from bench.i18n import Message, either_symbol, headed, joined, tr, tr_as
from bench.user_text import did_you_mean, printable, quoted

Keys = tuple[str | int, ...]
Place = Callable[[Keys], Message]
M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 5
# By the start of pydantic's name for the error. The first that fits is taken.
_CAUSES = {
    "greater_than_equal": tr("must be at least {ge}"),
    "greater_than": tr("must be more than {gt}"),
    "less_than_equal": tr("must be at most {le}"),
    "less_than": tr("must be less than {lt}"),
    "multiple_of": tr("must be a multiple of {multiple_of}"),
    "finite_number": tr("must be a finite number"),
    "literal_error": tr("must be {expected}"),
    "enum": tr("must be {expected}"),
    "too_short": tr("needs at least {min_length} items"),
    "too_long": tr("may have at most {max_length} items"),
    "string_too_short": tr("must not be empty"),
    "string_too_long": tr("may have at most {max_length} characters"),
    "string_pattern": tr("has characters that are not allowed here"),
    "string": tr("must be text in quotes"),
    "float": tr("must be a number, without quotes or unit"),
    "int": tr("must be a whole number"),
    "bool": tr("must be true or false"),
    "date": tr("must be a date such as 2026-03-01"),
    "tuple": tr("must be a list in [ ]"),
    "list": tr("must be a list in [ ]"),
    "dict": tr("must be a table of keys"),
    "model": tr("must be a table of keys"),
    "value_error": Message("{error}"),
}


def dotted(keys: Keys) -> str:
    """Writes the way to a key, with items counted from 1.

    >>> dotted(("instrument", 0, "bus"))
    'instrument[1].bus'
    """
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{printable(key, 60)}" for key in keys)
    return "".join(parts).removeprefix(".")


def key_in_file(path: object) -> Place:
    """Gives the usual way to name a key's place: the file, and then the key."""
    return lambda keys: Message(": ".join(filter(None, (printable(path), dotted(keys)))))


def validate(model: type[M], data: object, path: object, place: Place | None = None, hidden: Keys = ()) -> M:
    """Makes the model, or names what is wrong.

    `place` is for files in which a key has another name. A `hidden` key is never offered for a mistyped one.
    """
    where = place or key_in_file(path)
    try:
        return model.model_validate(data)
    except InputError as error:
        raise input_error(where(_keys_of_broken_rule(model, data)), error.text) from None
    except ValidationError as error:
        found: dict[Keys, ErrorDetails] = {}
        # A misspelt key comes first, since it explains the missing one.
        for details in sorted(error.errors(), key=lambda details: details["type"] != "extra_forbidden"):
            if details["type"] == "default_factory_not_called":  # it follows from another error
                continue
            keys = _keys_in(data, details)
            if keys not in found or _says_more(details, found[keys]):
                found[keys] = details
        containers = {keys[:end] for keys in found for end in range(1, len(keys))}
        shown = [keys for keys in found if keys not in containers][:_MOST_SHOWN]
        causes = [(where(keys), _cause(model, keys, found[keys], hidden)) for keys in shown]
        raise InputError(joined((headed(at, cause) for at, cause in causes), "\n")) from None


def _says_more(later: ErrorDetails, earlier: ErrorDetails) -> bool:
    """Picks among a union's complaints: the right type's over a wrong one's, free text's over a list's."""
    if later["type"].endswith("_type"):
        return False
    free_text = earlier["type"] == "literal_error" and later["type"].startswith("string_")
    return free_text or earlier["type"].endswith("_type")


def _keys_in(data: Any, details: ErrorDetails) -> Keys:
    """Gives the error's location, less the names that pydantic gives to the members of a union."""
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
    """Gives the fields that may stand under `keys`, by the names that a file uses."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for key in keys:
        if isinstance(key, str) and key in fields:  # any other is an index, or a key that the user names
            inner = _models_in(fields[key].annotation)
            fields = {field.alias or name: field for one in inner for name, field in one.model_fields.items()}
    return fields


def _cause(model: type[BaseModel], keys: Keys, details: ErrorDetails, hidden: Keys) -> Message:
    kind, given = details["type"], details["input"]
    if kind == "missing":
        return tr("is missing")
    if kind == "extra_forbidden":
        known = [name for name in _fields_at(model, keys[:-1]) if name not in hidden]
        return tr("unknown key{hint}", hint=did_you_mean(str(keys[-1]), known))
    limits = {k: f"{v:g}" if isinstance(v, float) else str(v) for k, v in details.get("ctx", {}).items()}
    causes = [cause for start, cause in _CAUSES.items() if kind.startswith(start)]
    if limits.get("ge") == "1e-06":
        causes = [tr("must be more than 0")]
    if not causes:
        return tr_as("invalid value", "{cause}", cause=printable(details["msg"]))
    values: dict[str, Any] = {name: either_symbol(limit.split(" or ")) for name, limit in limits.items()}
    cause = causes[0].fill(**values)
    if isinstance(given, Mapping | list | tuple) or kind == "value_error":
        return cause
    huge = isinstance(given, int) and given.bit_length() > 1024  # Python may refuse to write it out
    value = quoted(given) if isinstance(given, str) else printable("1e308+" if huge else given, 60)
    return tr("{cause}, not {value}", cause=cause, value=value)


def _breaks_rule(annotation: Any, value: object) -> bool:
    try:
        TypeAdapter(annotation).validate_python(value)
    except InputError:
        return True
    except ValidationError:
        pass
    return False


def _keys_of_broken_rule(model: type[BaseModel], data: object) -> Keys:
    """Finds the part that raises one of our own errors, which pydantic lets through with no location."""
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
