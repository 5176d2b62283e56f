"""The station file: one bench's buses, instruments and settings."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated

from pydantic import Field

from bench.errors import InputError, input_error
from bench.i18n.message import Message, tr
from bench.model.fields import Frozen, Label, Positive
from bench.model.record import Accuracies, Instrument, Setup
from bench.parsing.toml import read_toml
from bench.parsing.validation import validate
from bench.settings.channels import ChannelSettings, Correction
from bench.settings.testing import BenchSettings, SafetySettings
from bench.user_text import did_you_mean, printable, quoted
from drivers.errors import DriverError
from drivers.ports import BusSettings
from drivers.profile import Profile, shipped_profiles

MAX_BUSES, MAX_INSTRUMENTS = 32, 256


class InstrumentSettings(Frozen):
    name: Label
    bus: Label
    profile: Annotated[str, Field(min_length=1, max_length=400)]
    address: Annotated[int, Field(strict=True, ge=0, le=255)] | None = None
    channels: Annotated[dict[str, ChannelSettings], Field(min_length=1)]
    current_ratio: Positive = 1.0
    voltage_ratio: Positive = 1.0
    model: Label | None = None
    serial: Label | None = None
    accuracy: Accuracies = Field(default_factory=dict)
    calibrated_on: date | None = None
    calibration_due: date | None = None
    calibration_certificate: Label | None = None


class _StationFile(Frozen):
    name: Label | None = None
    simulated: bool = False
    setup: Setup | None = None
    bench: BenchSettings = Field(default_factory=BenchSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    bus: Annotated[tuple[BusSettings, ...], Field(min_length=1, max_length=MAX_BUSES)]
    instrument: Annotated[tuple[InstrumentSettings, ...], Field(min_length=1, max_length=MAX_INSTRUMENTS)]


@dataclass(frozen=True)
class StationInstrument:
    name: str
    bus: str
    address: int
    profile: Profile
    channels: dict[str, Correction]  # by the profile's name for each
    frozen: Instrument  # as a test record keeps it

    def location_of(self, channel: str) -> tuple[object, ...]:
        """Gives what tells an output from the instrument's others, whatever a profile calls it."""
        found = self.profile.channels[channel]
        return found.function or self.profile.function, found.start, found.bit


@dataclass(frozen=True)
class Station:
    name: str
    simulated: bool
    setup: Setup | None
    bench: BenchSettings
    safety: SafetySettings
    buses: tuple[BusSettings, ...]
    instruments: tuple[StationInstrument, ...]
    path: Path | None = field(default=None, compare=False)

    @cached_property
    def quantities(self) -> frozenset[str]:
        return frozenset(self.bus_of)

    @cached_property
    def bus_of(self) -> dict[str, BusSettings]:
        """By quantity."""
        buses = {bus.name: bus for bus in self.buses}
        return {quantity: buses[one.bus] for one in self.instruments for quantity in one.frozen.quantities}

    def frozen_instruments(self) -> tuple[Instrument, ...]:
        return tuple(instrument.frozen for instrument in self.instruments)


@contextmanager
def _at(place: object) -> Iterator[None]:
    try:
        yield
    except DriverError as error:
        raise input_error(place, error.text) from None
    except InputError as error:
        raise input_error(place, error.text) from None


def load_profile(name: str, folder: Path = Path()) -> Profile:
    """A shipped profile by its name, or a file relative to `folder`."""
    shipped = shipped_profiles()
    path = shipped.get(name) or folder / name.replace("\\", "/")
    if name not in shipped and not path.suffix and not os.path.isfile(path):  # noqa: PTH113 (never raises)
        hint, known = did_you_mean(name, shipped), ", ".join(shipped)
        raise InputError(
            tr(
                "no profile is called {name}{hint}",
                name=quoted(name),
                hint=hint if hint.en else tr("; give a path, or one of: {known}", known=known),
            )
        )
    profile = validate(Profile, read_toml(path), path)
    with _at(path):
        profile.check()
    return profile


def load_station(path: Path) -> Station:
    return _station(validate(_StationFile, read_toml(path), path), path)


def load_contactor_alone(path: Path) -> Station | None:
    """Of a station file with a mistake elsewhere, the one channel that stops the pump, and its bus."""
    with suppress(Exception):
        document = read_toml(path)
        [(instrument, name)] = [
            (instrument, name)
            for instrument in document["instrument"]
            for name, channel in instrument.get("channels", {}).items()
            if (channel.get("quantity") if isinstance(channel, dict) else channel) == "contactor"
        ]
        [bus] = [bus for bus in document["bus"] if bus.get("name") == instrument["bus"]]
        alone = {key: instrument[key] for key in ("name", "bus", "profile", "address") if key in instrument}
        alone["channels"] = {name: instrument["channels"][name]}
        return _station(validate(_StationFile, {"bus": [bus], "instrument": [alone]}, path), path)
    return None


