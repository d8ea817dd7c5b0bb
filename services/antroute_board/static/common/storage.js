// The browser's storage, which may be off or full. What is kept there then lasts only as long as the page.

/** `area` is "localStorage" or "sessionStorage". */
export function stored(area, key) {
  function attempt(use) {
    try {
      return use(window[area]);
    } catch {
      return null;
    }
  }
  return {
    read: () => attempt((storage) => JSON.parse(storage.getItem(key))),
    write: (value) => attempt((storage) => storage.setItem(key, JSON.stringify(value))),
    clear: () => attempt((storage) => storage.removeItem(key)),
  };
}
