"""The keys of a text profile, their rules, and the lines that are sent and received.

A reply follows a template, such as `U {voltage};I {current}`. There `{x}` is any number, `{x:hex8}` eight hex
digits, and `{x:fixed5}` a sign, five digits and a point.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen
from drivers.errors import DeviceError, Fault
from drivers.ports import BusSettings
from drivers.protocols.interface import ANYBODY, SPOILT, Awaited, Driver, Frame, Framing, Keys, Request
from drivers.protocols.modbus.requests import is_gateway_exception

if TYPE_CHECKING:
    from drivers.channels import Channel


Ascii = Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[ -~]*$")]
_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)(?::(hex|fixed)([1-9]\d?))?\}", re.ASCII)
# float() would also take "1_0", "infinity" and digits of other scripts.
_NUMBER = r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]{1,3})?+|NAN|INF)(?![0-9.])"


class ReplyField(Keys):
    """Where a number stands: the name that a query's reply gives it."""

    field: Annotated[str, Field(min_length=1, max_length=400)] | None = None  # unset: the channel's name


class Query(Frozen):
    """A question, and the template of its answer."""

    send: Ascii
    reply: Ascii


class Sync(Frozen):
    """A question whose answer cannot be taken for a reading."""

    send: Ascii
    expect: Ascii  # a regular expression found in the answer


@dataclass(frozen=True)
class TextRequest(Request):
    """One line to send, and what its reply must match."""

    command: str
    reply: str = ""  # a template; or else
    expect: str = ""  # a regular expression, for a reply that holds no reading
    refused: str | None = None  # the line that means no
    responder: int = field(default=ANYBODY, kw_only=True)

    @property
    def body(self) -> bytes:
        return self.command.encode("ascii")

    @property
    def shape(self) -> Hashable:
        return self.expect  # any reading could pass for any other

    @property
    def reply_size(self) -> int:
        return 12 * self.reply.count("{") or 60

    def accepts(self, body: bytes) -> bool:
        line = body.decode("latin-1")
        if self.expect:
            return bool(re.search(self.expect, line))
        return numbers_in(line, self.reply) is not None or line == self.refused

    def refusal(self, body: bytes) -> Fault | None:
        return DeviceError("refused", self.refused) if body.decode("latin-1") == self.refused else None


class Lines(Framing):
    """Each frame ends in a terminator, and has neither a sender nor a checksum."""

    limit = 4096
    is_from_gateway = staticmethod(is_gateway_exception)  # such bytes are never an instrument's text

    def __init__(self, terminator: str) -> None:
        self._terminator, self.overhead = terminator.encode("ascii"), len(terminator)

    def encode(self, request: Request) -> bytes:
        return request.body + self._terminator

    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        end = data.find(self._terminator[-1:]) + 1
        # With no checksum, a stray byte may be a damaged sign or digit, unless a start mark follows it.
        line = re.sub(rb"\A[\x00\xff]+(?=[>!?])", b"", data[:end].strip(b" \r\n"))
        if end > self.limit:
            line = SPOILT + line[: self.limit]
        return (0, end, Frame(ANYBODY, line)) if end else None


