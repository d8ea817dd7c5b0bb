// A service worker that lets the page open with no signal. Browsers run it only over HTTPS, or on loopback.

const CACHE = registration.scope;
const PATIENCE_MS = 4000;
const FILES = ["base.css", "icon.svg", "credit.js", "dom.js", "http.js", "time.js"].map((name) => `assets/common/${name}`).concat(
  ["courier.css", "main.js", "memory.js", "outbox.js", "route.js", "cards.js", "way.js"].map((name) => `assets/courier/${name}`), "./");

addEventListener("install", (event) => event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(FILES))));

addEventListener("fetch", (event) => {
  if (FILES.some((file) => new URL(file, location).href === event.request.url)) event.respondWith(freshOrKept(event.request));
});

async function freshOrKept(request) {
  const cache = await caches.open(CACHE);
  const response = await fetch(request.url, { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => Response.error());
  if (response.ok) await cache.put(request, response.clone());
  if (response.status === 404) await Promise.all([caches.delete(CACHE), registration.unregister()]);
  return response.ok || response.status === 404 ? response : ((await cache.match(request)) ?? response);
}
