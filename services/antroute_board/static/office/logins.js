// Dispatchers' logins for whoever has the key, and their own password for a dispatcher.

import { ask, get, pathOf } from "../board/api.js";
import { attempts, toast } from "../board/feedback.js";
import { field, pair } from "../board/fields.js";
import { fill, h } from "../common/dom.js";
import { section } from "./page.js";

const NEW_PASSWORD = { type: "password", autocomplete: "new-password", required: true, minlength: 8 };

function ownPassword(login) {
  const [errors, attempt] = attempts();
  const onsubmit = attempt(async (event) => {
    await ask("PUT", "/v1/password", Object.fromEntries(new FormData(event.target)));
    location.assign("/sign-in");
  });
  return section(
    "Your login",
    h("p.muted", {}, `You are signed in as ${login}. Logins are managed by whoever signs in with the depot’s key.`),
    h(
      "form.stack",
      { onsubmit },
      pair(
        field("Old password", "old_password", { type: "password", autocomplete: "current-password", required: true }),
        field("New password", "password", NEW_PASSWORD),
      ),
      errors,
      h("div.actions", {}, h("button", {}, "Change it, and sign in again")),
    ),
  );
}

export async function loginsSection({ login }) {
  if (login) return ownPassword(login);
  const [errors, attempt] = attempts(),
    list = h("ul.logins");
  const remove = (name) =>
    attempt(async () => {
      if (!confirm(`Remove the login of ${name}? They are signed out at once.`)) return;
      await ask("DELETE", pathOf("logins", name));
      await draw();
    });
  async function draw() {
    fill(
      list,
      (await get("/v1/logins")).map(({ name }) =>
        h(
          "li",
          {},
          h("b", {}, name),
          h("button.quiet", { onclick: remove(name), "aria-label": `Remove ${name}` }, "Remove"),
        ),
      ),
    );
  }
  const onsubmit = attempt(async ({ target }) => {
    const { login: name, password } = target.elements;
    const { body } = await ask("PUT", pathOf("logins", name.value.trim()), { password: password.value });
    target.reset();
    toast(`${body.name} can sign in with that password.`);
    await draw();
  });
  await draw();
  return section(
    "Logins",
    h(
      "p.muted",
      {},
      "With a login of their own, an order’s history names the dispatcher. Saving a name again gives it a new password.",
    ),
    list,
    h(
      "form.stack",
      { onsubmit },
      pair(
        field("Dispatcher’s name", "login", {
          required: true,
          pattern: "[^\\/]*[^\\/.\\s][^\\/]*",
          title: "A name, with no slash",
        }),
        field("Their password", "password", NEW_PASSWORD),
      ),
      errors,
      h("div.actions", {}, h("button", {}, "Save the login")),
    ),
  );
}
