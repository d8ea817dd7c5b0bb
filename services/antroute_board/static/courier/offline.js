// A service worker that lets the page open with no signal, and shows push notifications. It runs only over HTTPS, or on loopback.

const CACHE = registration.scope;
const PATIENCE_MS = 4000;
const IS_KEPT = /^(assets\/(common|courier)\/[^/]+|manifest\.json)?$/;

addEventListener("install", (event) => event.waitUntil(keepFiles()));

addEventListener("fetch", (event) => {
  const { url } = event.request;
  if (url.startsWith(CACHE) && IS_KEPT.test(url.slice(CACHE.length))) event.respondWith(freshOrKept(event.request));
});

addEventListener("push", (event) => {
  const { title, body } = event.data.json();
  event.waitUntil(
    registration.showNotification(title, { body, tag: "work", renotify: true, vibrate: [200, 100, 200] }),
  );
});

addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(showPage());
});

async function keepFiles() {
  const { files } = await (await fetch("files")).json();
  await (await caches.open(CACHE)).addAll(["./", "manifest.json", ...files]);
  await skipWaiting();
}

async function showPage() {
  const pages = await clients.matchAll({ type: "window", includeUncontrolled: true });
  return pages.find((page) => page.url === CACHE)?.focus() ?? clients.openWindow(CACHE);
}

async function freshOrKept(request) {
  const cache = await caches.open(CACHE);
  const headers = { "Accept-Language": navigator.languages.join() };
  const response = await fetch(request.url, { headers, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() =>
    Response.error(),
  );
  if (response.ok) await cache.put(request, response.clone());
  if (response.status === 404) await Promise.all([caches.delete(CACHE), registration.unregister()]);
  return response.ok || response.status === 404 ? response : ((await cache.match(request)) ?? response);
}
