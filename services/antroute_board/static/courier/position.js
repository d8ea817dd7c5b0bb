// Sharing the phone's position while the courier works. A browser gives it only over HTTPS, and to a page that is showing.

import { call } from "../common/http.js";
import { t } from "../common/text.js";
import { now } from "../common/time.js";

const EVERY_MS = 15000;
let state,
  askedAt = -Infinity,
  isAsking = false;

const fix = () =>
  new Promise((resolve, reject) =>
    navigator.geolocation.getCurrentPosition(resolve, reject, {
      enableHighAccuracy: true,
      maximumAge: 5000,
      timeout: EVERY_MS,
    }),
  );

export async function sharePosition(isWorking) {
  if (!isWorking) [state, askedAt] = [undefined, -Infinity];
  if (!isWorking || !isSecureContext || isAsking || performance.now() - askedAt < EVERY_MS) return;
  [isAsking, askedAt] = [true, performance.now()];
  try {
    const { coords } = await fix();
    state = "shared";
    await call("POST", "position", {
      lat: coords.latitude,
      lon: coords.longitude,
      accuracy_m: coords.accuracy,
      at: now(),
    });
  } catch (trouble) {
    if (trouble.code) state = trouble.code === trouble.PERMISSION_DENIED ? "blocked" : "lost";
  }
  isAsking = false;
}

export const positionText = () =>
  ({
    shared: t("The depot sees your position while you are on duty and this page is open."),
    blocked: t("Your position is not shared. Allow it in the browser's settings."),
    lost: t("The phone does not know where it is."),
  })[state];
