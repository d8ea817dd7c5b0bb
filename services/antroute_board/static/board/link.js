// A private link, to scan or copy.

import { fill, h, sentence } from "../common/dom.js";
import { ask } from "./api.js";
import { toast } from "./feedback.js";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** The clipboard API is missing over plain HTTP, where the old command still works. */
function copyByCommand(text) {
  const focused = document.activeElement,
    input = document.body.appendChild(h("input.unseen", { value: text, readonly: true }));
  input.select();
  const isCopied = document.execCommand("copy");
  input.remove();
  focused.focus();
  return isCopied;
}

export async function copyLink(url) {
  const isCopied = await (navigator.clipboard?.writeText(url).then(
    () => true,
    () => false,
  ) ?? copyByCommand(url));
  toast(isCopied ? "The link is copied." : "The link is selected. Copy it with the keyboard.");
  return isCopied;
}

export function linkCard({ url, qr }, label) {
  const input = h("input", { readonly: true, value: url, onfocus: () => input.select() });
  const copy = async () => (await copyLink(url)) || input.select();
  return h(
    "div.link.stack",
    {},
    h(
      "div.share",
      {},
      h("img", { src: qr, alt: "The link as a QR code" }),
      h(
        "div.stack",
        {},
        h("label.field", {}, label, input),
        h(
          "div.pair",
          {},
          h("button", { onclick: copy }, "Copy"),
          h("a.button", { href: url, target: "_blank", rel: "noreferrer" }, "Open"),
        ),
      ),
    ),
    LOOPBACK.test(new URL(url).hostname) &&
      h(
        "small.muted",
        {},
        "This address works only on this computer. For phones, open the board by its network address, or set board.public_url.",
      ),
  );
}

/** `whose` is "courier" or "kitchen". */
export function revocableLink(path, whose, attempt, isShown = false) {
  const element = h("div.stack");
  const offer = () =>
    fill(element, h("div.actions", {}, h("button", { onclick: attempt(show) }, `Show the ${whose}’s link`)));
  async function show() {
    const { body } = await ask("POST", path);
    fill(
      element,
      linkCard(body, `${sentence(whose)}’s link`),
      h("div.actions", {}, h("button.danger", { onclick: attempt(revoke) }, "Revoke this link")),
    );
    element.querySelector("button").focus();
  }
  async function revoke() {
    if (!confirm(`Revoke this link? The ${whose}’s page stops working until you hand out a new one.`)) return;
    await ask("DELETE", path);
    toast("The link is revoked.");
    offer().querySelector("button").focus();
  }
  if (isShown) attempt(show)();
  return offer();
}
