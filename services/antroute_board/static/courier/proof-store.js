// Proofs wait here until the depot has them. They are too large to be kept with the taps, which they must not crowd out.

import { sentence } from "../common/dom.js";
import { call, newKey } from "../common/http.js";
import { memory } from "./memory.js";

const NAME = `antroute proofs ${location.pathname}`;
const REFUSED = [403, 413, 422];
const PATIENCE_MS = 90000;
const proofs = new Map();

const settled = (request) =>
  new Promise((resolve, reject) =>
    Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
  );

/** Where IndexedDB is off or full, a proof lasts only as long as the page. */
async function withStore(use) {
  try {
    const opening = indexedDB.open(NAME);
    opening.onupgradeneeded = () => opening.result.createObjectStore("proofs", { keyPath: "key" });
    const database = await settled(opening);
    const request = use(database.transaction("proofs", "readwrite").objectStore("proofs"));
    database.close();
    return await settled(request);
  } catch {
    return undefined;
  }
}

const recalled = withStore((store) => store.getAll()).then((kept) => {
  for (const { key, body } of kept ?? []) proofs.set(key, body);
});

export const unsentProofs = () => proofs.size;
export const forgetProofs = () => withStore((store) => store.clear());

export async function keepProof(body) {
  const key = `${Date.now()} ${newKey()}`;
  await withStore((store) => store.put({ key, body }));
  proofs.set(key, body);
}

function drop(key) {
  proofs.delete(key);
  return withStore((store) => store.delete(key));
}

export function dropProofsOf(order) {
  for (const [key, body] of proofs) if (body.order === order) drop(key);
}

/** Oldest first. It stops at the first that does not get through. */
export async function sendProofs() {
  await recalled;
  for (const [key, body] of proofs) {
    const trouble = await call("POST", "proofs", body, PATIENCE_MS).then(
      () => null,
      (fault) => fault,
    );
    if (trouble && !REFUSED.includes(trouble.status)) return;
    if (trouble) memory.refusals.push(`${sentence(trouble.message)}.`);
    await drop(key);
  }
}
