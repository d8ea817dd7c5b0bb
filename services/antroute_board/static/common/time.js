// The depot's time, in the depot's zone. Instants are Unix seconds.

import { languageInUse, t } from "./text.js";

const DAY_S = 86400;
let zone, language, timeFormat, dateFormat, dayFormat, inMinutes;
let pace = { now: 0, speed: 0, heard: 0 };

/** Benchmark files have no zone, and count in `minutes` from zero. */
export function useZone(timeZone, minutes = false) {
  if (timeZone === zone && language === languageInUse()) return;
  [zone, inMinutes, language] = [timeZone, minutes, languageInUse()];
  timeFormat = new Intl.DateTimeFormat("en-GB", { timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  dateFormat = new Intl.DateTimeFormat(language === "en" ? "en-GB" : language, {
    timeZone,
    day: "numeric",
    month: "short",
  });
  dayFormat = new Intl.DateTimeFormat("sv", { timeZone });
}

/** The browser's clock only measures how long ago the depot's was `heard`. */
export function setClock({ now, speed, zone, heard = Date.now() }) {
  useZone(zone);
  pace = { now, speed, heard };
}

export const now = () => pace.now + (Math.max(0, Date.now() - pace.heard) / 1000) * pace.speed;
export const date = (instant) => dateFormat.format(instant * 1000);
/** As 2026-06-12. */
export const dayOf = (instant) => dayFormat.format(instant * 1000);
export const dayName = (day) =>
  new Date(day).toLocaleDateString("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
export const clock = (instant) => (inMinutes ? `${Math.round(instant / 60)}` : timeFormat.format(instant * 1000));

/** With its date, if that could be mistaken. */
export const time = (instant) =>
  pace.heard && Math.abs(instant - now()) > DAY_S / 2 ? `${date(instant)} ${clock(instant)}` : clock(instant);

export function span(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  return minutes < 100 || inMinutes ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** `write` puts its start into words. The end needs a date only if it is on another day. */
export function windowText({ earliest, latest }, write = time) {
  if (latest === undefined) return earliest === undefined ? "" : t("from {time}", { time: write(earliest) });
  if (earliest === undefined) return t("by {time}", { time: write(latest) });
  return `${write(earliest)}–${latest - earliest < DAY_S / 2 ? clock(latest) : write(latest)}`;
}

function secondsIn(text) {
  const [hours, minutes] = text.split(":").map(Number);
  return hours * 3600 + minutes * 60;
}

/** How far an instant is into its local day. */
export const intoDay = (instant) => (inMinutes ? instant : secondsIn(clock(instant)) + (instant % 60));

/** The first instant from `after` at which the depot's clocks show `text`, such as "19:30". */
export function nextAt(text, after) {
  const from = Math.floor(after / 60) * 60;
  const guess = from + ((secondsIn(text) - intoDay(from) + DAY_S) % DAY_S);
  const overClockChange = [guess, guess - 3600, guess + 3600];
  return overClockChange.find((instant) => instant >= from && clock(instant) === text) ?? guess;
}

/** When the depot's clocks show `text` on a day such as 2026-06-12. */
export function instantAt(day, text) {
  let instant = nextAt(text, Date.parse(day) / 1000 - DAY_S);
  while (dayOf(instant) < day) instant = nextAt(text, instant + DAY_S / 2);
  return instant;
}
