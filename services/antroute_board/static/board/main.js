// The dispatcher's board: its parts, wired together.

import { byId, h } from "../common/dom.js";
import { feedTrouble } from "./attention.js";
import { openCourierForm } from "./courier-form.js";
import { openCourier } from "./courier-panel.js";
import { setUpHeader } from "./header.js";
import { openLeftOut } from "./left-out-panel.js";
import { setUpLists } from "./lists.js";
import { live, watch } from "./live.js";
import { openOrderForm, reopenOrderForm } from "./order-form.js";
import { openOrder } from "./order-panel.js";
import { closePanel, openPanel } from "./panel.js";
import { setUpPicture } from "./picture.js";
import { openDepotForm } from "./place-forms.js";
import { openSetAside } from "./set-aside-panel.js";
import { openUpload } from "./upload.js";
import { setUpWelcome } from "./welcome.js";

function choose({ order, courier, letter, feed, leftOut }) {
  if (order) openOrder(order);
  else if (letter) openSetAside(letter);
  else if (feed) openPanel(`The feed ${feed}`, () => h("p.note.bad", {}, feedTrouble(feed)));
  else if (leftOut) openLeftOut();
  else if (courier === live.chosen.courier) closePanel();
  else openCourier(courier, openOrder);
}

setUpHeader();
setUpPicture(choose);
setUpWelcome();
setUpLists(choose);

let isFirst = true;
watch("health", () => {
  if (!isFirst || !live.depot) return;
  isFirst = false;
  reopenOrderForm();
});

const forms = {
  "add-order": openOrderForm,
  upload: openUpload,
  "add-courier": openCourierForm,
  "move-depot": openDepotForm,
};
for (const [id, open] of Object.entries(forms)) byId(id).onclick = () => live.depot && open();

function search() {
  closePanel();
  byId("search").focus();
}

addEventListener("keydown", (event) => {
  if (event.key === "Escape") return byId("health").open ? byId("health").removeAttribute("open") : closePanel();
  const shortcut = { n: openOrderForm, "/": search }[event.key];
  const typing = event.target.closest("input, select, form") || byId("map").matches(".picking");
  if (!shortcut || !live.depot || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  shortcut();
});
