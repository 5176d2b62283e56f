// Sends each <form data-api="METHOD /api/..."> to the API. When it succeeds the page reloads, unless the form
// has data-then (an address, with {key} taken from the answer), data-done (words to show), or a listener
// that cancels its "answered" event. A refusal is shown in the form, unless its "refused" event is cancelled.
// Each has method="dialog", so that one sent before this script has loaded puts no password into an address.

import { call, tell, valuesOf } from "./api.js";

// A live page may have replaced the form by the time that its answer comes.
function announce(form, type, detail) {
  const event = Object.assign(new CustomEvent(type, { detail, bubbles: true, cancelable: true }), { form });
  return (form.isConnected ? form : document).dispatchEvent(event);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const { api, confirm: question, then, done } = form.dataset;
  if (!api) return;
  event.preventDefault();
  if (form.ariaBusy || (question && !confirm(question))) return;
  const [method, path] = api.split(" ");
  form.ariaBusy = "true";
  tell(form, "");
  try {
    const answer = await call(method, path, valuesOf(form, event.submitter));
    if (!announce(form, "answered", answer)) return;
    if (done) tell(form, done.replace(/{(\w+)}/g, (_, key) => answer[key]), "good");
    else if (then) location.assign(then.replace(/{(\w+)}/g, (_, key) => encodeURIComponent(answer[key])));
    else location.reload();
  } catch (error) {
    if (announce(form, "refused", error)) tell(form, error.message);
  } finally {
    form.ariaBusy = null;
  }
});

document.querySelector("header").addEventListener("click", ({ target }) => {
  if (!target.dataset.language) return;
  document.cookie = `pumpbench-language=${target.dataset.language}; path=/; max-age=34560000; samesite=lax`;
  location.reload();
});
