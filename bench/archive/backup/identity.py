"""Telling a data folder from a copy of it, which would give out the same numbers.

The folder `identity` holds an empty file, the anchor, and notes what no copy of that file can have: the
time at which its inode last changed, or on Windows its file id. The anchor is made anew for each
certificate, so copying an older folder over this one shows too. A disk image keeps all that, and is told
by the computer's hardware.
"""

import json
import os
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from bench.saving import save

IDENTITY = "identity"
_STATE = "state.json"


@dataclass(frozen=True)
class Identity:
    """What a data folder has noted of itself."""

    anchor: str
    stamp: int
    hardware: list[str]

    def is_of(self, folder: Path) -> bool:
        """Tells whether this is the very folder, on the very computer, in which it was noted."""
        here = hardware()
        if here and self.hardware and set(here).isdisjoint(self.hardware):
            return False
        try:
            return _stamp(folder / IDENTITY / self.anchor) == self.stamp
        except OSError:
            return False


def read_identity(folder: Path) -> Identity | None:
    """Reads a folder's identity, or None if it never had one. One that is damaged is no folder's."""
    try:
        state = json.loads((folder / IDENTITY / _STATE).read_bytes())
        return Identity(str(state["anchor"]), int(state["stamp"]), [*state["hardware"]])
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, KeyError):
        return Identity("", 0, [])


def renew_identity(folder: Path) -> None:
    """Makes a new anchor. The old one goes last, so that a crash leaves one identity or the other."""
    anchor = folder / IDENTITY / f"{os.urandom(8).hex()}.anchor"
    save(anchor, b"")
    identity = Identity(anchor.name, _stamp(anchor), hardware())
    save(anchor.with_name(_STATE), json.dumps(asdict(identity)).encode())
    for old in set(anchor.parent.glob("*.anchor")) - {anchor}:
        with suppress(OSError):
            old.unlink()


def noted_sequence(folder: Path) -> int:
    """Gives the count of the last real certificate, which is noted before that is stored."""
    counts = (path.stem for path in (folder / IDENTITY).glob("*.issued"))
    return max((int(count) for count in counts if count.isdecimal()), default=0)


def note_sequence(folder: Path, sequence: int) -> None:
    """Notes that count in the name of an empty file, so that it can be taken back on a full disk."""
    noted = folder / IDENTITY / f"{sequence}.issued"
    save(noted, b"")
    for old in set(noted.parent.glob("*.issued")) - {noted}:
        old.unlink()


def hardware() -> list[str]:
    """Gives the mainboard's id on Windows, or the network cards' built-in addresses. Empty if unknown."""
    found = []
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\HardwareConfig") as key:
            found.append(str(winreg.QueryValueEx(key, "LastConfig")[0]))
    for card in sorted(Path("/sys/class/net").glob("*")):
        with suppress(OSError):
            if (card / "device").exists() and (card / "addr_assign_type").read_bytes().strip() == b"0":
                found.append((card / "address").read_text(encoding="ascii").strip())
    return found


def _stamp(anchor: Path) -> int:
    status = anchor.stat()
    return status.st_ino if sys.platform == "win32" else status.st_ctime_ns
