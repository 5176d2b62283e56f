// Keeps the strip of running pumps, alarms and warnings up to date, on every page but the bench's own.

import { follow } from "./live.js";
import "./stop.js";

const strip = document.getElementById("strip");
const footer = strip.parentElement;

// A button that is replaced between press and release is not clicked, so what has not changed stays.
function draw({ regions }) {
  if (!("strip" in regions)) return;
  const fresh = Object.assign(document.createElement("div"), { innerHTML: regions.strip });
  if (fresh.innerHTML.trim() !== strip.innerHTML.trim()) strip.replaceChildren(...fresh.childNodes);
}

follow(null, draw, (link, certain) => {
  if (certain || footer.dataset.link !== "expired") footer.dataset.link = link;
});
