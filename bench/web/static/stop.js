// Sends Stop by every way there is, until the daemon has taken it. While it has not, the page says so.

import { call } from "./api.js";
import { freeConnection, liveSocket, openSocket } from "./live.js";

const OTHER_WAYS_MS = 150; // the open socket's head start
const UNHEARD_MS = 1000;
const TRY_MS = 2000;
const TRIES_FOR_MS = 60000; // a later one might stop somebody else's test
const banner = document.getElementById("unheard");
const unheard = new Map(); // why, by the name of the bench
const presses = new Map(); // the latest, likewise
let dismissed = false; // the banner; the tries go on
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function showUnheard() {
  banner.hidden = dismissed || !unheard.size;
  banner.querySelector("span").textContent = [...unheard].map(([name, why]) => `${name} ${why}`).join(" ");
}

function bySocket(socket, name, signal) {
  return new Promise((resolve, reject) => {
    const listen = (type, listener) => socket.addEventListener(type, listener, { signal });
    listen("message", ({ data }) => {
      const answer = JSON.parse(data);
      if (answer.stop !== name) return;
      if (answer.refusal) reject(Object.assign(new Error(answer.refusal), { status: 400 }));
      else resolve();
    });
    listen("close", () => reject(new Error()));
    signal.addEventListener("abort", () => reject(new Error()));
    if (socket.readyState === WebSocket.OPEN) socket.send(name);
    else listen("open", () => socket.send(name));
  });
}

function byOtherWays(name, signal) {
  signal.throwIfAborted();
  const socket = openSocket();
  signal.addEventListener("abort", () => socket.close());
  const request = call("POST", `/api/benches/${encodeURIComponent(name)}/stop`, undefined, signal);
  freeConnection();
  return Promise.any([request, bySocket(socket, name, signal)]);
}

// Gives null once the daemon has taken it, and else the daemon's refusal or "".
async function tryOnce(name) {
  const ending = new AbortController();
  const timer = setTimeout(() => ending.abort(), TRY_MS);
  const socket = liveSocket();
  const ways = socket
    ? [bySocket(socket, name, ending.signal), pause(OTHER_WAYS_MS).then(() => byOtherWays(name, ending.signal))]
    : [byOtherWays(name, ending.signal)];
  try {
    await Promise.any(ways);
    return null;
  } catch ({ errors }) {
    return errors.flatMap((error) => error.errors ?? error).find((error) => error.status)?.message ?? "";
  } finally {
    clearTimeout(timer);
    ending.abort();
  }
}

export async function stop(name) {
  const pressed = performance.now();
  presses.set(name, pressed);
  dismissed = false;
  const report = (why) => {
    if (why === null) unheard.delete(name);
    else unheard.set(name, why);
    showUnheard();
  };
  const timer = setTimeout(() => report(unheard.get(name) ?? ""), UNHEARD_MS);
  while (presses.get(name) === pressed && performance.now() - pressed < TRIES_FOR_MS) {
    const why = await tryOnce(name);
    if (why === null || presses.get(name) === pressed) report(why);
    if (why === null) break;
    await pause(500);
  }
  clearTimeout(timer);
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-stop]");
  if (button) {
    event.preventDefault();
    stop(button.dataset.stop);
  }
  if (event.target.closest("#unheard button")) {
    dismissed = true;
    unheard.clear();
    showUnheard();
  }
});
