// Asking for proof of delivery. A picture is redrawn small on the phone, which also leaves its metadata behind.

import { h, spoken } from "../common/dom.js";
import { t } from "../common/text.js";
import { ask } from "./dialogs.js";
import { keepProof } from "./proof-store.js";

const LONGER_SIDE_PX = 1024;

const base64Of = (canvas) => canvas.toDataURL("image/jpeg", 0.7).split(",")[1];

function photo(onGiven) {
  const canvas = h("canvas.photo", { hidden: true }),
    trouble = h("p.note.bad", { role: "alert" });
  async function taken(event) {
    const [file] = event.target.files;
    const image = file && (await createImageBitmap(file).catch(() => null));
    trouble.textContent = file && !image ? t("That is not a picture that this phone can read.") : "";
    if (!image) return;
    const scale = Math.min(1, LONGER_SIDE_PX / Math.max(image.width, image.height));
    Object.assign(canvas, {
      width: Math.ceil(image.width * scale),
      height: Math.ceil(image.height * scale),
      hidden: false,
    });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    onGiven(true);
  }
  const input = h("input.unseen", { type: "file", accept: "image/*", capture: "environment", onchange: taken });
  return [[canvas, trouble, h("label.button", {}, t("Take a photo"), input)], () => ({ picture: base64Of(canvas) })];
}

function signature(onGiven) {
  const canvas = h("canvas.signature", { width: 640, height: 360, "aria-label": t("Sign here") }),
    pen = canvas.getContext("2d");
  function clear() {
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#111", lineWidth: 4, lineCap: "round", lineJoin: "round" });
    pen.fillRect(0, 0, canvas.width, canvas.height);
    onGiven(false);
  }
  const pointOf = ({ offsetX, offsetY }) => [
    (offsetX * canvas.width) / canvas.clientWidth,
    (offsetY * canvas.height) / canvas.clientHeight,
  ];
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pen.beginPath();
    pen.moveTo(...pointOf(event));
  };
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    pen.lineTo(...pointOf(event));
    pen.stroke();
    onGiven(true);
  };
  clear();
  const again = h("button.quiet", { type: "button", onclick: clear }, t("Clear"));
  return [[h("p.muted", {}, t("Sign here")), canvas, again], () => ({ picture: base64Of(canvas) })];
}

function name(onGiven) {
  const input = h("input", { maxlength: 200, autocomplete: "off", oninput: () => onGiven(input.value.trim() !== "") });
  return [h("label.field", {}, t("Who took it?"), input), () => ({ name: input.value })];
}

/** Resolves to nothing if the courier backs out. A camera that fails must not hold up the delivery, so it can be skipped. */
export async function askForProof(kind, stop) {
  const build = { photo, signature, name }[kind];
  if (!build) return {};
  const confirm = h("button.primary.big", { value: "given", disabled: true }, t("Done"));
  const [content, read] = build((isGiven) => {
    confirm.disabled = !isGiven;
  });
  const answer = await ask(
    t("Deliver {order}", { order: spoken(stop) }),
    content,
    confirm,
    h("button", { value: "skipped" }, t("Deliver without proof")),
  );
  if (answer === "given") await keepProof({ order: stop.order, kind, ...read() });
  return answer && {};
}
