"""Stop. It runs on the event loop and from memory, so it waits for no thread, disk or database."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from starlette.requests import HTTPConnection

from bench.archive.users import Person
from bench.errors import BenchError
from bench.i18n import run_on, tr
from bench.web.auth.access import BEARER, key_of, log_in_first, logins_of
from bench.web.bench.api import named_bench
from bench.web.bench.schemas import BenchState
from bench.web.site import site_of

api = APIRouter(prefix="/benches", tags=["benches"])
_CONFIRMED_WITHIN_S = 15.0
_NOT_CONFIRMED = tr("The contactor has not confirmed that it is open. Switch the pump off by hand.")
_LOOKUPS = ThreadPoolExecutor(2, "stop logins")  # for a token that was made within the last second


async def person_who_may_stop(connection: HTTPConnection) -> Person:
    """Gives who is asking, even on a login that has run out, or refuses a stranger."""
    logins, key = logins_of(connection), key_of(connection)
    if key and not logins.knows(key):
        await asyncio.wrap_future(_LOOKUPS.submit(logins.look_up, key))
    if person := key and logins.may_stop(key):
        return person
    raise log_in_first()


@api.post("/{name:path}/stop")
async def stop_bench(request: Request, name: str, _: Annotated[object, Depends(BEARER)]) -> BenchState:
    """Sends a running test to the safe state; between tests, opens the contactor and waits until it has."""
    person = await person_who_may_stop(request)
    bench = named_bench(site_of(request), name)
    opening, now = bench.stop(person.name), bench.snapshot()
    if opening and now.state != "running":
        await _require_open(opening)
        now = bench.snapshot()
    return BenchState.of(now)


async def _require_open(opening: Future[None]) -> None:
    try:
        await asyncio.wait_for(asyncio.wrap_future(opening), _CONFIRMED_WITHIN_S)
    except (BenchError, TimeoutError) as error:
        why = error.text if isinstance(error, BenchError) else None
        raise BenchError(run_on(_NOT_CONFIRMED, why)) from None
