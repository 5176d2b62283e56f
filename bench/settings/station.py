"""The station file: one bench's buses, instruments and settings."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import Annotated

from pydantic import Field

from bench.errors import InputError, input_error
from bench.i18n import Message, tr
from bench.model.fields import Frozen, Label, Positive
from bench.model.record import Accuracies, Instrument, Setup
from bench.parsing.toml import read_toml
from bench.parsing.validation import validate
from bench.settings.channels import ChannelSettings, Correction
from bench.settings.testing import BenchSettings, SafetySettings
from bench.user_text import did_you_mean, printable, quoted
from drivers.ports import BusSettings
from drivers.profile import Profile, shipped_profiles
from drivers.protocols.interface import OutputDriver

MAX_BUSES, MAX_INSTRUMENTS = 32, 256


class InstrumentSettings(Frozen):
    """An `[[instrument]]` of a station file, as it is written."""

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
    """An instrument with its profile loaded and its channels checked."""

    name: str
    bus: str
    address: int
    profile: Profile
    channels: dict[str, Correction]  # by the profile's name for each
    frozen: Instrument  # as a test record keeps it

    def location_of(self, channel: str) -> tuple[object, ...]:
        """Gives what tells an output from the instrument's others, whatever a profile calls it."""
        driver, output = self.profile.driver, self.profile.channels[channel]
        assert isinstance(driver, OutputDriver)
        return *driver.location(driver.place_of(output, channel)), output.bit


@dataclass(frozen=True)
class Station:
    """One bench, as its station file describes it."""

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
        """All that its instruments measure or set."""
        return frozenset(self.bus_of)

    @cached_property
    def bus_of(self) -> dict[str, BusSettings]:
        """The bus that carries each quantity."""
        buses = {bus.name: bus for bus in self.buses}
        return {quantity: buses[one.bus] for one in self.instruments for quantity in one.frozen.quantities}

    def frozen_instruments(self) -> tuple[Instrument, ...]:
        """Gives the instruments as a test record keeps them."""
        return tuple(instrument.frozen for instrument in self.instruments)


@contextmanager
def _at(place: object) -> Iterator[None]:
    """Puts a place before any `InputError`."""
    try:
        yield
    except InputError as error:
        raise input_error(place, error.text) from None


def load_profile(name: str, folder: Path = Path()) -> Profile:
    """Reads and checks a shipped profile by its name, or a file relative to `folder`."""
    shipped = shipped_profiles()
    path = shipped.get(name) or folder / name.replace("\\", "/")
    if name not in shipped and not path.suffix and not os.path.isfile(path):  # noqa: PTH113 (never raises)
        hint = did_you_mean(name, shipped)
        if not hint.en:
            hint = tr("; give a path, or one of: {known}", known=", ".join(shipped))
        raise InputError(tr("no profile is called {name}{hint}", name=quoted(name), hint=hint))
    profile = validate(Profile, read_toml(path), path)
    with _at(path):
        profile.check()
    return profile


def load_station(path: Path) -> Station:
    """Reads and checks a station file, with the profiles that it names."""
    return _station(validate(_StationFile, read_toml(path), path), path)


def load_contactor_alone(path: Path) -> Station | None:
    """Reads only the channel that stops the pump, and its bus, from a file with a mistake elsewhere."""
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
        _once((bus.name for bus in file.bus), tr("two buses are called {name}"))
        _once(ports, tr("two buses use the port {name}; put their instruments on one bus"))
        _once((one.name for one in instruments), tr("two instruments are called {name}"))
        quantities = (quantity for one in instruments for quantity in one.frozen.quantities)
        _once(quantities, tr("two channels give {name}; keep one"))
    for bus in file.bus:
        with _at(f"{path}: bus {quoted(bus.name)}"):
            _check_bus(bus, [one for one in instruments if one.bus == bus.name])
    name = file.name or printable(path.stem, 100)
    return Station(
        name, file.simulated, file.setup, file.bench, file.safety, file.bus, tuple(instruments), path
    )


