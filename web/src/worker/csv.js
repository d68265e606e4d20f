// Reads a CSV file into an ordinary table.
import Papa from "papaparse";
import { identifier, openDatabase } from "./sqlite.js";
import { findLabel } from "./tables.js";

/** @import { Database, Report } from "./sqlite.js" */

/** @param {Uint8Array} bytes */
function decode(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes.includes(0)) throw new Error("It is neither text nor a GeoPackage.");
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // What older spreadsheets write.
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/**
 * The header's names, then one for the key, made fit to be a table's columns.
 * @param {string[]} header
 */
function nameColumns(header) {
  const taken = new Set(["rowid"]);
  const hasId = header.some((name) => name.trim().toLowerCase() === "id");
  return [...header, hasId ? "fid" : "id"].map((given) => {
    const stem = given.trim() || "column";
    let name = stem;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stem}_${count}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/**
 * The columns of x and y, or the one of geometry, by the words in their names.
 * @param {string[]} columns
 */
function findCoordinates(columns) {
  /** @param {string} name */
  const words = (name) =>
    name
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .split(/[^a-z]+/);
  /** @param {string[]} wanted */
  const find = (wanted) =>
    columns.find((name) => wanted.includes(name.toLowerCase())) ??
    columns.find((name) => words(name).some((word) => wanted.includes(word)));

  const [lon, lat] = [find(["lon", "lng", "long", "longitude"]), find(["lat", "latitude"])];
  if (lon && lat && lon !== lat) return { coordinates: [lon, lat], areDegrees: true };
  const [x, y] = [find(["x", "easting"]), find(["y", "northing"])];
  if (x && y && x !== y) return { coordinates: [x, y], areDegrees: false };
  const geometry = find(["wkt", "geom", "geometry"]);
  if (geometry) return { coordinates: [geometry], areDegrees: false };
  throw new Error(
    "Its first line must name two columns such as lon and lat, or x and y, or one called wkt. " +
      `It names: ${columns.slice(0, -1).join(", ").slice(0, 200)}.`,
  );
}

/**
 * mvd reads a decimal comma and a typeset minus, but the map needs SQLite to see a number too.
 * @param {string} text
 */
function plainNumber(text) {
  return text
    .trim()
    .replace("\u2212", "-")
    .replace(/^([-+]?\d+),(\d+)$/, "$1.$2");
}

/**
 * Creates the table for a header, and prepares the statement that adds a line to it.
 * @param {Database} db
 * @param {string} name
 * @param {string[]} header
 */
function createTable(db, name, header) {
  const columns = nameColumns(header);
  const { coordinates, areDegrees } = findCoordinates(columns);
  const label = findLabel(columns.filter((column) => !coordinates.includes(column)));
  const types = [
    ...header.map((_, i) => (columns[i] === label ? "TEXT" : "NUMERIC")),
    "INTEGER PRIMARY KEY",
  ];
  db.exec(
    `CREATE TABLE ${identifier(name)}(${columns.map((c, i) => `${identifier(c)} ${types[i]}`)})`,
  );
  const insert = db.prepare(
    `INSERT INTO ${identifier(name)} VALUES (${header.map(() => "?")}, NULL)`,
  );
  const isNumber = columns.map(
    (column) => coordinates.length === 2 && coordinates.includes(column),
  );
  /** @param {string[]} fields */
  const add = (fields) => {
    const values = header.map((_, i) =>
      fields[i] && isNumber[i] ? plainNumber(fields[i]) : fields[i],
    );
    insert.bind(values.map((value) => value || null)).stepReset();
  };
  return { coordinates, areDegrees, add, insert };
}

/**
 * @param {string} fileName
 * @param {Uint8Array} bytes
 * @param {Report} report
 * @returns {import("./tables.js").Found[]}
 */
export function readCsv(fileName, bytes, report) {
  const text = decode(bytes);
  const name = fileName.replace(/\.\w*$/, "").replace(/^sqlite_/i, "") || "points";
  const db = openDatabase();
  /** @type {ReturnType<typeof createTable> | undefined} */
  let table;
  let lines = 0;
  try {
    db.transaction(() =>
      Papa.parse(text, {
        skipEmptyLines: "greedy",
        /** @param {Papa.ParseStepResult<string[]>} line */
        step({ data, errors, meta }) {
          if (errors.some(({ type }) => type === "Quotes")) {
            throw new Error(`Row ${lines} has a quoted field that does not end properly.`);
          }
          if (table) table.add(data);
          else table = createTable(db, name, data);
          if (++lines % 2000 === 0) report("Reading rows", meta.cursor / text.length);
        },
      }),
    );
    if (!table || lines < 2) throw new Error("It has no rows.");
    table.insert.finalize();
  } catch (error) {
    db.close();
    throw error;
  }
  return [{ db, name, coordinates: table.coordinates, isGlobe: table.areDegrees || undefined }];
}
