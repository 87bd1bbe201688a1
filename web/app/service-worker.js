// Keeps the app's own files, so that it opens where there is no network. It keeps no answer of the API.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PREFIX = `stockmesh ${worker.registration.scope} `;
const CACHE = PREFIX + APP.version;
const ADDRESSES = ["./", ...APP.files.map((file) => `app/${file}`)].map((it) => new URL(it, location.href).href);

worker.addEventListener("install", (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(ADDRESSES)));
  worker.skipWaiting();
});

worker.addEventListener("activate", (event) => {
  const forgetOthers = async () => {
    for (const name of await caches.keys()) if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
    await worker.clients.claim();
  };
  event.waitUntil(forgetOthers());
});

worker.addEventListener("fetch", (event) => {
  const [address = ""] = event.request.url.split("#");
  if (!ADDRESSES.includes(address)) return;
  event.respondWith(caches.match(address, { cacheName: CACHE }).then((kept) => kept ?? fetch(event.request)));
});
