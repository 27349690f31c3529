// Serves the site from a cache that is filled at the first visit. The build puts `VERSION` and `FILES` in front.

const PREFIX = `refkeep-site:${registration.scope}:`;
const CACHE = PREFIX + VERSION;

addEventListener('install', (event) => {
  event.waitUntil(
    caches.open(CACHE).then((cache) => cache.addAll(FILES.map((file) => new Request(file, { cache: 'reload' })))),
  );
});

// A new version waits until the old one's tabs have closed, so no page ever mixes the files of two.
addEventListener('activate', (event) => {
  const dropOlder = (names) =>
    Promise.all(names.filter((name) => name.startsWith(PREFIX) && name !== CACHE).map((name) => caches.delete(name)));
  event.waitUntil(
    caches
      .keys()
      .then(dropOlder)
      .then(() => clients.claim()),
  );
});

addEventListener('fetch', (event) => {
  const cached = caches.match(event.request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });
  event.respondWith(cached.then((response) => response ?? fetch(event.request)));
});
