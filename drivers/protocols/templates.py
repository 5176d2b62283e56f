"""Templates for lines of text, such as `U {voltage};I {current}`."""

import re

_PLACE = re.compile(r"\{([A-Za-z_]\w*)(?::(hex|fixed)([1-9]\d?))?\}", re.ASCII)
# float() would also take "1_0", "infinity" and digits of other scripts.
_NUMBER = r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]{1,3})?+|NAN|INF)(?![0-9.])"


def fields_of(template: str) -> list[str]:
    return [place[1] for place in _PLACE.finditer(template) if place[1] != "address"]


def addressed(template: str, address: int) -> str:
    """
    >>> addressed("#{address}0", 26)
    '#1A0'
    """
    return template.replace("{address}", f"{address:02X}")


def example_of(template: str) -> str:
    return _PLACE.sub("+1234.5E+00", template)


def pattern_of(template: str) -> re.Pattern[str]:
    """`{x}` is any number, `{x:hex8}` eight hex digits, and `{x:fixed5}` a sign, five digits and a point."""
    parts, end = [], 0
    for place in _PLACE.finditer(template):
        name, form, digits = place.groups()
        if form == "hex":
            value = f"(?P<{name}>[0-9A-F]{{{digits}}})"
        elif form == "fixed":
            value = rf"(?P<{name}>[+-](?=[0-9.]{{{int(digits) + 1}}}(?![0-9.]))[0-9]*\.[0-9]*)"
        else:
            value = f" *(?P<{name}>{_NUMBER})"
        parts += [re.escape(template[end : place.start()]), value]
        end = place.end()
    return re.compile("".join(parts) + re.escape(template[end:]), re.IGNORECASE | re.ASCII)


def numbers_in(line: str, template: str) -> dict[str, float] | None:
    """
    >>> numbers_in(">000002FE", ">{count:hex8}")
    {'count': 766.0}
    """
    match = pattern_of(template).fullmatch(line)
    if not match:
        return None
    return {
        name: float(int(match[name], 16) if form == "hex" else match[name])
        for name, form, _ in _PLACE.findall(template)
    }
