"""What every request passes first: checks of its host, origin and size. Responses get their headers here."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as AsgiMessage

from bench.files.sources import MAX_UPLOAD_BYTES
from bench.i18n import Message, tr
from bench.web.requests import problem
from bench.web.site import Site, is_loopback

MAX_BODY_BYTES = 2 * 1024 * 1024  # of anything but an upload
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FOREIGN_HOST = tr(
    "The daemon does not answer to this host name. Use its address, or start it with --allow-host NAME."
)
_CROSS_SITE = tr("A change must come from this daemon's own pages, or carry a token.")


def _too_large(limit_bytes: int) -> Message:
    return tr("The request is larger than {size}.", size=f"{limit_bytes / 2**20:.0f} MB")


class SecurityMiddleware:
    """Refuses foreign hosts, changes from other sites and large requests, and sets the headers."""

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, received = Headers(scope=scope), 0
        if scope["type"] == "websocket":  # any site's page may open one, and it carries Stop
            if self._answers_to(headers.get("host", "")) and not _cross_site(headers):
                return await self._app(scope, receive, send)
            return await send({"type": "websocket.close"})
        upload = headers.get("content-type", "").startswith("multipart/form-data")
        limit = MAX_UPLOAD_BYTES + 2**16 if upload else MAX_BODY_BYTES

        async def receive_counting() -> AsgiMessage:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _too_large(limit))  # type: ignore[arg-type]
            return message

        async def send_with_headers(message: AsgiMessage) -> None:
            if message["type"] == "http.response.start":
                outgoing = MutableHeaders(scope=message)
                if outgoing.get("content-type") == "application/pdf":  # a browser's viewer is an object
                    outgoing["Content-Security-Policy"] = "frame-ancestors 'self'"
                for name, value in _HEADERS.items():
                    outgoing.setdefault(name, value)
            await send(message)

        app = self._app
        if not self._answers_to(headers.get("host", "")):
            app = problem(400, _FOREIGN_HOST)
        elif scope["method"] not in ("GET", "HEAD") and _cross_site(headers):
            app = problem(403, _CROSS_SITE)
        elif int(headers.get("content-length", 0)) > limit:
            app = problem(413, _too_large(limit))
        return await app(scope, receive_counting, send_with_headers)

    def _answers_to(self, host: str) -> bool:
        """Tells whether a Host is ours. A stranger's page can point a name here, but not an address."""
        try:
            parts = urlsplit(f"//{host}")
            name, _ = parts.hostname or "", parts.port
            if parts.netloc != host or "@" in host:
                return False
            if is_loopback(name) or name in self._site.host_names:
                return True
            return bool(ip_address(name)) and self._site.shared
        except ValueError:
            return False


def _cross_site(headers: Headers) -> bool:
    """Tells whether another site may have sent it. A request that names no origin must send no cookie."""
    if (origin := headers.get("origin")) is None:
        return "cookie" in headers and not headers.get("authorization", "").lower().startswith("bearer ")
    return origin.lower().partition("://")[2] != headers["host"].lower()
