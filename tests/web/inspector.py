"""An inspector at the bench page, with a keyboard and a scanner and nothing else."""

import time

from playwright.sync_api import expect

from tests.waiting import until

_CODES = {"-": "Minus", ".": "Period", "\r": "Enter"}


class Inspector:
    """Keys carry their own times, so a scan stays a scan on a loaded computer."""

    def __init__(self, page, site, name="SIM"):
        self.page, self.bench, self.simulation = page, site.benches[name], site.daemon.simulations[name]
        self._devtools, self._clock_s = page.context.new_cdp_session(page), time.time()
        self.wait_for_link()

    def wait_for_link(self, link="live"):
        expect(self.page.locator("#screen")).to_have_attribute("data-link", link)

    def keys(self, text, gap_s=0.2, after_s=1.5, composing=False):
        """`composing` sends them as a Chinese input method does: no characters, and text that it made up."""
        self._clock_s += after_s
        for key in text:
            self._clock_s += gap_s
            code = _CODES.get(key) or (f"Digit{key}" if key.isdigit() else f"Key{key.upper()}")
            event = {"code": code, "timestamp": self._clock_s, "modifiers": 8 * key.isupper()}
            if composing:
                event |= {"type": "rawKeyDown", "key": "Process", "windowsVirtualKeyCode": 229}
            elif key == "\r":
                event |= {"type": "keyDown", "key": "Enter", "text": key, "windowsVirtualKeyCode": 13}
            else:
                event |= {"type": "keyDown", "key": key, "text": key}
            self._devtools.send("Input.dispatchKeyEvent", event)
            if composing and key != "\r":
                self._devtools.send(
                    "Input.imeSetComposition", {"text": "请假", "selectionStart": 2, "selectionEnd": 2}
                )

    def scan(self, text, **options):
        self.keys(f"{text}\r", gap_s=0.01, **options)

    def bring_up(self, serial):
        self.scan(serial)
        expect(self.page.locator("#confirm h2")).to_have_text(serial)
        expect(self.page.locator("#confirm .primary")).to_be_focused()

    def start(self, serial):
        self.bring_up(serial)
        self.keys("\r")
        expect(self.page.locator("#job")).to_be_visible()

    def form_of(self, prompt):
        """Once it is on the screen and takes an answer."""
        form = self.page.locator(f"#prompt form:has([name=prompt_id][value='{prompt.id}'])")
        expect(form.locator(".buttons button")).to_be_enabled()
        return form

    def answer(self, prompt):
        self.form_of(prompt)
        for entry in prompt.entries:
            value = self.simulation.reading(entry)
            text = "ny"[value] if isinstance(value, bool) else "" if value is None else f"{value:.5g}"
            self.keys(f"{text}\r")
        if not prompt.entries:
            self.keys("\r")
        until(lambda: self.bench.snapshot().prompt != prompt)

    def work(self, done=lambda snapshot: False):
        """Answers every prompt, until the test ends or `done` says so."""

        def step():
            snapshot = self.bench.snapshot()
            if snapshot.state != "running" or done(snapshot):
                return snapshot
            if snapshot.prompt and not snapshot.prompt.automatic:
                self.answer(snapshot.prompt)
            return None

        return until(step)

    def sees(self, verdict):
        expect(self.page.locator(".verdict strong")).to_have_text(verdict)

    def overflowing(self):
        """The parts of the page that would need scrolling."""
        return self.page.evaluate(
            """document.fonts.ready.then(() => [...document.querySelectorAll(
                "html, #screen, .task, #prompt, .remarks, .reasons, .plot, nav, .gauge.faulty small")]
            .filter((e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1)
            .map((e) => e.id || e.className || e.tagName))"""
        )
