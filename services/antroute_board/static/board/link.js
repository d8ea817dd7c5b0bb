// A private link, to scan or copy.

import { h } from "../common/dom.js";
import { toast } from "./panel.js";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

export function linkCard({ url, qr }, label) {
  const input = h("input", { readonly: true, value: url, onfocus: () => input.select() });
  async function copy() {
    input.select();
    // The clipboard API is missing over plain HTTP, where the old command still works.
    const copied = await (navigator.clipboard?.writeText(url).then(() => true, () => false) ?? document.execCommand("copy"));
    toast(copied ? "The link is copied." : "The link is selected. Copy it with the keyboard.");
  }
  return h("div.link.stack", {},
    h("div.share", {},
      h("img", { src: qr, alt: "The link as a QR code" }),
      h("div.stack", {},
        h("label.field", {}, label, input),
        h("div.pair", {}, h("button", { onclick: copy }, "Copy"), h("a.button", { href: url, target: "_blank", rel: "noreferrer" }, "Open")))),
    LOOPBACK.test(new URL(url).hostname) &&
      h("small.muted", {}, "This address works only on this computer. For phones, open the board by its network address, or set board.public_url."));
}
