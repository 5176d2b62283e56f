"""One instrument on a line: the requests that its wanted channels need, one at a time."""

import math
from collections.abc import Iterable
from time import monotonic
from typing import Any, NamedTuple

from drivers.channels import Channel, Source, value_of
from drivers.conversation import Conversation
from drivers.errors import DeviceError, Fault, PortFault
from drivers.line import Line, Reply
from drivers.profile import Profile
from drivers.protocols.interface import ANYBODY, Request

_KEPT_S, _KEPT_TIMEOUTS = 2.0, 6  # how long an interrupted round may be taken up again, whichever is more


class Sample(NamedTuple):
    """A channel's value at one time, or the fault that it has instead."""

    channel: str
    monotonic_s: float
    value: float | None = None
    unit: str = ""
    fault: Fault | None = None


class Device:
    """An instrument that is polled in *rounds*: a round asks each of its requests once."""

    def __init__(self, line: Line, profile: Profile, address: int, channels: Iterable[str]) -> None:
        self.profile, self.driver, self.address = profile, profile.driver, address
        self.channels = {name: _with_sentinels(profile.channels[name], profile) for name in channels}
        # Sources are told apart by `id`, since not all of them can be hashed.
        self._places = {
            id(source): self.driver.place_of(source, name)
            for name, channel in self.channels.items()
            for source in (channel, *channel.sources())
        }
        polled = [self.place(source) for channel in self.channels.values() for source in channel.sources()]
        plan = self.driver.plan(polled, address)
        self._request_of = {key: plan[place] for key, place in self._places.items() if place in plan}
        origins = [channel.origin for channel in self.channels.values()]
        values = {self._request_of[id(origin)] for origin in origins}
        # Units and status go first, so that values are fresh when the round ends.
        self.requests = sorted(dict.fromkeys(plan.values()), key=lambda request: request in values)
        self._known = [*self.requests, *map(self._read_alone, origins)]
        self._sync_requests = {request: self._sync_request(request) for request in self.requests}
        self.conversation = Conversation(line, self.requests[0].responder, profile.gap_s)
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

    def place(self, source: Source) -> Any:
        """Gives the driver's place for one of its channels, or for one of their sources."""
        return self._places[id(source)]

    def _read_alone(self, source: Source) -> Request:
        [request] = self.driver.plan([self.place(source)], self.address).values()
        return request

    def _sync_request(self, request: Request) -> Request | None:
        return self.driver.sync_request(request, self.address, self._known)

    def step(self) -> list[Sample] | None:
        """Makes the next request, and returns the samples once the round is complete."""
        if self._replies and monotonic() > self._kept_until_s:
            self.new_round()
        request = next(request for request in self._order if request not in self._replies)
        if not self._replies:
            self._surprises = self.conversation.pending.surprises
            self._kept_until_s = math.inf
        self._asking = request
        self._prepare(request)
        try:
            self._replies[request] = self.conversation.ask(request, self._sync_requests[request])
        except DeviceError as refusal:
            if refusal.quality == "busy" and self._all_need(request):  # it asks to be asked again
                raise
            self._replies[request] = refusal
        self.recovered, self._failed = self._failed == request, None
        if len(self._replies) < len(self.requests):
            return None
        try:
            if self.conversation.pending.surprises != self._surprises:
                raise Fault("late")
            return [self._sample(name) for name in self._waiting]
        finally:
            self.new_round()

    def fail(self, fault: Fault) -> list[Sample]:
        """Reports every channel now. The round goes on for a while, or a bad line might never let it end."""
        if self.conversation.pending.surprises != self._surprises:
            self.new_round()
        read = [name for name in self._waiting if self._needs(name) <= self._replies.keys()]
        self._waiting = [name for name in self._waiting if name not in read]
        samples = [self._sample(name) for name in read]
        samples += [Sample(name, monotonic(), fault=fault) for name in self._waiting]
        hides_others = not self._all_need(self._asking)
        if (self._failed == self._asking and hides_others) or isinstance(fault, PortFault):
            after = self.requests.index(self._asking) + 1
            self.new_round()
            self._order = self.requests[after:] + self.requests[:after]
        else:
            self._failed = self._asking
            self._kept_until_s = min(self._kept_until_s, monotonic() + self._kept_s)
        self._lost = True  # it may have lost power, and with it its set-up
        return samples

    def new_round(self) -> None:
        """Drops what has been read, and starts again from the first request."""
        self._replies, self._failed = {}, None
        self._order, self._waiting = self.requests, list(self.channels)

    def _all_need(self, request: Request) -> bool:
        return all(request in self._needs(name) for name in self.channels)

    def _needs(self, name: str) -> set[Request]:
        return {self._request_of[id(source)] for source in self.channels[name].sources()}

    def _prepare(self, request: Request) -> None:
        """Sets the instrument up, at the start and after a failure."""
        # Where replies have no sender, asking a dead module for a reading would cast doubt on all others.
        sync_request = self._sync_requests[request]
        if self._lost and sync_request and request.responder == ANYBODY and self.driver.addressed:
            self.conversation.exchange(sync_request, is_sync=True)
        if self._lost or not self._set_up:
            for command in self.driver.setup_requests(self.address):
                self.conversation.tell(command)
        self._set_up, self._lost = True, False

    def _sample(self, name: str) -> Sample:
        channel = self.channels[name]
        reply = self._replies[self._request_of[id(channel.origin)]]
        monotonic_s = reply.monotonic_s if isinstance(reply, Reply) else monotonic()
        try:
            return Sample(name, monotonic_s, *value_of(channel, self._raw, self.driver.no_measurement_from))
        except Fault as fault:
            return Sample(name, monotonic_s, fault=fault.with_traceback(None))

    def _raw(self, source: Source) -> float:
        request = self._request_of[id(source)]
        reply = self._replies[request]
        if isinstance(reply, Fault):
            raise reply
        return self.driver.number(self.place(source), request, reply.body)

    def read(self, source: Source) -> tuple[float, float]:
        """Asks for one raw number now, outside the round. Gives it, and when it came."""
        request, pending = self._read_alone(source), self.conversation.pending
        # A late reply could pass for this one, but not for one of another shape.
        reshape = pending.must_wait(request) and pending.answers_sync
        if reshape:
            request = request.reshaped()
        try:
            reply = self.conversation.ask(request, self._sync_request(request))
        except DeviceError:
            if reshape:
                raise Fault("late") from None
            raise
        return self.driver.number(self.place(source), request, reply.body), reply.monotonic_s


def _with_sentinels(channel: Channel, profile: Profile) -> Channel:
    return channel.model_copy(update={"sentinels": channel.sentinels + profile.sentinels})
