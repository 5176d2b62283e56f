"""A real server on loopback, and the clients and browser pages that visit it."""

from contextlib import contextmanager

import httpx
from sqlalchemy import select

from bench.archive.schema import AuditEntry
from bench.archive.users import add_user, list_users, log_in
from bench.web.server import listen, serving

PASSWORD = "long enough"


def audited(site, action):
    """Who did it, and to what, oldest first."""
    query = select(AuditEntry.actor, AuditEntry.subject).filter_by(action=action)
    with site.archive.read() as session:
        return [tuple(row) for row in session.execute(query.order_by(AuditEntry.sequence))]


@contextmanager
def served(site, listener=None):
    with listener or listen("127.0.0.1", 0) as listener, serving(site, listener):
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"


def cookies(site, url, role, language):
    jar = {"pumpbench-language": language} if language else {}
    if role:
        if role not in (user.name for user in list_users(site.archive)):
            add_user(site.archive, role, PASSWORD, role, "test")
        jar[f"pumpbench-{url.rpartition(':')[2]}"] = log_in(site.archive, role, "127.0.0.1")
    return jar


def client_of(site, url, role="admin", language="en"):
    jar = cookies(site, url, role, language)
    return httpx.Client(
        base_url=url, cookies=jar, headers={"Origin": url}, timeout=120, trust_env=False, verify=False
    )


class Screens:
    """Windows that pass from test to test: a new one, and the font in it, cost Chromium two seconds."""

    def __init__(self, browser):
        self._browser, self._idle = browser, []

    def _new(self):
        context = self._browser.new_context(viewport={"width": 1366, "height": 768}, has_touch=True)
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    @contextmanager
    def page(self, site, url, role="admin", language="en"):
        page, faults = self._idle.pop() if self._idle else self._new(), []
        jar = cookies(site, url, role, language)
        page.context.add_cookies([{"name": name, "value": value, "url": url} for name, value in jar.items()])
        listeners = {
            "pageerror": lambda error: faults.append(str(error)),
            "console": lambda line: "Content Security Policy" in line.text and faults.append(line.text),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
        try:
            yield page
        finally:
            page.goto("about:blank")
            for event, listener in listeners.items():
                page.remove_listener(event, listener)
            page.context.clear_cookies()
            self._idle.append(page)
        assert not faults


def refusal(response, status=400):
    """The English words of an answer that must be a refusal."""
    assert response.status_code == status, response.text
    return response.json()["error"]["en"]
