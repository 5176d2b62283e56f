// What the archive's pages do beyond plain links and forms.

import { call, tell, valuesOf, wordsOf } from "./api.js";

const boxes = () => [...document.querySelectorAll('input[type="checkbox"][name="test"]')];

function showChoice() {
  const none = !boxes().some((box) => box.checked);
  for (const button of document.querySelectorAll("[data-needs-choice]")) button.disabled = none;
}

async function approveEach(form, progress) {
  const ids = new FormData(form).getAll("test");
  if (!confirm(form.dataset.approve.replace("{count}", ids.length))) return;
  Object.assign(progress, { hidden: false, max: ids.length, value: 0 });
  for (const id of ids) {
    tell(form, `${progress.value} / ${ids.length}`, "");
    await call("POST", `/api/tests/${id}/approve`);
    // Should a later one be refused, pressing again goes on from there.
    const input = document.querySelector(`input[name="test"][value="${id}"]`);
    (input.closest("tr") ?? input).remove();
    progress.value += 1;
  }
  location.reload();
}

async function download(form, progress) {
  const { download: path, name, bytes, done } = form.dataset;
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(valuesOf(form)) };
  const offline = () => Promise.reject(new Error(document.body.dataset.offline));
  Object.assign(progress, { hidden: false, max: bytes, value: 0 });
  const response = await fetch(path, request).catch(offline);
  if (!response.ok) throw new Error(wordsOf(await response.json().catch(offline)));
  const counting = new TransformStream({
    transform(chunk, onward) {
      progress.value += chunk.length;
      onward.enqueue(chunk);
    },
  });
  const file = await new Response(response.body.pipeThrough(counting)).blob().catch(offline);
  const href = URL.createObjectURL(new Blob([file], { type: "application/zip" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  tell(form, done, "good");
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if ("shows" in form.dataset) document.getElementById("shown").replaceChildren();
  if (form.dataset.slow) tell(form, form.dataset.slow, "");
  const work = form.dataset.approve ? approveEach : form.dataset.download ? download : null;
  if (!work) return;
  event.preventDefault();
  if (form.ariaBusy) return;
  const progress = form.querySelector("progress");
  form.ariaBusy = "true";
  tell(form, "");
  try {
    await work(form, progress);
  } catch (error) {
    tell(form, error.message);
  } finally {
    form.ariaBusy = null;
    progress.hidden = true;
  }
});

document.addEventListener("answered", (event) => {
  if (!("shows" in event.target.dataset)) return;
  event.preventDefault();
  document.getElementById("shown").innerHTML = event.detail.html;
});

document.addEventListener("formdata", ({ target: form, formData }) => {
  if (form.dataset.files) {
    for (const [name, file] of new FormData(document.getElementById(form.dataset.files))) formData.append(name, file);
  }
  // An empty field would be left out, which keeps the old value.
  if ("blankClears" in form.dataset) for (const [name, text] of [...formData]) formData.set(name, text || " ");
});

// A browser refuses to send a file that changed after it was chosen, so a mended one must be chosen again.
// It reports no change when the same file is chosen, unless the choice was emptied first.
document.addEventListener("click", ({ target }) => {
  if (target.type !== "file") return;
  target.value = "";
  document.getElementById("shown").replaceChildren();
});

document.addEventListener("change", ({ target }) => {
  if ("every" in target.dataset) for (const box of boxes()) box.checked = target.checked;
  if (target.type === "file") document.getElementById("shown").replaceChildren();
  showChoice();
});

addEventListener("pageshow", showChoice);
document.querySelector("[data-select]")?.select(); // the next scan replaces the last
