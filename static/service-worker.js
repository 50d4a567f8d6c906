// Keeps the site working offline. The build puts RELEASE, with its version and list of files, before this text.
// A new release waits until every tab of the old one has closed, so it never forces a reload.

const PREFIX = `minnow ${registration.scope} `;
const CACHE = PREFIX + RELEASE.version;

addEventListener("install", (event) => {
  // Only hashed names may come from the browser's own cache: another could be the last release's.
  const request = (name) => new Request(name, { cache: name.startsWith("assets/") ? "default" : "no-cache" });
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(RELEASE.files.map(request))));
});

addEventListener("activate", (event) => {
  const dropOld = async () => {
    for (const name of await caches.keys()) {
      if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
    }
    await clients.claim();
  };
  event.waitUntil(dropOld());
});

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(registration.scope)) return;
  const name = request.url.slice(registration.scope.length).replace(/[?#].*/, "") || "index.html";
  if (!RELEASE.files.includes(name)) return;
  const kept = () => caches.match(name, { cacheName: CACHE, ignoreVary: true });
  // A hashed name never changes its content. Any other is asked of the network first, so that updates show at once.
  event.respondWith(
    name.startsWith("assets/")
      ? kept().then((response) => response ?? fetch(request))
      : fetch(request).catch(async () => (await kept()) ?? Response.error()),
  );
});
