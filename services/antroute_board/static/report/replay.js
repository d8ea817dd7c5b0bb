// A played day at one moment, and the slider that chooses the moment.

import { byId } from "../common/dom.js";
import { clock } from "../common/time.js";

const PLAYS_IN_S = 60;
const FRAME_MS = 50;

/** A courier as it stood at `now`: where it last stopped, and the rest of that trip. */
export function courierAt(courier, now) {
  const done = courier.stops.filter((stop) => stop.finish <= now),
    ahead = courier.stops.slice(done.length);
  const reload = ahead.findIndex(
    (stop, index) => index && stop.kind === "pickup" && ahead[index - 1].kind !== "pickup",
  );
  const started = ahead.length > 0 && ahead[0].set_off <= now;
  const trip = !started ? [] : reload < 0 ? ahead : ahead.slice(0, reload);
  const riding = started || (done.length > 0 && ahead.length > 0);
  return { ...courier, origin: done.at(-1)?.at ?? courier.origin, stops: trip, sent: started, riding, done };
}

/** `show` gets an instant, or nothing for the whole day. */
export function setUpReplay(from, to, show) {
  const slider = Object.assign(byId("slider"), { min: Math.floor(from), max: Math.ceil(to), step: 1 });
  let timer;

  function go(now) {
    const text = now === undefined ? "" : clock(now);
    slider.value = now ?? from;
    slider.setAttribute("aria-valuetext", text || "whole day");
    byId("time").value = text;
    byId("whole").disabled = now === undefined;
    show(now);
  }

  function play(playing) {
    clearInterval(timer);
    byId("play").textContent = playing ? "Pause" : "Play";
    if (playing && slider.valueAsNumber >= to) go(from);
    timer =
      playing &&
      setInterval(() => {
        go(Math.min(to, slider.valueAsNumber + Math.max(1, ((to - from) * FRAME_MS) / 1000 / PLAYS_IN_S)));
        if (slider.valueAsNumber >= Math.floor(to)) play(false);
      }, FRAME_MS);
  }

  slider.oninput = () => go(slider.valueAsNumber);
  slider.onkeydown = (event) => {
    const minutes = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!minutes) return;
    event.preventDefault();
    go(Math.min(to, Math.max(from, slider.valueAsNumber + 60 * minutes)));
  };
  byId("play").onclick = () => play(!timer);
  byId("whole").onclick = () => {
    play(false);
    go();
  };
  byId("replay").hidden = false;
  go();
}
