// What the page and the worker both know of an indexed table.

/**
 * Names are ready to stand in SQL: they are quoted where they have to be.
 * @typedef {object} Table
 * @property {number} number Its place among the open tables
 * @property {string} title
 * @property {string} source The ordinary table that holds the rows
 * @property {string} index The mvd table over it
 * @property {string} indexText The same as a string, for mvd's functions
 * @property {string} ellipsoid Another with metric=wgs84, once that has been asked for
 * @property {string} key
 * @property {string} label The column that names a row
 * @property {string[]} coordinates x and y, or one geometry column
 * @property {string} distance The index's hidden column
 * @property {string | null} size A column of populations, which sizes the dots
 * @property {boolean} isGlobe Whether coordinates are degrees, and distances kilometres
 * @property {string[]} examples Conditions to offer as filters
 */

/**
 * Every row that has a position, largest first.
 * @typedef {object} Points
 * @property {string[]} labels
 * @property {Float64Array} positions x and y in turn
 * @property {Float32Array} sizes
 * @property {Uint8Array} passes Whether each row passes the filter
 */

/** @typedef {[number, number]} Position */

/**
 * The SQL for a row's x and y.
 * @param {Pick<Table, "coordinates">} table
 * @param {string} [prefix] such as "c."
 * @returns {string[]}
 */
export function positionSql({ coordinates }, prefix = "") {
  const [x, y] = coordinates.map((name) => prefix + name);
  return y ? [x, y] : [`mvd_x(${x})`, `mvd_y(${x})`];
}

/**
 * The line of SQL for a filter, if there is one.
 * @param {string} filter
 */
export function whereSql(filter) {
  return filter ? `WHERE ${filter}\n` : "";
}
