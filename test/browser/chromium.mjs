// Headless Chromium, looking at a folder that is served on this machine.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { serve } from "../../web/serve.js";

/** @typedef {import("sqlite-mvd-wasm").Sqlite3Static} Sqlite3 */
/** @typedef {import("playwright-core").Page} Page */

/**
 * Starts a server and a browser with a new profile on disk. The browser can reach nothing else.
 * @param {string} folder
 * @param {{ isIsolated?: boolean } & Parameters<typeof chromium.launchPersistentContext>[1]} options
 */
export async function browse(folder, { isIsolated, ...options } = {}) {
  const { server, url } = await serve(folder, { isIsolated });
  const profile = await mkdtemp(join(tmpdir(), "mvd-chromium-"));
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
    ...options,
  });
  async function close() {
    await context.close();
    server.close();
    await rm(profile, { recursive: true, maxRetries: 3 });
  }
  return { url, context, page: context.pages()[0], close };
}

/**
 * Calls a function in a new worker of the page, with SQLite started. It is sent as text, so it can use
 * nothing of this file's or its caller's.
 * @template Argument, Result
 * @param {Page} page
 * @param {string} module The address of the package's index.mjs, from the page's
 * @param {(sqlite3: Sqlite3, argument: Argument) => Result} task
 * @param {Argument} argument
 * @returns {Promise<Awaited<Result>>}
 */
export function inWorker(page, module, task, argument) {
  const source = `import start from ${JSON.stringify(new URL(module, page.url()))};
    onmessage = ({ data }) => start().then((sqlite3) => (${task})(sqlite3, data)).then(
      (result) => postMessage({ result }), (error) => postMessage({ error: String(error) }));`;
  return page.evaluate(
    ({ source, argument }) =>
      new Promise((resolve, reject) => {
        const script = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
        const worker = new Worker(script, { type: "module" });
        worker.onerror = (event) => reject(new Error(event.message ?? "the worker did not load"));
        worker.onmessage = ({ data }) => {
          worker.terminate();
          if ("error" in data) reject(new Error(data.error));
          else resolve(data.result);
        };
        worker.postMessage(argument);
      }),
    { source, argument: /** @type {unknown} */ (argument) },
  );
}

/**
 * Waits until the map has shown all that it has been asked for.
 * @param {Page} page
 */
export async function settle(page) {
  await page.waitForFunction(
    () =>
      document.getElementById("answer")?.ariaBusy === "false" &&
      !document.querySelector("#notice.working:not([hidden])"),
  );
  await page.evaluate(() => new Promise(requestAnimationFrame));
}
