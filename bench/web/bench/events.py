"""What keeps a page live: a stream of the regions that have changed, and Stop in the other direction.

It is a WebSocket, because a browser keeps only six ordinary connections to a host, and windows and downloads
use those up. Behind a proxy that passes no WebSocket, a page falls back on server-sent events.
"""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import suppress

from fastapi import APIRouter, Request, Response, WebSocket, WebSocketDisconnect
from fastapi.responses import StreamingResponse
from starlette.requests import HTTPConnection

from bench.errors import ProductError
from bench.web.auth.access import key_of, logins_of
from bench.web.bench.api import named_bench
from bench.web.bench.screen import FRAME_S, Screens
from bench.web.bench.stop import person_who_may_stop
from bench.web.pages import language_of
from bench.web.site import site_of

router = APIRouter()
_STRIP_FRAME_S = 0.4


@router.websocket("/bench/events")
async def events_and_stop(socket: WebSocket, name: str | None = None) -> None:
    """Sends a page its frames. A message from the page is the name of a bench to stop."""
    await socket.accept()
    sending = asyncio.create_task(_send_frames(socket, name))
    try:
        with suppress(WebSocketDisconnect, RuntimeError):  # the latter once `_send_frames` has closed it
            while (message := await socket.receive())["type"] == "websocket.receive":
                await socket.send_json(await _stop(socket, message.get("text") or ""))
    finally:
        sending.cancel()


@router.get("/bench/events")
async def events_alone(request: Request, name: str | None = None) -> Response:
    """Sends a page its frames as server-sent events."""
    await person_who_may_stop(request)
    if name is not None:
        named_bench(site_of(request), name)
    events = (f"data: {frame}\n\n" async for frame in _frames(request, name))
    return StreamingResponse(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _stop(socket: WebSocket, name: str) -> dict[str, str | None]:
    try:
        person = await person_who_may_stop(socket)
        named_bench(site_of(socket), name).stop(person.name)
    except ProductError as error:
        return {"stop": name, "refusal": error.text.say(language_of(socket))}
    return {"stop": name, "refusal": None}


async def _send_frames(socket: WebSocket, name: str | None) -> None:
    with suppress(WebSocketDisconnect, RuntimeError):  # the page has gone
        with suppress(ProductError):
            await person_who_may_stop(socket)  # which looks a new login up
        with suppress(ProductError):  # no such bench
            async for frame in _frames(socket, name):
                await socket.send_text(frame)
        await socket.close()


async def _frames(connection: HTTPConnection, name: str | None) -> AsyncIterator[str]:
    """Gives the changes of a bench's page, or with no name of the strip. An empty frame shows life."""
    site, logins, key = site_of(connection), logins_of(connection), key_of(connection)
    screens: Screens = connection.app.state.screens
    bench = None if name is None else named_bench(site, name)
    language, sent = language_of(connection), dict[str, str]()
    while key and logins.knows(key) and not site.closing.is_set():
        if person := logins.in_force(key):
            frame = await screens.frame(bench, language, person.may("qa"))
        elif bench is None and logins.may_stop(key):
            frame = await screens.frame(None, language, False)
        else:
            frame = {"regions": {} if bench else {"strip": ""}}
        news = {region: html for region, html in frame["regions"].items() if sent.get(region) != html}
        sent |= news
        yield json.dumps(frame | {"regions": news, "logged_in": person is not None})
        await asyncio.sleep(FRAME_S if bench else _STRIP_FRAME_S)
    if not site.closing.is_set():
        yield json.dumps({"regions": {}, "logged_in": False})
