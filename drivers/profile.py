"""A profile: one model of instrument, described as data."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bench.errors import InputError
from bench.i18n import tr
from bench.model.fields import Frozen, Label
from drivers.channels import Channel, Number, Sentinel, check_channel
from drivers.protocols import PROTOCOLS
from drivers.protocols.interface import Driver, Keys, OutputDriver, all_keys

SHIPPED = Path(__file__).parent / "profiles"

if TYPE_CHECKING:
    ProtocolName = str
    _ProtocolKeys = Keys
else:
    ProtocolName = Literal[*PROTOCOLS]
    _ProtocolKeys = all_keys("_ProtocolKeys", PROTOCOLS.values())


class _CommonKeys(Frozen):
    model: Label
    source: Annotated[str, Field(min_length=1, max_length=400)]
    tried_on_hardware: bool = False
    protocol: ProtocolName = "modbus"
    gap_s: Annotated[Number, Field(ge=0, le=5)] = 0.0
    sentinels: tuple[Sentinel, ...] = ()  # of every channel
    channels: Annotated[dict[str, Channel], Field(min_length=1, max_length=256)]


class Profile(_ProtocolKeys, _CommonKeys):
    """A profile's file. It takes the keys of every protocol, and `check` refuses those of another."""

    @property
    def driver(self) -> Driver:
        """Its protocol, set up by its keys."""
        return PROTOCOLS[self.protocol].of(self)

    def check(self) -> None:
        """Applies the rules between keys, so that a bad map fails at the start."""
        driver = self.driver
        _refuse_foreign_keys(self, PROTOCOLS, self.protocol)
        driver.check()
        place_keys = {protocol: other.place_keys for protocol, other in PROTOCOLS.items()}
        for name, channel in self.channels.items():
            try:
                check_channel(channel)
                if channel.writable and not isinstance(driver, OutputDriver):
                    raise InputError(tr("outputs need Modbus"))
                driver.check_channel(name, channel)
                for source in (channel, *channel.sources()):
                    _refuse_foreign_keys(source, place_keys, self.protocol)
            except InputError as error:
                raise InputError(tr("channels.{name!r}: {error}", name=name, error=error.text)) from None


def _refuse_foreign_keys(table: Frozen, keys_of: Mapping[str, type[Keys]], own: str) -> None:
    """Refuses a key that only other protocols have, and names one of those."""
    for protocol, keys in keys_of.items():
        foreign = (table.model_fields_set & keys.model_fields.keys()) - keys_of[own].model_fields.keys()
        if foreign:
            key = min(keys.model_fields[name].alias or name for name in foreign)
            raise InputError(tr('{key} needs protocol = "{protocol}"', key=key, protocol=protocol))


def shipped_profiles() -> dict[str, Path]:
    """Gives the file of each profile that comes with the product, by name."""
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
