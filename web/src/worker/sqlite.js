// SQLite with mvd, and the few things that the worker adds to its API.
import sqlite3InitModule from "sqlite-mvd-wasm";

/** @typedef {import("sqlite-mvd-wasm").Database} Database */
/** @typedef {import("sqlite-mvd-wasm").SqlValue} Value */
/** @typedef {(step: string, fraction?: number) => void} Report Tells the page how far a job is */

/** @type {import("sqlite-mvd-wasm").Sqlite3Static} */
let sqlite3;

export async function start() {
  sqlite3 = await sqlite3InitModule();
}

/**
 * Opens a database in memory: an empty one, or a copy of a file.
 * @param {Uint8Array} [file]
 */
export function openDatabase(file) {
  const { capi, oo1, wasm } = sqlite3;
  const db = new oo1.DB(":memory:");
  if (!file) return db;
  // A file in WAL mode says so in these bytes, and memory cannot hold one.
  file.fill(1, 18, 20);
  const flags = capi.SQLITE_DESERIALIZE_FREEONCLOSE | capi.SQLITE_DESERIALIZE_RESIZEABLE;
  const copy = wasm.allocFromTypedArray(file);
  return db.checkRc(capi.sqlite3_deserialize(db, "main", copy, file.length, file.length, flags));
}

/**
 * A name as SQL, quoted only if it has to be.
 * @param {string} name
 */
export function identifier(name) {
  const isPlain =
    /^[a-z_]\w*$/i.test(name) && !sqlite3.capi.sqlite3_keyword_check(name, name.length);
  return isPlain ? name : `"${name.replaceAll('"', '""')}"`;
}

/** @param {string} text */
export function literal(text) {
  return `'${text.replaceAll("'", "''")}'`;
}

/**
 * Runs the work, and stops its SQL if that takes too long. A filter can be any expression, even one
 * that never ends.
 * @template T
 * @param {Database} db
 * @param {() => T} work
 */
export function patiently(db, work) {
  const seconds = 5;
  const deadline = performance.now() + 1000 * seconds;
  sqlite3.capi.sqlite3_progress_handler(db, 100000, () => Number(performance.now() > deadline), 0);
  try {
    return work();
  } catch (error) {
    throw performance.now() > deadline
      ? new Error(`It was stopped after ${seconds} seconds.`)
      : error;
  } finally {
    sqlite3.capi.sqlite3_progress_handler(db, 0, 0, 0);
  }
}

/**
 * An error's message, without the result code that SQLite's JavaScript puts before it.
 * @param {unknown} error
 */
export function explain(error) {
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(/^SQLITE_\w+: sqlite3 result code \d+: /, "");
}
