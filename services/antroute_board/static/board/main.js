// The dispatcher's board: its parts, wired together.

import { byId } from "../common/dom.js";
import { openCourierForm } from "./courier-form.js";
import { openCourier } from "./courier-panel.js";
import { setUpHeader } from "./header.js";
import { setUpLists } from "./lists.js";
import { live } from "./live.js";
import { openOrderForm } from "./order-form.js";
import { openOrder } from "./order-panel.js";
import { closePanel } from "./panel.js";
import { setUpPicture } from "./picture.js";
import { openDepotForm } from "./place-forms.js";
import { openUpload } from "./upload.js";
import { setUpWelcome } from "./welcome.js";

function choose({ order, courier }) {
  if (order) openOrder(order);
  else if (courier === live.chosen.courier) closePanel();
  else openCourier(courier);
}

setUpHeader();
setUpPicture(choose);
setUpWelcome();
setUpLists(choose);

const forms = { "add-order": openOrderForm, upload: openUpload, "add-courier": openCourierForm, "move-depot": openDepotForm };
for (const [id, open] of Object.entries(forms)) byId(id).onclick = () => live.depot && open();

addEventListener("keydown", (event) => {
  if (event.key === "Escape") return byId("health").open ? (byId("health").open = false) : closePanel();
  const shortcut = { n: openOrderForm, "/": () => (closePanel(), byId("search").focus()) }[event.key];
  const typing = event.target.closest("input, select, form") || byId("map").matches(".picking");
  if (!shortcut || !live.depot || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  shortcut();
});
