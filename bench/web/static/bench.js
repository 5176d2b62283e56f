// The inspector's page. The daemon draws the regions and holds the test; this only places them and reads keys.

import { follow } from "./live.js";
import { overwrite, watchKeys } from "./scanner.js";
import { stop } from "./stop.js";

const ARMING_MS = 500; // a form that has just appeared cannot have been read yet
const byId = (id) => document.getElementById(id);
const [screen, scan, confirmation, message] = ["screen", "scan", "confirm", "message"].map(byId);
const name = encodeURIComponent(screen.dataset.name);
const drawn = {};
let messageTimer, lookups = 0;

const running = () => screen.dataset.state === "running";
const guardedForm = () => (running() ? byId("prompt") : confirmation).querySelector("form");
const textFields = (form) => [...form.querySelectorAll("input:not([type=hidden])")];
const submitButton = (form) => form.querySelector("button:not([type])");

function say(words, kind = "warn") {
  Object.assign(message, { textContent: words, hidden: !words, className: `notice ${kind}` });
  clearTimeout(messageTimer);
  if (kind !== "bad") messageTimer = setTimeout(() => (message.hidden = true), 5000);
}

function takeFocus() {
  const form = guardedForm();
  if (!form) return running() || scan.serial.focus();
  const wanting = running() ? textFields(form)[0] : form.querySelector(":invalid");
  (wanting ?? submitButton(form)).focus();
}

function arm(form) {
  const buttons = form.querySelectorAll("button");
  for (const button of buttons) button.disabled = true;
  setTimeout(() => {
    for (const button of buttons) button.disabled = false;
    if (document.activeElement === document.body) takeFocus();
  }, ARMING_MS);
  if (!document.activeElement.closest("#hand-valve")) document.activeElement.blur();
  takeFocus();
}

function showConfirmation(form) {
  lookups += 1;
  confirmation.replaceChildren(...(form ? [form] : []));
  if (form) arm(form);
  else takeFocus();
}

// Many reasons are set smaller, for nobody scrolls in wet gloves.
function fitReasons() {
  const reasons = screen.querySelector(".reasons");
  for (let size = 21; reasons && size >= 13; size -= 1) {
    reasons.style.fontSize = `${size}px`;
    if (reasons.scrollHeight <= reasons.clientHeight) break;
  }
}

function draw({ state, busy, regions }) {
  if (!state) return; // the login has ended
  screen.toggleAttribute("data-busy", busy);
  const changed = state !== screen.dataset.state;
  screen.dataset.state = state;
  for (const [id, html] of Object.entries(regions)) {
    if (drawn[id] === html) continue; // after a reconnection, what was being typed stays
    byId(id).innerHTML = drawn[id] = html;
    if (id === "prompt" && html) arm(guardedForm());
  }
  if (changed) {
    say("");
    showConfirmation(null);
  }
  if ("outcome" in regions) fitReasons();
}

function setLink(link, certain) {
  const before = screen.dataset.link;
  if (before === link || (before === "expired" && link === "lost" && !certain)) return;
  screen.dataset.link = link;
  if (link === "expired") byId("expired").querySelector("a").focus();
  if (link === "live") takeFocus();
}

async function lookUp() {
  const serial = scan.serial.value.trim();
  if (!serial) return;
  scan.serial.value = "";
  say("");
  showConfirmation(null); // the last scan's Start must not outlive this scan
  const mine = lookups;
  try {
    const response = await fetch(`/bench/confirm?name=${name}&serial=${encodeURIComponent(serial)}`);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const form = page.querySelector("form[data-guarded]");
    if (!form) say(page.querySelector("[role=alert]").textContent, "bad");
    else if (mine === lookups && !running()) showConfirmation(form);
  } catch {
    say(document.body.dataset.offline, "bad");
  }
}

function printed(testId, printer) {
  if (printer) return say(message.dataset.printed.replace("{printer}", () => printer), "good");
  const paper = byId("paper");
  paper.onload = () => paper.contentWindow.print();
  paper.src = `/bench/report.pdf?name=${name}&test_id=${testId}`;
}

// Characters that no field is waiting for go to the prompt, or between tests to the scan box.
function onCharacter(event) {
  if (event.target.matches("input:not([type=range])")) return;
  const form = running() && guardedForm();
  const field = running() ? form && textFields(form)[0] : scan.serial;
  if (field) field.focus();
  else event.preventDefault(); // a space would press the focused button
}

function onEnter(event, { scan: scanned, field, before, typed, bounce }) {
  const { target } = event;
  const inField = target.matches("input:not([type=range])");
  if (scanned || bounce || (typed && !inField)) {
    event.preventDefault();
    if (bounce) return;
    if (scanned && target.matches("[data-scannable]")) {
      overwrite(target, scanned);
      return takeFocus();
    }
    if (scanned && field !== scan.serial && field.matches("input")) overwrite(field, before);
    if (running() || !scanned) return say(message.dataset.stray);
    overwrite(scan.serial, scanned);
    return lookUp();
  }
  const form = guardedForm();
  if (event.isComposing || !form || screen.dataset.link !== "live") return;
  if (target.matches("button, a") || (target === scan.serial && target.value)) return;
  event.preventDefault();
  if (!running() && form.contains(target)) return takeFocus(); // only Enter on Start itself starts
  const next = inField && running() && textFields(form)[textFields(form).indexOf(target) + 1];
  if (next) next.focus();
  else submitButton(form).click();
}

watchKeys(onCharacter, onEnter);

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.repeat && !(event.isComposing && !running())) {
    stop(screen.dataset.name);
    if (!running()) showConfirmation(null);
  }
  if (!/^F[2489]$/.test(event.key)) return;
  event.preventDefault();
  const button = screen.querySelector(`[data-key=${event.key}]`);
  if (!event.repeat && button?.offsetParent) button.click();
});

screen.addEventListener("click", ({ target }) => {
  if (target.closest("#cancel") || (target.closest("#stop") && !running())) showConfirmation(null);
  if (target.dataset.types) {
    const field = target.parentElement.querySelector("input");
    field.value = target.dataset.types;
    if (textFields(field.form).length === 1) submitButton(field.form).click();
  }
  // Enter must go on meaning the prompt, not the button that was touched last.
  if (target.closest("button") && !target.closest("[data-guarded]")) takeFocus();
});

screen.addEventListener("change", ({ target }) => {
  if (target.closest(".simulator")) target.form.requestSubmit();
});

scan.addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp();
});

document.addEventListener("answered", (event) => {
  const { form, detail } = event;
  event.preventDefault(); // the stream shows what has changed
  if (form.id === "print") printed(form.test_id.value, detail.printer);
  else if (!form.closest(".simulator")) say("");
});

document.addEventListener("refused", (event) => {
  const { form, detail } = event;
  if (form.isConnected && form.matches("[data-guarded]")) return document.activeElement.select?.();
  event.preventDefault();
  say(detail.message, "bad");
});

// The print dialog leaves the keyboard with the PDF's frame, where a scan would be lost.
setInterval(() => {
  if (document.activeElement !== byId("paper")) return;
  window.focus();
  takeFocus();
}, 250);

new ResizeObserver(fitReasons).observe(byId("outcome"));
document.fonts.addEventListener("loadingdone", fitReasons);
follow(screen.dataset.name, draw, setLink);
