"""Templates for lines of text, such as `U {voltage};I {current}`.

`{x}` is any number, `{x:hex8}` eight hex digits, and `{x:fixed5}` a sign, five digits and a point.
"""

import re

_PLACE = re.compile(r"\{([A-Za-z_]\w*)(?::(hex|fixed)([1-9]\d?))?\}", re.ASCII)
# float() would also take "1_0", "infinity" and digits of other scripts.
_NUMBER = r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]{1,3})?+|NAN|INF)(?![0-9.])"


def fields_of(template: str) -> list[str]:
    """Gives the names of a template's numbers."""
    return [place[1] for place in _PLACE.finditer(template) if place[1] != "address"]


def with_address(template: str, address: int) -> str:
    """Puts an address into a template, as two hex digits.

    >>> with_address("#{address}0", 26)
    '#1A0'
    """
    return template.replace("{address}", f"{address:02X}")


def example_of(template: str) -> str:
    """Gives a line such as the template describes."""
    return _PLACE.sub("+1234.5E+00", template)


def _pattern_of(template: str) -> re.Pattern[str]:
    """Compiles a template."""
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
    """Gives the numbers of a line by name, or None if the template does not match all of it.

    >>> numbers_in(">000002FE", ">{count:hex8}")
    {'count': 766.0}
    """
    match = _pattern_of(template).fullmatch(line)
    if not match:
        return None
    return {
        name: float(int(match[name], 16) if form == "hex" else match[name])
        for name, form, _ in _PLACE.findall(template)
    }
