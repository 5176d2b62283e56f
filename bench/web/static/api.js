// Pages change things only through the JSON API.

// Gives a refusal's words in the page's language. The tag pt-BR is the catalogue pt_BR, and zh-CN is zh.
export function wordsOf(answer) {
  const tag = document.documentElement.lang;
  return answer?.error?.[tag.replaceAll("-", "_")] ?? answer?.error?.[tag.split("-")[0]] ?? document.body.dataset.offline;
}

// Gives the answer's JSON, or throws an Error in the page's language, with `status` if the daemon answered.
export async function call(method, path, body, signal) {
  const json = body !== undefined && !(body instanceof FormData);
  const headers = json ? { "Content-Type": "application/json" } : {};
  let response;
  try {
    response = await fetch(path, { method, headers, signal, priority: "high", body: json ? JSON.stringify(body) : body });
  } catch {
    throw new Error(document.body.dataset.offline);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  throw Object.assign(new Error(wordsOf(answer)), { status: response.status });
}

// Empty fields are left out, "a.b" nests, and a field marked data-json holds a JSON value.
export function valuesOf(form, submitter) {
  const data = new FormData(form, submitter);
  if (form.enctype === "multipart/form-data") return data;
  const values = {};
  for (const [name, text] of data) {
    if (text === "") continue;
    const keys = name.split(".");
    const parent = keys.slice(0, -1).reduce((inner, key) => (inner[key] ??= {}), values);
    const json = form.querySelector(`[name="${name}"][data-json]`);
    parent[keys.at(-1)] = json ? JSON.parse(text) : text;
  }
  return values;
}

export function tell(form, words, kind = "bad") {
  let notice = form.querySelector("output");
  if (!notice) notice = form.appendChild(document.createElement("output"));
  notice.className = `notice ${kind}`;
  notice.textContent = words;
}
