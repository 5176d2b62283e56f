// The page's one stream from the daemon. It is a WebSocket, which the browser's limit of six connections leaves alone.

import { call } from "./api.js";

const SILENCE_MS = 2000; // the daemon speaks several times a second
const FAILED_SOCKETS = 2; // while the daemon answers otherwise: a proxy passes none, so server-sent events must do
let source, resume;

export function openSocket(query = "") {
  return new WebSocket(`${location.origin.replace("http", "ws")}/bench/events${query}`);
}

export const liveSocket = () => (source instanceof WebSocket && source.readyState === WebSocket.OPEN ? source : null);

// Server-sent events hold one of the six connections. This gives it up for a moment.
export function freeConnection() {
  if (source instanceof EventSource) resume();
}

// `onLink` hears "live", "lost" or "expired". With no `name`, the frames are the strip's.
export function follow(name, onFrame, onLink) {
  const query = name === null ? "" : `?name=${encodeURIComponent(name)}`;
  let timer, attempt = 0, failedSockets = 0;

  function hangUp() {
    attempt += 1;
    if (source) source.onclose = source.onerror = source.onmessage = null;
    source?.close();
    clearTimeout(timer);
  }

  function connect() {
    hangUp();
    let heard = false;
    source = failedSockets < FAILED_SOCKETS ? openSocket(query) : new EventSource(`/bench/events${query}`);
    source.onclose = source.onerror = () => lose(!heard && source instanceof WebSocket);
    source.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      if (!frame.regions) return; // the answer to a Stop
      heard = true;
      if (source instanceof WebSocket) failedSockets = 0;
      clearTimeout(timer);
      timer = setTimeout(lose, SILENCE_MS);
      onLink(frame.logged_in ? "live" : "expired", true);
      onFrame(frame);
    };
    timer = setTimeout(source.onerror, 5 * SILENCE_MS);
  }

  function lose(socketFailed = false) {
    hangUp();
    const mine = attempt;
    onLink("lost");
    timer = setTimeout(connect, 1000);
    call("GET", "/api/session", undefined, AbortSignal.timeout(5000)).then(
      () => {
        failedSockets += Number(socketFailed);
        if (mine === attempt) onLink("lost", true);
      },
      (error) => {
        if (!error.status) failedSockets = 0;
        if (mine === attempt) onLink(error.status === 401 ? "expired" : "lost", true);
      },
    );
  }

  resume = () => {
    hangUp();
    timer = setTimeout(connect, 300);
  };

  // Hidden tabs cost the daemon nothing, however many there are.
  document.addEventListener("visibilitychange", () => {
    hangUp();
    onLink("opening", true);
    if (!document.hidden) connect();
  });
  if (!document.hidden) connect();
}
