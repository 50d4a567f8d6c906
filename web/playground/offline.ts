/** Filling the cache waits, so that it does not compete with the first plot. */
const DELAY_MILLISECONDS = 1000;

/** Registers the service worker. Where the browser has none, or refuses, the site works online as before. */
export function keepOffline() {
  if (import.meta.env.SINGLE_FILE) return;
  const register = async () => navigator.serviceWorker.register("service-worker.js");
  setTimeout(() => register().catch(() => {}), DELAY_MILLISECONDS);
}
