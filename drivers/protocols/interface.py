"""What a protocol provides: a `Driver`, which makes `Request`s and a `Framing`.

None of them waits, retries or touches a port. Timing, echoes and late replies are the same for all protocols.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, cast

from pydantic import create_model

from bench.model.fields import Frozen
from drivers.errors import Fault
from drivers.ports import BusSettings

if TYPE_CHECKING:
    from drivers.channels import Channel

ANYBODY = -1  # the sender of a reply that does not say who sent it
SPOILT = b"\xfe"  # marks what was cut short, since part of a line of text could pass for a number
Awaited = Callable[[int, Hashable], bool]  # whether a reply of this sender and shape is pending


@dataclass(frozen=True)
class Request(ABC):
    """One question or command to an instrument. It knows a reply that could be its own."""

    responder: int  # the sender that its reply will name: an address, or ANYBODY

    @property
    @abstractmethod
    def body(self) -> bytes:
        """What is sent, before framing."""

    @property
    @abstractmethod
    def reply_size(self) -> int:
        """The usual length of its reply's body, in bytes."""

    @property
    def shape(self) -> Hashable:
        """What its reply looks like. The replies to two requests of one shape cannot be told apart."""
        return None

    @property
    def writes(self) -> bool:
        """Whether it sets an output."""
        return False

    @abstractmethod
    def accepts(self, body: bytes) -> bool:
        """Tells whether this could be its reply, or a refusal of it."""

    def refusal(self, body: bytes) -> Fault | None:
        """Gives the fault, if this reply says no: a `DeviceError`, where it is the instrument's own."""
        return None

    def reshaped(self) -> Self:
        """Gives a read of the same number whose reply has another shape, if there is one."""
        return self


class Frame(NamedTuple):
    """A reply that is whole and passed its checksum."""

    sender: int
    body: bytes
    current: bool = True  # false if its transaction id is that of an earlier request


class Framing(ABC):
    """How bodies go onto one line, and are found in whatever comes back."""

    limit: int  # no frame has more bytes
    overhead: int  # the bytes that a frame has besides its body
    numbered = False  # whether a reply names its request

    @abstractmethod
    def encode(self, request: Request) -> bytes:
        """Gives the bytes to send."""

    @abstractmethod
    def find(self, data: bytes, awaited: Awaited) -> tuple[int, int, Frame] | None:
        """Finds the first whole frame. Gives where it starts, where it ends, and the frame."""

    def size(self, body_size: int) -> int:
        """Gives the length of a frame whose body has this length."""
        return body_size + self.overhead

    def is_spoilt(self, data: bytes, request: Request) -> bool:
        """Tells whether `data`, which holds no frame, is a damaged reply to the request and not noise."""
        return False

    def is_from_gateway(self, body: bytes) -> bool:
        """Tells whether a gateway is speaking, because the instrument did not."""
        return False


class Keys(Frozen):
    """Keys of a profile that belong to one protocol. Each needs a default."""

    @classmethod
    def of(cls, table: Frozen) -> Self:
        """Picks these keys out of a table that has been validated."""
        given = table.model_fields_set.intersection(cls.model_fields)
        values = {key: getattr(table, key) for key in cls.model_fields}
        return cast(Self, cls.model_construct(given, **values))


def all_keys(name: str, models: Iterable[type[Keys]]) -> type[Frozen]:
    """Makes one model of several protocols' keys. A file is read by it, so a misplaced key is still known."""
    fields: dict[str, Any] = {
        key: (field.annotation, field) for model in models for key, field in model.model_fields.items()
    }
    return create_model(name, __base__=Frozen, **fields)


class Driver(Keys):
    """A protocol, as one profile sets it up. Its fields are the protocol's keys at the top of a profile.

    A *place* says where an instrument keeps one number, such as a register. It is an instance of
    `place_keys`. The checks raise `InputError`.
    """

    place_keys: ClassVar[type[Keys]]
    no_measurement_from: ClassVar[float] = math.inf  # a raw number this large is out of range

    @property
    def addressed(self) -> bool:
        """Whether its instruments have addresses, so that several can share a bus."""
        return True

    def check(self) -> None:
        """Refuses keys at the top of the profile that do not go together."""

    @abstractmethod
    def check_channel(self, name: str, channel: "Channel") -> None:
        """Refuses a channel whose places cannot be read."""

    def check_address(self, address: int, bus: BusSettings) -> None:
        """Refuses an address that no instrument can have on this bus."""

    def check_bus(self, bus: BusSettings) -> None:
        """Refuses a bus whose settings cannot carry the protocol."""

    def can_share_a_bus(self, other: "Driver") -> bool:
        """Tells whether one framing serves the instruments of both."""
        return type(other) is type(self)

    @abstractmethod
    def framing(self, bus: BusSettings) -> Framing:
        """Makes the framing for one line."""

    def place_of(self, source: Frozen, channel_name: str) -> Any:
        """Gives the place of one of a channel's sources."""
        return self.place_keys.of(source)

    @abstractmethod
    def plan(self, places: Sequence[Any], address: int) -> dict[Any, Request]:
        """Gives the request that reads each place, in the order of asking. Places may share one."""

    @abstractmethod
    def number(self, place: Any, request: Any, body: bytes) -> float:
        """Decodes the raw number at a place, from a reply that its request has accepted."""

    def setup_requests(self, address: int) -> list[Request]:
        """Gives the commands, with no reply, that are sent at the start and after each failure."""
        return []

    def sync_request(self, request: Any, address: int, known: Sequence[Any]) -> Request | None:
        """Gives a harmless request of another shape than `request`, if any. `known` ones are served."""
        return None


class OutputDriver(Driver):
    """A protocol that can set outputs too."""

    @abstractmethod
    def location(self, place: Any) -> tuple[object, ...]:
        """Gives what tells this place from the instrument's others, however a profile words it."""

    @abstractmethod
    def as_held(self, place: Any, raw: float) -> float:
        """Gives a raw number as it will be read back. Raises a `Fault` if the place cannot hold it."""

    @abstractmethod
    def with_bit(self, place: Any, word: int, bit: int, high: bool) -> int:
        """Gives the word with one bit set or cleared, as the place holds it."""

    @abstractmethod
    def write_requests(self, place: Any, address: int, raw: float) -> list[Request]:
        """Gives each way to write a raw number, the likeliest first."""