class TextDriver(Driver):
    """Sends a profile's queries, and reads their replies by its templates."""

    place_keys = ReplyField
    no_measurement_from = 1e9  # meters mark overload and no data with 777.77E+9, 9.9E+37 and the like

    terminator: Literal["\r", "\n", "\r\n"] = "\n"
    setup: Annotated[tuple[Ascii, ...], Field(max_length=64)] = ()
    queries: Annotated[tuple[Query, ...], Field(max_length=64)] = Field((), alias="query")
    refusal: Ascii | None = None
    sync: Sync | None = None

    @property
    def addressed(self) -> bool:
        return any("{address}" in query.send for query in self.queries)

    @property
    def _fields(self) -> list[str]:
        return [name for query in self.queries for name in fields_of(query.reply)]

    def check(self) -> None:
        fields = self._fields
        if twice := next((name for name in fields if fields.count(name) > 1), None):
            raise InputError(tr("{field} stands in the replies twice", field="{" + twice + "}"))
        if self.addressed and not self.sync:
            cause = tr(
                "instruments that share a line need sync, or one's late reply would pass for another's"
            )
            raise InputError(cause)
        try:
            sync = self.sync and re.compile(with_address(self.sync.expect, 1))
        except (re.error, OverflowError) as error:
            raise InputError(tr("sync.expect is no regular expression: {error}", error=error)) from None
        examples = (_PLACEHOLDER.sub("+1234.5E+00", with_address(query.reply, 1)) for query in self.queries)
        if sync and any(sync.search(example) for example in examples):
            raise InputError(tr("sync.expect would also fit a reading"))

    def check_channel(self, name: str, channel: "Channel") -> None:
        if channel.bit is not None and not {channel.on, channel.off} <= {None, 0, 1}:
            raise InputError(tr("here on and off must be from 0 to 1"))
        for source in channel.sources():
            if source.model_fields_set & {"start", "function", "type"}:
                raise InputError(tr("a text profile has no register, function or type"))
            wanted = self.place_of(source, name if source is channel else "field").field
            if wanted not in self._fields:
                raise InputError(tr("no query's reply holds the field {field!r}", field=wanted))

    def can_share_a_bus(self, other: Driver) -> bool:
        return isinstance(other, TextDriver) and other.terminator == self.terminator

    def framing(self, bus: BusSettings) -> Framing:
        return Lines(self.terminator)

    def place_of(self, source: Frozen, channel_name: str) -> ReplyField:
        return ReplyField.model_construct(field=ReplyField.of(source).field or channel_name)

    def plan(self, places: Sequence[ReplyField], address: int) -> dict[ReplyField, Request]:
        refused = self.refusal and with_address(self.refusal, address)
        requests: dict[ReplyField, Request] = {}
        for query in self.queries:
            send, reply = with_address(query.send, address), with_address(query.reply, address)
            request, fields = TextRequest(send, reply, refused=refused), fields_of(reply)
            requests |= {place: request for place in places if place.field in fields}
        return requests

    def number(self, place: ReplyField, request: TextRequest, body: bytes) -> float:
        numbers = numbers_in(body.decode("latin-1"), request.reply)
        assert numbers and place.field
        return numbers[place.field]

    def setup_requests(self, address: int) -> list[Request]:
        return [TextRequest(with_address(command, address)) for command in self.setup]

    def sync_request(self, request: Request, address: int, known: Sequence[Request]) -> Request | None:
        if sync := self.sync:
            return TextRequest(with_address(sync.send, address), expect=with_address(sync.expect, address))
        return None


def fields_of(template: str) -> list[str]:
    """Gives the names of a template's numbers."""
    return [name for name, _, _ in _PLACEHOLDER.findall(template) if name != "address"]


def with_address(template: str, address: int) -> str:
    """Puts an address into a template, as two hex digits.

    >>> with_address("#{address}0", 26)
    '#1A0'
    """
    return template.replace("{address}", f"{address:02X}")


def _pattern_of(template: str) -> re.Pattern[str]:
    """Turns a template into a regular expression, with a named group for each number."""
    parts, end = [], 0
    for placeholder in _PLACEHOLDER.finditer(template):
        name, form, digits = placeholder.groups()
        if form == "hex":
            value = f"(?P<{name}>[0-9A-F]{{{digits}}})"
        elif form == "fixed":
            value = rf"(?P<{name}>[+-](?=[0-9.]{{{int(digits) + 1}}}(?![0-9.]))[0-9]*\.[0-9]*)"
        else:
            value = f" *(?P<{name}>{_NUMBER})"
        parts += [re.escape(template[end : placeholder.start()]), value]
        end = placeholder.end()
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
        for name, form, _ in _PLACEHOLDER.findall(template)
    }