def _station(file: _StationFile, path: Path) -> Station:
    buses = {bus.name: bus for bus in file.bus}
    ports = []
    for bus in file.bus:
        with _at(f"{path}: bus {quoted(bus.name)}"):
            ports.append(port_identity(bus))
    instruments = []
    for settings in file.instrument:
        with _at(f"{path}: instrument {quoted(settings.name)}"):
            instruments.append(_instrument(settings, buses, path.parent))
    with _at(path):
        _once((bus.name for bus in file.bus), "two buses are called {}", "有两条总线同名：{}")
        _once(
            ports,
            "two buses use the port {}; put their instruments on one bus",
            "两条总线使用同一端口 {}；请将这些仪表放在同一条总线上",
        )
        _once((one.name for one in instruments), "two instruments are called {}", "有两台仪表同名：{}")
        _once(
            (quantity for one in instruments for quantity in one.frozen.quantities),
            "two channels give {}; keep one",
            "有两个通道都对应 {}；请只保留一个",
        )
    for bus in file.bus:
        with _at(f"{path}: bus {quoted(bus.name)}"):
            _check_company(bus, [one for one in instruments if one.bus == bus.name])
    name = file.name or printable(path.stem, 100)
    return Station(
        name, file.simulated, file.setup, file.bench, file.safety, file.bus, tuple(instruments), path
    )


def port_identity(bus: BusSettings) -> str:
    """The same for every spelling of one port."""
    if bus.scheme != "serial":
        return "{}:{}".format(*bus.endpoint)
    return (
        os.path.realpath(bus.port) if bus.port.startswith("/") else bus.port.upper().removeprefix("\\\\.\\")
    )


def _once(names: Iterable[str], en: str, zh: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(Message((en.format(quoted(name))), (zh.format(quoted(name)))))
        seen.add(name)


def _instrument(given: InstrumentSettings, buses: dict[str, BusSettings], folder: Path) -> StationInstrument:
    if given.bus not in buses:
        hint = did_you_mean(given.bus, buses)
        raise InputError(tr("no [[bus]] is called {bus}{hint}", bus=quoted(given.bus), hint=hint))
    profile = load_profile(given.profile, folder)
    if given.address is None and profile.addressed:
        raise InputError(tr("address is missing; `pumpbench scan` finds it"))
    if given.address == 0 and profile.protocol == "modbus" and buses[given.bus].scheme != "tcp":
        raise InputError(tr("address 0 is broadcast, which nothing answers"))
    channels = {}
    for name, settings in given.channels.items():
        if name not in profile.channels:
            hint, known = did_you_mean(name, profile.channels), printable(", ".join(profile.channels), 600)
            raise InputError(
                Message(
                    (f"the profile has no channel {quoted(name)}{hint.en or f'; it has: {known}'}"),
                    (f"仪表描述文件中没有通道 {quoted(name)}{hint.zh or f'；可用的通道有：{known}'}"),
                )
            )
        channels[name] = Correction(settings, _ratio(given, settings.quantity))
        with _at(f"channels.{name}"):
            channels[name].check(profile.channels[name])
    return StationInstrument(
        given.name, given.bus, given.address or 0, profile, channels, _frozen(given, profile)
    )


def _ratio(given: InstrumentSettings, quantity: str) -> float:
    current = given.current_ratio if quantity.startswith(("current", "input_power")) else 1.0
    return current * (given.voltage_ratio if quantity.startswith(("voltage", "input_power")) else 1.0)


def _frozen(given: InstrumentSettings, profile: Profile) -> Instrument:
    quantities = tuple(channel.quantity for channel in given.channels.values())
    for quantity in given.accuracy:
        if quantity not in {mapped.rstrip("123").rstrip("_") for mapped in quantities}:
            raise InputError(
                tr("accuracy names {quantity}, which this instrument does not measure", quantity=quantity)
            )
    if given.calibrated_on and given.calibration_due and given.calibration_due < given.calibrated_on:
        raise InputError(tr("calibration_due is before calibrated_on"))
    kept = {key: getattr(given, key) for key in Instrument.model_fields if key != "quantities"}
    return Instrument(**kept | {"model": given.model or profile.model, "quantities": quantities})


def _check_company(bus: BusSettings, instruments: list[StationInstrument]) -> None:
    profiles = [instrument.profile for instrument in instruments]
    if len({(profile.protocol, profile.terminator) for profile in profiles}) > 1:
        raise InputError(
            tr("its instruments speak different protocols; give each protocol a port of its own")
        )
    if len(profiles) > 1 and not all(profile.addressed for profile in profiles):
        raise InputError(tr("an instrument without an address needs a port of its own"))
    if bus.data_bits == 7 and bus.framing == "rtu" and any(one.protocol == "modbus" for one in profiles):
        raise InputError(tr("Modbus RTU needs data_bits = 8"))
    models: dict[int, StationInstrument] = {}
    for instrument in instruments:
        first = models.setdefault(instrument.address, instrument)
        # The inputs of one module may be listed as several instruments, each with its own calibration.
        if first is not instrument and (
            first.profile != instrument.profile or first.channels.keys() & instrument.channels.keys()
        ):
            names = quoted(first.name), quoted(instrument.name), instrument.address
            raise InputError(
                Message(
                    ("{} and {} both have address {}".format(*names)),
                    ("{} 与 {} 的地址都是 {}".format(*names)),
                )
            )
