// The weekly rota, which makes the couriers' shifts.

import { ask, get, pathOf } from "../board/api.js";
import { attempts, confirmed } from "../board/feedback.js";
import { badge, byName } from "../common/badge.js";
import { h } from "../common/dom.js";
import { hoursIn, repeatButton, weekFields } from "./hours.js";
import { guardUnsaved, section, showPage } from "./page.js";

function rowOf({ id, number, rota, vehicle }) {
  const name = vehicle.name?.trim() || id;
  const element = h(
    "div.week.rota",
    {},
    h("b.name", {}, badge({ name, number }), name),
    weekFields(rota, name),
    repeatButton(() => element),
  );
  const read = () => JSON.stringify(hoursIn(element));
  return { id, name, element, read, saved: read() };
}

showPage(async ({ time }) => {
  const rows = (await get("/v1/vehicles")).map(rowOf).sort((a, b) => byName(a.name, b.name));
  if (!rows.length)
    return section(
      "Rota",
      h("p.muted.empty", {}, "There are no couriers yet. ", h("a", { href: "/" }, "Add one on the board.")),
    );
  const [errors, attempt] = attempts(),
    edited = () => rows.filter((row) => row.read() !== row.saved);
  const save = attempt(async () => {
    let answer = {};
    for (const row of edited()) {
      const typed = row.read();
      answer = await ask("PUT", `${pathOf("vehicles", row.id)}/rota`, { hours: JSON.parse(typed) });
      row.saved = typed;
    }
    confirmed(answer, "The rota is saved.");
  });
  guardUnsaved(() => edited().length > 0);
  return h(
    "form.stack.wide",
    { onsubmit: save },
    section(
      "Rota",
      h(
        "p.muted",
        {},
        `Type each day’s hours, like 17-22 or 11:30-14, 17-22, in ${time.zone} time. They repeat every week, and a courier is on duty during them. One with no hours goes on duty from their phone.`,
      ),
      h(
        "div",
        {},
        rows.map((row) => row.element),
      ),
    ),
    h("footer.stack", {}, errors, h("div.actions", {}, h("button.primary", {}, "Save the rota"))),
  );
});
