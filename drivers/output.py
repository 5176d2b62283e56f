"""One output of an instrument: the frame that sets it, and the read that shows its true state."""

import math
import struct
from time import monotonic, perf_counter
from typing import NamedTuple

from drivers.channels import check_sentinels, switch_state
from drivers.device import Device, Sample
from drivers.errors import Fault, PortFault
from drivers.line import uptime_s
from drivers.profile import SHOWS_WITHIN_S
from drivers.protocols import registers as registers
from drivers.protocols.requests import ModbusRequest, calls_illegal

_COIL_FUNCTIONS, _REGISTER_FUNCTIONS = (5, 15), (6, 16)  # to write one; to write several
_WORD_KEEPS_S = 0.5  # a longer hold-up between reading a word and writing it back voids the read


class _Write(NamedTuple):
    setting: float
    shows_by_s: float


class Output:
    """A PLC or a gateway may show a write late, so the output remembers a write until it has been seen.

    `in_word` is the list of the outputs that are bits of this register, which it joins.
    """

    def __init__(self, device: Device, name: str, in_word: list["Output"]) -> None:
        self._device, self._name, self._in_word = device, name, in_word
        self.channel = device.channels[name]
        self._order = device.profile.word_order
        self._place = registers.read_of(self.channel, device.profile, device.address)
        pair = _COIL_FUNCTIONS if self._place.function == 1 else _REGISTER_FUNCTIONS
        chosen = 16 if self._place.count > 1 else device.profile.write_function
        self._functions = [chosen] if chosen in pair else list(pair)  # the one that last worked comes first
        self._unseen: _Write | None = None
        self._overtaken: _Write | None = None  # unseen when another setting was sent, so it may yet show
        if self.channel.bit is not None:
            in_word.append(self)

    def setting_for(self, value: float) -> float:
        """The value as the instrument will hold it: 1 or 0 for a switch, and else its raw number."""
        channel = self.channel
        if channel.is_switch:
            if value not in (0, 1):
                raise Fault("out-of-range", f"{value:g}")
            return float(value)
        if self._place.function == 1:
            return float(bool(value))
        try:
            data = registers.encode(value / channel.scale, channel.type, self._order)
        except (struct.error, OverflowError, ValueError):
            raise Fault("out-of-range", f"{value / channel.scale:g}") from None
        return registers.decode(data, channel.type, self._order)

    def send(self, setting: float, other_function: bool = False, send_by_s: float = math.inf) -> bool:
        """Writes the setting. Returns whether that was acknowledged, which an echo can feign."""
        raw, before = self._code(setting), (self._unseen, self._overtaken)
        if self.channel.bit is not None:
            raw, age_s = self._word_with(setting)
            send_by_s = min(send_by_s, uptime_s() - age_s + self._device.profile.gap_s + _WORD_KEEPS_S)
        self._remember(setting)
        refusals = []
        for function in self._functions[:: -1 if other_function else 1]:
            request = self._request(function, raw)
            try:
                body = self._device.conversation.exchange(request, send_by_s=send_by_s).body
            except PortFault:
                raise
            except Fault:
                return False  # perhaps only the reply was lost
            if not (refusal := request.refusal(body)):
                self._functions.sort(key=function.__ne__)
                return True
            refusals.append(refusal)
            if not calls_illegal(body):
                break
        self._unseen, self._overtaken = before
        raise refusals[0]

    def look(self, setting: float) -> Sample | Fault:
        """Reads the true state. Gives its sample if that proves the setting, and else what is amiss."""
        channel = self.channel
        found, monotonic_s = self._device.read(channel.origin)
        if channel.is_switch:
            try:
                check_sentinels(found, channel, self._device.profile)
                found = switch_state(found, channel)
            except Fault as fault:
                return fault
        if self._overtaken and (
            found == self._overtaken.setting or perf_counter() > self._overtaken.shows_by_s
        ):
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
        code = self.channel.on if setting else self.channel.off
        return setting if code is None else code

    def _word_with(self, setting: float) -> tuple[int, float]:
        """The register, read just now, with this bit changed; and the age of that read in seconds.

        Where another output's write does not show yet, its old bit must not be written back: a heartbeat
        would close the contactor again. Once it has shown, the register is believed, so that a contactor
        which the PLC has opened stays open.
        """
        found, read_s = self._device.read(self.channel)
        check_sentinels(found, self.channel, self._device.profile)
        word = int(found)
        for other in self._in_word:
            if (write := other._unseen) and (not write.setting or perf_counter() < write.shows_by_s):
                word = other._with_bit(word, write.setting)
        return self._with_bit(word, setting), monotonic() - read_s

    def _with_bit(self, word: int, setting: float) -> int:
        assert self.channel.bit is not None
        return registers.with_bit(word, self.channel.bit, bool(self._code(setting)), self.channel.type)

    def _request(self, function: int, raw: float) -> ModbusRequest:
        if function == 5:
            data = b"\xff\0" if raw else b"\0\0"
        elif function == 15:
            data = b"\1" if raw else b"\0"
        else:
            data = registers.encode(raw, self.channel.type, self._order)
        return ModbusRequest(self._place.party, function, self._place.start, self._place.count, data)
