// Building pages. Strings become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

/** An element. `on…` are listeners, `style` is an object, and absent attributes and children are left out. */
export function h(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  if (!classes.some(Boolean)) element.removeAttribute("class");
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined || value === null || value === false) continue;
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") for (const entry of Object.entries(value)) element.style.setProperty(...entry);
    else element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const shown = new WeakMap();

/** Make `parent` hold one element for each item, building only those that changed, and keeping the focus. */
export function reconcile(parent, items, build) {
  const before = shown.get(parent) ?? new Map();
  const after = new Map();
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  for (const item of items) {
    const signature = JSON.stringify(item);
    after.set(signature, before.get(signature) ?? build(item));
  }
  for (const [signature, element] of before) if (!after.has(signature)) element.remove();
  let next = parent.firstChild;
  for (const element of after.values()) {
    if (element === next) next = next.nextSibling;
    else parent.insertBefore(element, next);
  }
  shown.set(parent, after);
  if (focused?.dataset.key && focused !== document.activeElement) focusOn(focused.dataset.key, parent);
}

export function focusOn(key, within = document) {
  const element = within.querySelector(`[data-key="${CSS.escape(key)}"]`);
  element?.focus({ preventScroll: true });
  return element;
}

/** The rows of a `dl`, from pairs. A pair with no value is left out. */
export const terms = (pairs) =>
  pairs
    .filter(([, value]) => value || value === 0)
    .map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
export const orderName = (id) => (/^order/i.test(id) ? id : `Order ${id}`);
/** What people call an order, or the order of a stop. */
export const spoken = ({ reference, order, id }) => reference ?? order ?? id;
export const sentence = (text) => text && text[0].toUpperCase() + text.slice(1);