def port_identity(bus: BusSettings) -> str:
    """Gives a name that is the same for every spelling of one port."""
    if bus.scheme != "serial":
        return "{}:{}".format(*bus.endpoint)
    if bus.port.startswith("/"):
        return os.path.realpath(bus.port)
    return bus.port.upper().removeprefix("\\\\.\\")


def _once(names: Iterable[str], complaint: Message) -> None:
    """Refuses a name that comes twice."""
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(complaint.fill(name=quoted(name)))
        seen.add(name)


def _instrument(given: InstrumentSettings, buses: dict[str, BusSettings], folder: Path) -> StationInstrument:
    if given.bus not in buses:
        hint = did_you_mean(given.bus, buses)
        raise InputError(tr("no [[bus]] is called {bus}{hint}", bus=quoted(given.bus), hint=hint))
    profile = load_profile(given.profile, folder)
    if given.address is not None:
        profile.driver.check_address(given.address, buses[given.bus])
    elif profile.driver.addressed:
        raise InputError(tr("address is missing; `pumpbench scan` finds it"))
    channels = {}
    for name, settings in given.channels.items():
        if name not in profile.channels:
            hint = did_you_mean(name, profile.channels)
            if not hint.en:
                hint = tr("; it has: {known}", known=printable(", ".join(profile.channels), 600))
            raise InputError(tr("the profile has no channel {name}{hint}", name=quoted(name), hint=hint))
        channels[name] = Correction(settings, _ratio(given, settings.quantity))
        with _at(f"channels.{name}"):
            channels[name].check(profile.channels[name])
    frozen = _frozen(given, profile)
    return StationInstrument(given.name, given.bus, given.address or 0, profile, channels, frozen)


def _ratio(given: InstrumentSettings, quantity: str) -> float:
    """Gives the factor by which the instrument's transformers divide a quantity."""
    current = given.current_ratio if quantity.startswith(("current", "input_power")) else 1.0
    return current * (given.voltage_ratio if quantity.startswith(("voltage", "input_power")) else 1.0)


def _frozen(given: InstrumentSettings, profile: Profile) -> Instrument:
    quantities = tuple(channel.quantity for channel in given.channels.values())
    for quantity in given.accuracy:
        if quantity not in {mapped.rstrip("123").rstrip("_") for mapped in quantities}:
            cause = tr("accuracy names {quantity}, which this instrument does not measure")
            raise InputError(cause.fill(quantity=quantity))
    if given.calibrated_on and given.calibration_due and given.calibration_due < given.calibrated_on:
        raise InputError(tr("calibration_due is before calibrated_on"))
    kept = {key: getattr(given, key) for key in Instrument.model_fields if key != "quantities"}
    return Instrument(**kept | {"model": given.model or profile.model, "quantities": quantities})


def _check_bus(bus: BusSettings, instruments: list[StationInstrument]) -> None:
    """Refuses instruments that cannot be on this bus, or not together."""
    drivers = [instrument.profile.driver for instrument in instruments]
    if not all(one.can_share_a_bus(other) for one, other in permutations(drivers, 2)):
        cause = tr("its instruments speak different protocols; give each protocol a port of its own")
        raise InputError(cause)
    if len(drivers) > 1 and not all(driver.addressed for driver in drivers):
        raise InputError(tr("an instrument without an address needs a port of its own"))
    for driver in drivers:
        driver.check_bus(bus)
    models: dict[int, StationInstrument] = {}
    for one in instruments:
        first = models.setdefault(one.address, one)
        # The inputs of one module may be listed as several instruments, each with its own calibration.
        if first is not one and (first.profile != one.profile or first.channels.keys() & one.channels.keys()):
            cause = tr("{first} and {second} both have address {address}")
            raise InputError(
                cause.fill(first=quoted(first.name), second=quoted(one.name), address=one.address)
            )
