"""What a document may load: what it carries, and files in its template's folder. Never the network."""

import base64
import mimetypes
from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote_to_bytes, urlsplit
from urllib.request import url2pathname

from PIL import Image
from weasyprint.urls import URLFetcher, URLFetcherResponse

from bench.errors import InputError
from bench.i18n import tr
from reports.pdf.files import read_inside


class Fetcher(URLFetcher):  # type: ignore[misc]
    """Loads addresses for WeasyPrint: those in `held`, data addresses, and files inside `folder`."""

    def __init__(self, folder: Path | None, held: Mapping[str, bytes]) -> None:
        super().__init__(allowed_protocols=())
        self._folder, self._held = folder, held
        self.refusal: InputError | None = None  # WeasyPrint swallows what is raised

    def fetch(self, url: str, headers: object = None) -> URLFetcherResponse:
        """Loads one address, and remembers the first that was refused."""
        try:
            content, kind = self._load(url)
        except InputError as error:
            self.refusal = self.refusal or error
            raise
        about = {"Content-Type": kind or "application/octet-stream"}
        return URLFetcherResponse(url, _without_cmyk(content), about)

    def _load(self, url: str) -> tuple[bytes, str | None]:
        if url in self._held:
            return self._held[url], None
        if url.startswith("data:"):
            form, _, data = url.removeprefix("data:").partition(",")
            content = unquote_to_bytes(data)
            return base64.b64decode(content) if form.endswith(";base64") else content, form.partition(";")[0]
        parts = urlsplit(url)
        # A prefix test comes first: merely looking up a path on another computer would use the network.
        if self._folder and url.startswith(f"{self._folder.as_uri()}/"):
            path = Path(url2pathname(f"//{parts.netloc}{parts.path}" if parts.netloc else parts.path))
            return read_inside(self._folder, path), mimetypes.MimeTypes().guess_type(path.name)[0]
        cause = tr("{url}: a certificate may only use files in its template's folder")
        raise InputError(cause.fill(url=url[:200]))


def _without_cmyk(content: bytes) -> bytes:
    """Turns a print shop's CMYK JPEG into RGB, since PDF/A forbids CMYK in a document for RGB."""
    if content.startswith(b"\xff\xd8"):
        with suppress(OSError, ValueError), Image.open(BytesIO(content)) as image:  # WeasyPrint will complain
            if image.mode == "CMYK":
                file = BytesIO()
                image.convert("RGB").save(file, "JPEG", quality=92, exif=image.getexif(), icc_profile=None)
                return file.getvalue()
    return content
