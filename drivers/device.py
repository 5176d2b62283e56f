"""One instrument on a line: the requests that its wanted channels need, one at a time."""

import math
from collections.abc import Iterable
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from drivers.channels import value_of
from drivers.conversation import Conversation
from drivers.errors import DeviceError, Fault, PortFault
from drivers.line import Line, Reply
from drivers.profile import Channel, Profile, Source
from drivers.protocols import registers as registers
from drivers.protocols.requests import ANYBODY, ModbusRequest, Request, TextRequest
from drivers.protocols.templates import addressed, fields_of

_KEPT_S, _KEPT_TIMEOUTS = 2.0, 6  # how long an interrupted round may be taken up again, whichever is more


class Sample(NamedTuple):
    channel: str
    monotonic_s: float
    value: float | None = None
    unit: str = ""
    fault: Fault | None = None


class Device:
    def __init__(self, line: Line, profile: Profile, address: int, channels: Iterable[str]) -> None:
        self.profile, self.address = profile, address
        self.channels = {name: _named(profile.channels[name], name) for name in channels}
        sources = {id(source): source for channel in self.channels.values() for source in channel.sources()}
        text = profile.protocol == "text"
        self._request_of = self._plan_text(sources) if text else self._plan_modbus(sources)
        values = {self._request_of[id(channel.origin)] for channel in self.channels.values()}
        # Units and status go first, so that values are fresh when the round ends.
        self.requests = sorted(dict.fromkeys(self._request_of.values()), key=values.__contains__)
        self._fences = {request: self._fence_for(request) for request in self.requests}
        self.conversation = Conversation(line, ANYBODY if text else address, profile.gap_s)
        self._replies: dict[Request, Reply | Fault] = {}  # of the round that is under way
        self._order, self._waiting = self.requests, list(self.channels)
        self._failed: Request | None = None
        self._asking = self.requests[0]
        self._kept_s = max(_KEPT_S, _KEPT_TIMEOUTS * line.bus.timeout_s)
        self._kept_until_s = math.inf
        self.recovered = False  # its last step was a request that had failed before
        self._surprises = 0
        self._lost = False
        self._set_up = False

    def _plan_modbus(self, sources: dict[int, Source]) -> dict[int, Request]:
        reads = {key: registers.read_of(one, self.profile, self.address) for key, one in sources.items()}
        blocks = registers.merged(reads.values(), self.profile)
        return {key: block for block in blocks for key, read in reads.items() if registers.holds(block, read)}

    def _plan_text(self, sources: dict[int, Source]) -> dict[int, Request]:
        refused = self.profile.refusal and addressed(self.profile.refusal, self.address)
        return {
            key: TextRequest(
                addressed(query.send, self.address), addressed(query.reply, self.address), refused=refused
            )
            for query in self.profile.queries
            for key, source in sources.items()
            if source.field in fields_of(query.reply)
        }

    def _fence_for(self, request: Request) -> Request | None:
        if isinstance(request, TextRequest):
            if not (sync := self.profile.sync):
                return None
            return TextRequest(
                addressed(sync.send, self.address), expect=addressed(sync.expect, self.address)
            )
        blocks = [block for block in self.requests if isinstance(block, ModbusRequest)]
        values = [registers.read_of(one.origin, self.profile, self.address) for one in self.channels.values()]
        return registers.fence_for(request, blocks + values)

    def step(self) -> list[Sample] | None:
        """Makes the next request, and returns the samples once the round is complete."""
        if self._replies and monotonic() > self._kept_until_s:
            self.new_round()
        request = next(request for request in self._order if request not in self._replies)
        if not self._replies:
            self._surprises = self.conversation.ledger.surprises
            self._kept_until_s = math.inf
        self._asking = request
        self._prepare(request)
        try:
            self._replies[request] = self.conversation.ask(request, self._fences[request])
        except DeviceError as refusal:
            if refusal.quality == "busy" and self._all_need(request):  # it asks to be asked again
                raise
            self._replies[request] = refusal
        self.recovered, self._failed = self._failed == request, None
        if len(self._replies) < len(self.requests):
            return None
        try:
            if self.conversation.ledger.surprises != self._surprises:
                raise Fault("late")
            return [self._sample(name) for name in self._waiting]
        finally:
            self.new_round()

    def fail(self, fault: Fault) -> list[Sample]:
        """Reports every channel now. The round goes on for a while, or a bad line might never let it end."""
        if self.conversation.ledger.surprises != self._surprises:
            self.new_round()
        read = [name for name in self._waiting if self._is_read(name)]
        self._waiting = [name for name in self._waiting if name not in read]
        samples = [self._sample(name) for name in read]
        samples += [Sample(name, monotonic(), fault=fault) for name in self._waiting]
        hides_others = not self._all_need(self._asking)
        if (self._failed == self._asking and hides_others) or isinstance(fault, PortFault):
            after = self.requests.index(self._asking) + 1
            self.new_round()
            self._order = self.requests[after:] + self.requests[:after]
        else:
            self._failed, self._kept_until_s = (
                self._asking,
                min(self._kept_until_s, monotonic() + self._kept_s),
            )
        self._lost = True  # it may have lost power, and with it its set-up
        return samples

    def new_round(self) -> None:
        self._replies, self._failed = {}, None
        self._order, self._waiting = self.requests, list(self.channels)

    def _is_read(self, name: str) -> bool:
        return self._needs(name) <= self._replies.keys()

    def _all_need(self, request: Request) -> bool:
        return all(request in self._needs(name) for name in self.channels)

    def _needs(self, name: str) -> set[Request]:
        return {self._request_of[id(source)] for source in self.channels[name].sources()}

    def _prepare(self, request: Request) -> None:
        # Lines of text have no sender, so asking a dead module for a reading would cast doubt on all others.
        fence = self._fences[request]
        if self._lost and fence and request.party == ANYBODY and self.profile.addressed:
            self.conversation.exchange(fence, fence=True)
        if self._lost or not self._set_up:
            for command in self.profile.setup:
                self.conversation.tell(TextRequest(addressed(command, self.address)))
        self._set_up, self._lost = True, False

    def _sample(self, name: str) -> Sample:
        channel = self.channels[name]
        reply = self._replies[self._request_of[id(channel.origin)]]
        monotonic_s = reply.monotonic_s if isinstance(reply, Reply) else monotonic()
        try:
            return Sample(name, monotonic_s, *value_of(channel, self.profile, self._raw))
        except Fault as fault:
            return Sample(name, monotonic_s, fault=fault.with_traceback(None))

    def _raw(self, source: Source) -> float:
        request = self._request_of[id(source)]
        reply = self._replies[request]
        if isinstance(reply, Fault):
            raise reply
        if isinstance(request, ModbusRequest):
            return registers.extract(reply.body, request, source, self.profile.word_order)
        return (request.numbers(reply.body) or {})[source.field or ""]

    def read(self, source: Source) -> tuple[float, float]:
        """One raw number, asked for now and outside the round, and when it came."""
        request = registers.read_of(source, self.profile, self.address)
        ledger = self.conversation.ledger
        if ledger.must_wait(request) and ledger.answers_fences:
            # A late reply could pass for this one, but not for that of a longer read.
            request = replace(request, count=request.count + (8 if request.function in (1, 2) else 1))
            try:
                reply = self.conversation.ask(request, self._fence_for(request))
            except DeviceError:
                raise Fault("late") from None
        else:
            reply = self.conversation.ask(request, self._fence_for(request))
        return registers.extract(reply.body, request, source, self.profile.word_order), reply.monotonic_s


def _named(channel: Channel, name: str) -> Channel:
    """A channel's field has the channel's name, unless the profile says otherwise."""
    return channel.model_copy(update={"field": channel.field or name})
