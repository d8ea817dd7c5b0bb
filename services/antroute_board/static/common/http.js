// Talking to the depot.

import { t } from "./text.js";

const GIVE_UP_MS = 15000;

export class Trouble extends Error {
  /** `status` is 0 if the depot was not reached. `more` is its whole answer. */
  constructor(status, message, more) {
    super(message);
    Object.assign(this, { status, more });
  }
}

export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Resolves to `{status, body}`. `content` is a file, or anything else as JSON. */
export async function call(method, url, content, patienceMs = GIVE_UP_MS) {
  const isFile = content instanceof Blob;
  const headers = { "X-Requested-With": "antroute" };
  if (content !== undefined) headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  const signal = AbortSignal.timeout(isFile ? 8 * patienceMs : patienceMs);
  let response, text;
  try {
    response = await fetch(url, { method, headers, signal, body: isFile ? content : JSON.stringify(content) });
    text = await response.text();
  } catch {
    throw new Trouble(0, t("The depot does not answer. Check the connection, and try again."));
  }
  const body = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (!response.ok) throw new Trouble(response.status, body?.detail ?? `The depot answered ${response.status}.`, body);
  return { status: response.status, body };
}

/** Run `step` now and every `ms`, never two at once. The function returned runs it again at once. */
export function repeat(step, ms) {
  let timer,
    queue = Promise.resolve();
  function again() {
    queue = queue
      .then(step)
      .catch(reportError)
      .then(() => {
        clearTimeout(timer);
        timer = setTimeout(again, document.hidden ? 10 * ms : ms);
      });
    return queue;
  }
  addEventListener("online", again);
  document.addEventListener("visibilitychange", again);
  again();
  return again;
}
