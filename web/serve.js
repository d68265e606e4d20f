// Serves a folder on this machine alone: node web/serve.js FOLDER [PORT]
import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import sirv from "sirv";

/**
 * @param {string} folder
 * @param {{ port?: number, isIsolated?: boolean }} options Port 0 is any free one. Isolation gives a page
 *   a finer clock, and SQLite's "opfs" file system needs it.
 */
export async function serve(folder, { port = 0, isIsolated = true } = {}) {
  const files = sirv(folder, {
    dev: true,
    setHeaders(response) {
      if (!isIsolated) return;
      response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
      response.setHeader("Cross-Origin-Embedder-Policy", "require-corp");
    },
  });
  const server = createServer(files).listen(port, "127.0.0.1");
  await once(server, "listening");
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { server, url: `http://127.0.0.1:${address.port}/` };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, port = "8000"] = process.argv.slice(2);
  try {
    const { url } = await serve(folder, { port: Number(port) });
    console.log(`The map is at ${url} until you press Ctrl-C.`);
  } catch (error) {
    console.error(
      `mvd: cannot serve on port ${port}; name another, as in ./run web 8080. ${error}`,
    );
    process.exitCode = 1;
  }
}
