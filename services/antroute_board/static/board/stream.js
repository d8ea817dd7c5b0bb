// The connection to the depot's event stream, opened again whenever it is lost.

const RETRY_MS = 1000;
const SILENT_MS = 15000;
const HIDDEN_MS = 30000;

/**
 * `onEvent(content, isWhole)` gets each event. The stream is opened again once `onLost` has resolved.
 * A browser has only six connections to a host, so a hidden tab takes a picture now and then, and holds none.
 */
export function follow(url, onEvent, onLost) {
  let source, timer;

  function schedule(step, ms) {
    clearTimeout(timer);
    timer = setTimeout(step, ms);
  }

  function rest(ms) {
    source?.close();
    schedule(open, ms);
  }

  async function lose() {
    const lost = source;
    lost.close();
    clearTimeout(timer);
    await onLost();
    if (source === lost) rest(document.hidden ? HIDDEN_MS : RETRY_MS);
  }

  function hear({ type, data }) {
    if (document.hidden) rest(HIDDEN_MS);
    else schedule(lose, SILENT_MS);
    onEvent(JSON.parse(data), type === "picture");
  }

  function open() {
    source?.close();
    source = new EventSource(url);
    for (const type of ["picture", "change"]) source.addEventListener(type, hear);
    source.onerror = lose;
    schedule(lose, SILENT_MS);
  }

  addEventListener("online", open);
  document.addEventListener("visibilitychange", () => (document.hidden ? rest(HIDDEN_MS) : open()));
  open();
}
