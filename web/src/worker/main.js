// The worker that holds the databases, so that the page stays alive while a large file is read.
import { readCsv } from "./csv.js";
import { isDatabase, readGeoPackage } from "./geopackage.js";
import { explain, start } from "./sqlite.js";
import {
  addRow,
  indexEllipsoid,
  openTable,
  readCells,
  readPoints,
  removeRow,
  search,
} from "./tables.js";

/** @type {import("./sqlite.js").Report} */
function report(step, fraction) {
  postMessage({ step, fraction });
}

/**
 * Indexes each table of points in a file. It fails only if none can be shown.
 * @param {string} name
 * @param {ArrayBuffer} content
 */
function openFile(name, content) {
  const bytes = new Uint8Array(content);
  const found = isDatabase(bytes) ? readGeoPackage(bytes) : readCsv(name, bytes, report);
  const tables = [];
  const warnings = [];
  for (const each of found) {
    report(`Indexing ${each.name}`);
    try {
      const { table, warning } = openTable(each);
      tables.push(table);
      if (warning) warnings.push(warning);
    } catch (error) {
      warnings.push(explain(error));
    }
  }
  if (tables.length > 0) return { tables, warnings };
  found[0].db.close();
  throw new Error(warnings.join("\n"));
}

const jobs = { openFile, indexEllipsoid, readPoints, readCells, search, addRow, removeRow };
/** @typedef {typeof jobs} Jobs */

const started = start();

/** @param {MessageEvent<{ job: keyof Jobs, values: unknown[] }>} event */
onmessage = async ({ data: { job, values } }) => {
  try {
    await started;
    postMessage({ result: Reflect.apply(jobs[job], null, values) });
  } catch (error) {
    postMessage({ error: explain(error) });
  }
};
