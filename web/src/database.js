// The page's end of the worker. The worker answers in the order in which it is asked.
import { showProgress } from "./notice.js";

/** @import { Jobs } from "./worker/main.js" */

const worker = new Worker("worker.js", { type: "module" });

/** @type {{ resolve(result: any): void, reject(error: Error): void }[]} */
const waiting = [];

worker.addEventListener("message", ({ data }) => {
  if ("step" in data) showProgress(data.step, data.fraction);
  else if ("error" in data) waiting.shift()?.reject(new Error(data.error));
  else waiting.shift()?.resolve(data.result);
});

/** @type {Promise<never>} */
const broken = new Promise((_, reject) => {
  worker.onerror = () => reject(new Error("This browser could not start SQLite's worker."));
});

/**
 * Runs one of the worker's jobs.
 * @template {keyof Jobs} Job
 * @param {Job} job
 * @param {Parameters<Jobs[Job]>} values
 * @returns {Promise<ReturnType<Jobs[Job]>>}
 */
export function ask(job, ...values) {
  worker.postMessage({ job, values });
  return Promise.race([
    broken,
    new Promise((resolve, reject) => waiting.push({ resolve, reject })),
  ]);
}
