"""One output of an instrument: the request that sets it, and the read that shows its true state."""

import math
from time import monotonic, perf_counter
from typing import NamedTuple

from drivers.channels import SHOWS_WITHIN_S, check_sentinels, switch_state
from drivers.device import Device, Sample
from drivers.errors import Fault, IllegalRequest, PortFault
from drivers.line import uptime_s
from drivers.protocols.interface import OutputDriver

_WORD_KEEPS_S = 0.5  # a longer hold-up between reading a word and writing it back voids the read


class _Write(NamedTuple):
    setting: float
    shows_by_s: float


class Output:
    """A writable channel. A PLC or a gateway may show a write late, so it remembers one until it is seen.

    `words` lists the bus's outputs that are bits, by their word. This one adds itself if it is one.
    """

    def __init__(self, device: Device, name: str, words: dict[object, list["Output"]]) -> None:
        assert isinstance(device.driver, OutputDriver)
        self._device, self._driver, self._name = device, device.driver, name
        self.channel = device.channels[name]
        self._place = device.place(self.channel)
        self._in_word = words.setdefault((device.address, self._driver.location(self._place)), [])
        self._worked = 0  # which of the driver's ways to write was last acknowledged
        self._unseen: _Write | None = None
        self._overtaken: _Write | None = None  # unseen when another setting was sent, so it may yet show
        if self.channel.bit is not None:
            self._in_word.append(self)

    def setting_for(self, value: float) -> float:
        """Gives a value as the instrument will hold it: 1 or 0 for a switch, and else its raw number."""
        if not self.channel.is_switch:
            return self._driver.as_held(self._place, value / self.channel.scale)
        if value not in (0, 1):
            raise Fault("out-of-range", f"{value:g}")
        return float(value)

    def send(self, setting: float, other_way: bool = False, send_by_s: float = math.inf) -> bool:
        """Writes the setting. Returns whether that was acknowledged, which an echo can feign."""
        raw, before = self._code(setting), (self._unseen, self._overtaken)
        if self.channel.bit is not None:
            raw, age_s = self._word_with(setting)
            send_by_s = min(send_by_s, uptime_s() - age_s + self._device.profile.gap_s + _WORD_KEEPS_S)
        self._remember(setting)
        refusals = []
        requests = self._driver.write_requests(self._place, self._device.address, raw)
        ways = [requests[self._worked], *(one for one in requests if one is not requests[self._worked])]
        for request in reversed(ways) if other_way else ways:
            try:
                body = self._device.conversation.exchange(request, send_by_s=send_by_s).body
            except PortFault:
                raise
            except Fault:
                return False  # perhaps only the reply was lost
            if not (refusal := request.refusal(body)):
                self._worked = requests.index(request)
                return True
            refusals.append(refusal)
            if not isinstance(refusal, IllegalRequest):
                break
        self._unseen, self._overtaken = before
        raise refusals[0]

    def look(self, setting: float) -> Sample | Fault:
        """Reads the true state. Gives its sample if that proves the setting, and else what is amiss."""
        channel = self.channel
        found, monotonic_s = self._device.read(channel.origin)
        if channel.is_switch:
            try:
                check_sentinels(found, channel)
                found = switch_state(found, channel)
            except Fault as fault:
                return fault
        overtaken = self._overtaken
        if overtaken and (found == overtaken.setting or perf_counter() > overtaken.shows_by_s):
            self._overtaken = None
        if found != setting:
            return Fault("not-confirmed", f"{found:g} ≠ {setting:g}")
        if self._overtaken:
            return Fault("not-confirmed", f"{self._overtaken.setting:g} → {setting:g}")
        self._unseen = None
        return Sample(self._name, monotonic_s, found * channel.scale, channel.units[0])

    def _remember(self, setting: float) -> None:
        if self._unseen and self._unseen.setting != setting:
            self._overtaken = self._unseen
        within_s = self.channel.confirm_within_s
        if self.channel.state:  # its longer time is for the ramp down; a start shows at once
            within_s = min(within_s, SHOWS_WITHIN_S)
        self._unseen = _Write(setting, perf_counter() + within_s)

    def _code(self, setting: float) -> float:
        """Gives the raw number that stands for a setting."""
        code = self.channel.on if setting else self.channel.off
        return setting if code is None else code

    def _word_with(self, setting: float) -> tuple[int, float]:
        """Reads the word now. Gives it with this bit changed, and the age of that read in seconds.

        Where another output's write does not show yet, its old bit must not be written back: a heartbeat
        would close the contactor again. Once it has shown, the register is believed, so that a contactor
        which the PLC has opened stays open.
        """
        found, read_s = self._device.read(self.channel)
        check_sentinels(found, self.channel)
        word = int(found)
        for other in self._in_word:
            if (write := other._unseen) and (not write.setting or perf_counter() < write.shows_by_s):
                word = other._with_bit(word, write.setting)
        return self._with_bit(word, setting), monotonic() - read_s

    def _with_bit(self, word: int, setting: float) -> int:
        assert self.channel.bit is not None
        return self._driver.with_bit(self._place, word, self.channel.bit, bool(self._code(setting)))
