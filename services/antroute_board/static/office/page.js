// What the dispatcher's pages beside the board start with.

import { setUpPages } from "../board/pages.js";
import { fill, h, sentence } from "../common/dom.js";
import { setClock } from "../common/time.js";

/** `build` gets the session, and resolves to the page's content. */
export async function showPage(build) {
  const main = document.querySelector("main");
  try {
    const session = await setUpPages();
    setClock(session.time);
    fill(main, await build(session));
  } catch (trouble) {
    fill(main, h("p.note.bad", { role: "alert" }, sentence(trouble.message)));
  }
}

export const section = (title, ...content) =>
  h("section.card.stack", { "aria-label": title }, h("h2", {}, title), content);

/** The browser asks before a page with unsaved changes is left. */
export function guardUnsaved(hasChanges) {
  addEventListener("beforeunload", (event) => hasChanges() && event.preventDefault());
}
