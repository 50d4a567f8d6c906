// A static file server for localhost: `node scripts/serve.mjs FOLDER PORT`. The tests use it too.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, posix } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/**
 * Port 0 takes any free one. `pages` are extra files, by path; `headers` are added to every response; `onRequest`
 * hears each address that is asked for.
 */
export async function serve(
  folder,
  { port = 0, base = "/", headers = {}, types = {}, pages = {}, onRequest = (_address) => {} } = {},
) {
  const server = createServer(async (request, response) => {
    onRequest(request.url);
    try {
      const path = posix.normalize(decodeURIComponent(new URL(request.url, "http://localhost").pathname));
      if (!path.startsWith(base) || path.includes("\\")) throw new Error("outside the site");
      const name = path.slice(base.length) + (path.endsWith("/") ? "index.html" : "");
      const body = Object.hasOwn(pages, name) ? pages[name] : await readFile(join(folder, name));
      const type = types[extname(name)] ?? TYPES[extname(name)] ?? "text/plain; charset=utf-8";
      response.writeHead(200, { "content-type": type, "cache-control": "no-cache", ...headers }).end(body);
    } catch {
      response.writeHead(404, headers).end("Not found");
    }
  });
  await new Promise((resolve, reject) => server.once("error", reject).listen(port, "127.0.0.1", resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://localhost:${server.address().port}${base}`, close };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder = "dist", port = "8000"] = process.argv.slice(2);
  try {
    console.log(`Minnow is at ${(await serve(folder, { port: Number(port) })).url}`);
  } catch (error) {
    console.error(`Cannot serve on port ${port} (${error.code}). Choose another: make serve PORT=8080`);
    process.exitCode = 1;
  }
}
