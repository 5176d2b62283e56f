import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from bench.archive.archive import Archive
from bench.printing import Renderer
from bench.procedures.daemon import Daemon
from bench.web import assets
from bench.web.server import listen
from bench.web.site import Site
from tests.procedures.stand import Stand
from tests.web.visitors import Screens, client_of, served

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def renderer():
    with Renderer() as renderer:
        yield renderer


@pytest.fixture
def site(tmp_path, renderer):
    """A station's empty archive, with no bench. A test module may put its own in this one's place."""
    with Archive.open(tmp_path / "data") as archive:
        yield Site(archive, renderer)


@pytest.fixture
def stand(request, tmp_path):
    """A simulated bench called SIM. Parametrise it indirectly with the options of `Stand`."""
    stand = Stand(tmp_path / "data", **{"speed_up": 25} | getattr(request, "param", {}))
    yield stand
    stand.close()


@pytest.fixture
def bench_site(stand, renderer):
    daemon = Daemon(
        stand.archive, renderer, benches={"SIM": stand.bench}, simulations={"SIM": stand.simulation}
    )
    stand.certify = daemon.certify
    return Site(stand.archive, renderer, daemon)


@pytest.fixture(scope="session")
def listener():
    """One address for every test's site, so that the browser keeps the font."""
    with listen("127.0.0.1", 0) as listener:
        yield listener


@pytest.fixture
def url(site, listener):
    with served(site, listener.dup()) as url:
        yield url


@pytest.fixture
def client(site, url):
    """Makes an HTTP client, logged in as the user who is named after a role; as nobody for None."""
    with ExitStack() as stack:
        yield lambda role="admin", language="en": stack.enter_context(client_of(site, url, role, language))


@pytest.fixture(scope="package")
def screens():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "Chromium must be on PATH"
    flags = [
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        yield Screens(playwright.chromium.launch(executable_path=path, args=flags))


@pytest.fixture
def visit(screens, site, url, monkeypatch):
    """Opens a page on a 1366×768 touch screen. A script error or a breach of the policy fails the test."""
    # A busy computer can starve the daemon for two seconds, and a page that feels cut off ignores keys.
    files = assets._files()
    patient = files["live.js"].replace(b"SILENCE_MS = 2000;", b"SILENCE_MS = 60000;")
    assert patient != files["live.js"]
    monkeypatch.setitem(files, "live.js", patient)
    with ExitStack() as stack:

        def open_page(path="/", role="admin", language="en"):
            page = stack.enter_context(screens.page(site, url, role, language))
            page.goto(url + path)
            return page

        yield open_page
