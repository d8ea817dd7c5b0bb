// An optional chime. A browser lets a page sound only once it has been touched.

import { stored } from "./storage.js";

const NOTES_HZ = [880, 1175];
const NOTE_S = 0.18;
let audio;

function chime() {
  if (!audio) return;
  audio.resume();
  NOTES_HZ.forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency }),
      gain = new GainNode(audio, { gain: 0.3 });
    const begins = audio.currentTime + index * NOTE_S;
    gain.gain.setTargetAtTime(0, begins, NOTE_S / 2);
    tone.connect(gain).connect(audio.destination);
    tone.start(begins);
    tone.stop(begins + 3 * NOTE_S);
  });
}

/** The function returned takes the names of what calls for attention, and chimes if one is new. */
export function chimeFor(checkbox, page) {
  const choice = stored("localStorage", `antroute sound ${page}`);
  let known;
  function wake() {
    if (checkbox.checked) audio ??= new AudioContext();
  }
  checkbox.checked = choice.read() === true;
  checkbox.onchange = () => {
    choice.write(checkbox.checked);
    wake();
    if (checkbox.checked) chime();
  };
  for (const gesture of ["click", "keyup"]) addEventListener(gesture, wake);
  return (names) => {
    if (checkbox.checked && known && names.some((name) => !known.has(name))) chime();
    known = new Set(names);
  };
}
