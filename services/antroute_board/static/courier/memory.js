// What the phone keeps between loads of this link: the last route, and the taps still to be sent.

const KEY = `antroute ${location.pathname}`;

/** `view` is the depot's last answer, `taps` are not yet shown in it, and `known` is the route that was last seen. */
export const memory = { view: null, taps: [], known: null, undoable: [], refusals: [] };

function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    // Storage is off or full, so the memory lasts only as long as the page.
  }
}

const recall = () => withStorage((storage) => Object.assign(memory, JSON.parse(storage.getItem(KEY))));
export const remember = () => withStorage((storage) => storage.setItem(KEY, JSON.stringify(memory)));
export const forget = () => withStorage((storage) => storage.removeItem(KEY));

recall();
addEventListener("storage", (event) => event.key === KEY && recall()); // the link is open in another tab too
