// Keeps the whole site on the device, one version at a time.
//
// scripts/stamp writes this file into the built site with the SHA-256 of every other file. A
// version is installed only if all its files arrive with those hashes. It then waits until the
// user asks for it or the last tab closes, so no page ever runs on files of two versions.
// The user's data is not in these caches, and an update never touches it.

/** @type {{ version: string, files: Record<string, string> }} */
const SITE = { version: "", files: {} };

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
// Several copies of the site may share an origin.
const PREFIX = `steadycharge ${worker.registration.scope} `;
const CACHE = PREFIX + SITE.version;

/** @type {(bytes: ArrayBuffer) => Promise<string>} */
async function sha256(bytes) {
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * A file of this version. The browser's own cache is tried first, since the page has just loaded most files.
 * @type {(file: string) => Promise<Response>}
 */
async function download(file) {
  for (const cache of /** @type {const} */ (["force-cache", "reload"])) {
    const response = await fetch(file, { cache });
    const bytes = await response.arrayBuffer();
    if (response.ok && (await sha256(bytes)) === SITE.files[file]) {
      // A new response, because a page cannot be served from one that was redirected.
      return new Response(bytes, { headers: response.headers });
    }
  }
  throw new Error(`${file} is not of version ${SITE.version}`);
}

async function install() {
  const files = Object.keys(SITE.files);
  const downloads = await Promise.all(files.map(async (file) => ({ file, response: await download(file) })));
  const cache = await caches.open(CACHE);
  await Promise.all(downloads.map(({ file, response }) => cache.put(file, response)));
}

async function activate() {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/** @type {(file: string) => Promise<Response>} */
async function serve(file) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(file);
  if (kept) return kept;
  // The browser has evicted it. If the host has moved on to another version, so must this copy.
  const response = await download(file).catch(async (/** @type {unknown} */ error) => {
    await worker.registration.update();
    throw error;
  });
  await cache.put(file, response.clone());
  return response;
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("message", (event) => {
  if (event.data === "update") event.waitUntil(worker.skipWaiting());
});
worker.addEventListener("fetch", (event) => {
  const { scope } = worker.registration;
  const address = event.request.url.split(/[?#]/)[0];
  const file = address.slice(scope.length) || "index.html";
  if (event.request.method === "GET" && address.startsWith(scope) && Object.hasOwn(SITE.files, file)) {
    event.respondWith(serve(file));
  }
});
