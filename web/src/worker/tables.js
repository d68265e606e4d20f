// The open tables: indexing one, reading it and changing it.
import { positionSql, whereSql } from "../table.js";
import { explain, identifier, literal, patiently } from "./sqlite.js";

/** @import { Points, Position, Table } from "../table.js" */
/** @import { Database, Value } from "./sqlite.js" */

/**
 * An ordinary table that a file gave.
 * @typedef {object} Found
 * @property {Database} db
 * @property {string} name
 * @property {string[]} coordinates The names of x and y, or of a geometry column
 * @property {boolean} [isGlobe] Left out if the file does not say
 */

/** @type {{ db: Database, table: Table }[]} */
const opened = [];

/**
 * @param {Database} db
 * @param {Pick<Table, "source" | "coordinates">} table
 * @param {string} index
 * @param {string} options
 */
function createIndex(db, { source, coordinates }, index, options) {
  db.exec(`CREATE VIRTUAL TABLE IF NOT EXISTS ${index}
    USING mvd(${coordinates.join(", ")}, content=${source}, ${options})`);
}

/**
 * The column whose own name says that it names a row, if there is one.
 * @param {string[]} columns
 */
export function findLabel(columns) {
  return [/^name$/i, /name/i, /title|label/i]
    .map((pattern) => columns.find((column) => pattern.test(column)))
    .find(Boolean);
}

/**
 * Whether nearly all of a table's first positions could be degrees.
 * @param {Database} db
 * @param {string} name
 * @param {string[]} coordinates
 */
function looksLikeDegrees(db, name, coordinates) {
  const columns = coordinates.map(identifier);
  const parameters = columns.map((_, i) => `?${i + 1}`);
  const [x, y] = positionSql({ coordinates: parameters });
  const verdicts = db
    .selectArrays(`SELECT ${columns} FROM ${identifier(name)} LIMIT 1000`)
    .map((row) => {
      try {
        return db.selectValue(`SELECT abs(${x}) <= 180 AND abs(${y}) <= 90`, row);
      } catch {
        return null; // Not a point. Indexing will say so.
      }
    });
  /** @param {number} verdict */
  const count = (verdict) => verdicts.filter((other) => other === verdict).length;
  return count(1) >= 50 * count(0);
}

/**
 * Indexes a source and adds it to the open tables. Rows whose position cannot be read are left out,
 * and `warning` then says so.
 * @param {Found} found
 * @returns {{ table: Table, warning: string }}
 */
export function openTable({ db, name, coordinates, isGlobe }) {
  const columns = db.selectValues("SELECT name FROM pragma_table_info(?)", name).map(String);
  /** @param {RegExp} pattern */
  const find = (pattern) => columns.find((column) => pattern.test(column));
  const key = String(
    db.selectValue("SELECT name FROM pragma_table_info(?) WHERE pk", name) ?? "rowid",
  );
  const first = db.selectObject(`SELECT * FROM ${identifier(name)} LIMIT 1`) ?? {};
  const others = columns.filter((column) => !coordinates.includes(column));
  const label = findLabel(others) ?? others.find((column) => typeof first[column] === "string");
  const size = find(/^population$/i);
  /** @type {Table} */
  const table = {
    number: opened.length,
    title: name,
    source: identifier(name),
    index: identifier(`${name}_near`),
    indexText: literal(`${name}_near`),
    ellipsoid: identifier(`${name}_wgs84`),
    key: identifier(key),
    label: identifier(label ?? key),
    coordinates: coordinates.map(identifier),
    distance: find(/^distance$/i) ? "mvd_distance" : "distance",
    size: size ? identifier(size) : null,
    isGlobe: isGlobe ?? looksLikeDegrees(db, name, coordinates),
    examples: [],
  };
  table.examples = [
    ...(table.size ? [`${table.size} > 1000000`] : []),
    `${table.label} LIKE 'San%'`,
  ];

  const options = table.isGlobe ? "metric=sphere, units=km" : "metric=euclidean";
  let cause = "";
  try {
    createIndex(db, table, table.index, options);
  } catch (error) {
    // The page takes mvd's advice, so there is no need to pass it on.
    cause = `${explain(error).replace(/^mvd: |; [^;]*invalid=skip.*/g, "")}.`;
    createIndex(db, table, table.index, `${options}, invalid=skip`);
  }
  const info = JSON.parse(String(db.selectValue(`SELECT mvd_info(${table.indexText})`)));
  if (info.rows === 0) throw new Error(`No row of ${name} has a position. ${cause}`);
  opened.push({ db, table });
  const leftOut = `Rows of ${name} left out for want of a position: ${info.left_out}. ${cause}`;
  return { table, warning: info.left_out > 0 ? leftOut : "" };
}

