// The links between the dispatcher's pages, and who is signed in.

import { byId, fill, h } from "../common/dom.js";
import { ask, get } from "./api.js";

const PAGES = {
  "/": "Board",
  "/rota": "Rota",
  "/closing": "Closing",
  "/etas": "ETAs",
  "/sizing": "Sizing",
  "/settings": "Settings",
};

async function signOut() {
  await ask("POST", "/sign-out");
  sessionStorage.clear();
  location.assign("/sign-in");
}

/** Resolves to the session. */
export async function setUpPages() {
  const button = h("button.quiet", { onclick: signOut }, "Sign out");
  const links = Object.entries(PAGES).map(([href, name]) =>
    h("a", { href, "aria-current": href === location.pathname && "page" }, name),
  );
  fill(byId("pages"), links, button);
  const session = await get("/board/session");
  button.title = `Signed in ${session.login ? `as ${session.login}` : "with the depot’s key"}`;
  if (session.login) button.before(h("span.muted.login", {}, session.login));
  return session;
}
