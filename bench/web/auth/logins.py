"""Who is logged in, kept in memory so that Stop needs neither the database nor the wall clock."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from bench.archive import users
from bench.archive.archive import Archive
from bench.archive.schema import now
from bench.archive.users import LOGIN_LIFE, Credential, Key, Person
from bench.errors import BenchError, ProductError

_REFRESH_S = 1.0
_log = logging.getLogger("pumpbench")


@dataclass
class _Login:
    person: Person
    expires_at: datetime | None  # as stored; a token has none
    ends_s: float  # of `time.monotonic`
    run_out: bool = False
    stored: bool = True


class Logins:
    """The archive's logins and tokens.

    A login's life is counted in elapsed time, and it does not run out while a pump runs. One that has run out
    may still stop a pump. Only a person ends that: by logging out, a new password, or disabling the user.
    """

    def __init__(self, archive: Archive, pumping: Callable[[], bool]) -> None:
        self._archive, self._pumping = archive, pumping
        self._known: dict[Key, _Login] = {}
        self._refreshing = threading.Lock()

    def look_up(self, key: Key) -> Person | None:
        """Asks the database about a key, and gives the person if the login is in force."""
        if found := users.credentials(self._archive, key):
            self._known[key] = self._noted(found[0])
        elif (login := self._known.get(key)) and login.stored:
            self._known.pop(key, None)
        return self.in_force(key)

    def knows(self, key: Key) -> bool:
        """Tells, from memory, whether nobody has ended a login. It may have run out."""
        return key in self._known

    def in_force(self, key: Key) -> Person | None:
        """Gives, from memory, the person whose login has not run out."""
        login = self._known.get(key)
        return login.person if login and not self._has_run_out(login) else None

    def may_stop(self, key: Key) -> Person | None:
        """Gives, from memory, the person whose login may stop a pump."""
        login = self._known.get(key)
        return login.person if login and (not self._has_run_out(login) or self._pumping()) else None

    def admit(self, person: Person, address: str) -> str:
        """Gives a new login's secret. If it cannot be stored while a pump runs, it serves for Stop alone."""
        known = {} if self._pumping() else self._known.copy()
        run_out = [key for key, login in known.items() if self._has_run_out(login)]
        try:
            secret = users.log_in(self._archive, person.name, address, forget=run_out)
        except BenchError:
            if not self._pumping():
                raise
            secret = secrets.token_urlsafe(32)
            self._known[users.key_of("login", secret)] = _Login(person, None, 0, run_out=True, stored=False)
        else:
            self.refresh()
        return secret

    def refresh(self) -> None:
        """Takes over what the database says. While it cannot be read, what was known stands."""
        with self._refreshing, suppress(ProductError):
            before = self._known.copy()
            found = {one.key: self._noted(one) for one in users.credentials(self._archive)}
            self._known.update(found)
            for key, login in before.items():
                if key in found:
                    self._has_run_out(found[key])  # noted now, or the next test would revive it
                elif login.stored or not self._pumping():
                    self._known.pop(key, None)

    def keep_fresh(self, closing: threading.Event) -> None:
        """Refreshes each second, in a thread of its own: the command line may change users at any time."""
        while not closing.wait(_REFRESH_S):
            try:
                self.refresh()
            except Exception:  # a damaged row may raise anything
                _log.debug("The logins cannot be read", exc_info=True)

    def _noted(self, credential: Credential) -> _Login:
        known, expires_at = self._known.get(credential.key), credential.expires_at
        if known and known.expires_at == expires_at:
            known.person = credential.person
            return known
        left_s = min(expires_at - now(), LOGIN_LIFE).total_seconds() if expires_at else math.inf
        run_out = left_s <= 0 and (known is None or known.run_out)
        return _Login(credential.person, expires_at, time.monotonic() + left_s, run_out)

    def _has_run_out(self, login: _Login) -> bool:
        if not login.run_out and time.monotonic() >= login.ends_s and not self._pumping():
            login.run_out = True
        return login.run_out