/** @param {number} number */
export function indexEllipsoid(number) {
  const { db, table } = opened[number];
  createIndex(db, table, table.ellipsoid, "metric=wgs84, units=km, invalid=skip");
}

/**
 * @param {number} number
 * @param {string} filter
 * @returns {Points}
 */
export function readPoints(number, filter) {
  const { db, table } = opened[number];
  // A search without k gives just the rows that the index holds. The first get their names on
  // the map, so rows of one size are scattered.
  const sql = `SELECT ${table.label}, ${positionSql(table).join(", ")}, ${table.size ?? 0},
    (${filter || 1}\n) IS TRUE FROM ${table.index}(0, 0) ORDER BY 4 DESC, ${table.key} * 7919 % 1009`;
  const rows = filter ? patiently(db, () => db.selectArrays(sql)) : db.selectArrays(sql);
  return {
    labels: rows.map((row) => String(row[0] ?? "")),
    positions: Float64Array.from(
      rows.flatMap((row) => [row[1], row[2]]),
      Number,
    ),
    sizes: Float32Array.from(rows, (row) => Number(row[3]) || 0),
    passes: Uint8Array.from(rows, (row) => Number(row[4])),
  };
}

/**
 * The cells of the rows nearest to a position, as GeoJSON.
 * @param {number} number
 * @param {Position} middle
 * @param {number} count
 */
export function readCells(number, middle, count) {
  const { db, table } = opened[number];
  const sql = `SELECT c.geojson
    FROM mvd_knn(${table.indexText}, ?, ?, ?) n, mvd_cells(${table.indexText}, n.id) c`;
  return db.selectValues(sql, [...middle, count]).map(String);
}

/**
 * Times a function. One call is too short for a browser's clock, so this is the median of five
 * batches, or of fewer if they are slow.
 * @param {() => void} call
 */
function millisecondsFor(call) {
  const times = [];
  const first = performance.now();
  while (times.length === 0 || (times.length < 5 && performance.now() - first < 30)) {
    const start = performance.now();
    let calls = 0;
    do {
      call();
      calls++;
    } while (performance.now() - start < 0.3);
    times.push((performance.now() - start) / calls);
  }
  return times.sort((a, b) => a - b)[(times.length - 1) >> 1];
}

/**
 * Runs a search. Its time covers stepping through the rows and reading them into JavaScript.
 * @param {number} number
 * @param {string} sql
 */
export function search(number, sql) {
  const { db } = opened[number];
  const statement = db.prepare(sql);
  /** @type {Value[][]} */
  let rows = [];
  function run() {
    for (rows = []; statement.step();) rows.push(statement.get([]));
    statement.reset();
  }
  try {
    const milliseconds = patiently(db, () => millisecondsFor(run));
    return { rows, milliseconds };
  } finally {
    statement.finalize();
  }
}

/**
 * Adds a row, and gives its label.
 * @param {number} number
 * @param {Position} position
 */
export function addRow(number, [x, y]) {
  const { db, table } = opened[number];
  const values = table.coordinates.length === 2 ? [x, y] : [`POINT(${x} ${y})`];
  return db.transaction(() => {
    db.exec(`INSERT INTO ${table.source}(${table.coordinates}) VALUES (${values.map(() => "?")})`, {
      bind: values,
    });
    const key = db.selectValue("SELECT last_insert_rowid()") ?? null;
    if (table.label === table.key) return String(key);
    const label = `New point ${key}`;
    db.exec(`UPDATE ${table.source} SET ${table.label} = ? WHERE rowid = ?`, {
      bind: [label, key],
    });
    return label;
  });
}

/**
 * Removes the nearest row that passes the filter, and gives its label, if there was one.
 * @param {number} number
 * @param {Position} position
 * @param {string} filter
 */
export function removeRow(number, position, filter) {
  const { db, table } = opened[number];
  const sql = `DELETE FROM ${table.source} WHERE ${table.key} = (
    SELECT ${table.key} FROM ${table.index}(?, ?) ${whereSql(filter)} ORDER BY ${table.distance} LIMIT 1
  ) RETURNING ${table.label}`;
  return patiently(db, () => db.selectValues(sql, position))
    .map(String)
    .at(0);
}
