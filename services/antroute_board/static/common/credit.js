// Google's terms ask for these very words wherever its travel times are shown without its map.

import { h } from "./dom.js";
import { t } from "./text.js";

let shown;

export function creditGoogle(usesGoogle, parent) {
  if (!usesGoogle) return shown?.remove();
  shown ??= h("p.google", {}, `${t("Travel times:")} `, h("span", { translate: "no" }, "Google Maps"));
  if (!shown.isConnected) parent.append(shown);
}
