// Push notifications for new work. Browsers offer them only over HTTPS.

import { h, sentence } from "../common/dom.js";
import { call } from "../common/http.js";
import { languageInUse, t } from "../common/text.js";

const isOffered = "PushManager" in window && "Notification" in window && "serviceWorker" in navigator;
export const push = { state: !isSecureContext ? "insecure" : isOffered ? "off" : "unsupported", trouble: "" };

const bytesOf = (base64url) =>
  Uint8Array.from(atob(base64url.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));

/** The depot pushes to the phone that asked last, and another may have asked since. */
export async function checkPush() {
  if (!isOffered || Notification.permission !== "granted") return;
  const subscription = await (await navigator.serviceWorker.ready).pushManager.getSubscription();
  const known = subscription && (await call("GET", "push")).body.endpoint;
  push.state = known && known === subscription.endpoint ? "on" : "off";
}

async function subscribe() {
  if ((await Notification.requestPermission()) !== "granted")
    throw new Error(t("Notifications are blocked. Allow them in the browser's settings."));
  const { pushManager } = await navigator.serviceWorker.ready,
    { key } = (await call("GET", "push")).body;
  await (await pushManager.getSubscription())?.unsubscribe();
  const { endpoint, keys } = (
    await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: bytesOf(key) })
  ).toJSON();
  await call("PUT", "push", { endpoint, keys, language: languageInUse() });
}

export function pushCard({ state, trouble }, redraw) {
  async function turnOn() {
    Object.assign(
      push,
      await subscribe().then(
        () => ({ state: "on", trouble: "" }),
        (fault) => ({ trouble: sentence(fault.message) }),
      ),
    );
    redraw();
  }
  if (state === "off") {
    return h(
      "div.stack",
      {},
      h("button", { onclick: turnOn, "data-key": "push" }, t("Notify me of new work")),
      h("p.note.warn", { role: "alert" }, trouble),
    );
  }
  const texts = {
    on: t("You are notified of new work, even with the screen off."),
    insecure: t("Notifications and your position need HTTPS, which this link lacks. Keep this page open."),
    unsupported: t("This browser has no notifications. On an iPhone, add this page to the Home Screen first."),
  };
  return h("small.muted", {}, texts[state]);
}
