// The searches that the map offers: each one's SQL, and how its answer is shown.
import { positionSql, whereSql } from "./table.js";

/** @import { Position, Table } from "./table.js" */

/**
 * @typedef {object} Question
 * @property {Table} table
 * @property {Position} at The cross
 * @property {Position[]} group The pins, then the cross
 * @property {number} count
 * @property {string} filter
 * @property {string} how
 */

/**
 * @typedef {object} Mode
 * @property {string} name
 * @property {string} about
 * @property {("count" | "filter" | "how" | "pins")[]} fields The controls that it uses
 * @property {"reach" | "circles" | "meeting" | "hull" | "weights"} figure What is drawn of an answer
 * @property {(question: Question) => string} sql Gives a label, x, y, a distance, and maybe a detail
 * @property {(value: number) => string} [detail]
 * @property {string} [none] What to say when there are no rows
 * @property {boolean} [needsEllipsoid]
 */

/**
 * A search of an mvd table, which has the source's columns.
 * @param {Question} question
 * @param {string} index
 * @param {string} [more] columns
 */
function nearestSql({ table, at, count, filter }, index, more = "") {
  return `SELECT ${table.label}, ${positionSql(table).join(", ")}, ${table.distance}${more}
FROM ${index}(${at.join(", ")})
${whereSql(filter)}ORDER BY ${table.distance} LIMIT ${count}`;
}

/**
 * A search by a function, which gives keys to join with the source.
 * @param {Table} table
 * @param {string} name
 * @param {string} values Its arguments after the table
 * @param {string} [more] columns
 */
function functionSql(table, name, values, more = "") {
  return `SELECT c.${table.label}, ${positionSql(table, "c.").join(", ")}, n.distance${more}
FROM ${name}(${table.indexText},\n  ${values}) n
JOIN ${table.source} c ON c.${table.key} = n.id`;
}

/** @param {Question} question */
const groupSql = ({ group }) => `'${JSON.stringify(group)}'`;

/** @type {Record<string, Mode>} */
export const modes = {
  nearest: {
    name: "Nearest",
    about:
      "Which places are nearest to the cross? Move it over the map, and narrow the search with any SQL condition.",
    fields: ["count", "filter"],
    figure: "reach",
    sql: (question) => nearestSql(question, question.table.index),
    none: "No row passes the filter.",
  },
  reverse: {
    name: "Reverse",
    about:
      "Whose neighbour would a new place be? These would count one at the cross among their k nearest.",
    fields: ["count"],
    figure: "circles",
    sql: ({ table, at, count }) =>
      functionSql(table, "mvd_reverse_knn", `${at.join(", ")}, ${count}`),
    none: "Every place has k others that are nearer to it than the cross is.",
  },
  group: {
    name: "Group",
    about:
      "Where should a group meet? One member is at the cross. Click the map to pin the others.",
    fields: ["count", "how", "pins"],
    figure: "meeting",
    sql: (question) =>
      functionSql(
        question.table,
        "mvd_group_knn",
        `${groupSql(question)},\n  ${question.count}, '${question.how}'`,
      ),
  },
  skyline: {
    name: "Skyline",
    about:
      "Which places are worth a look? No other is nearer than these to the cross and to every pin at once.",
    fields: ["pins"],
    figure: "hull",
    sql: (question) => functionSql(question.table, "mvd_skyline", groupSql(question)),
  },
  natural: {
    name: "Natural",
    about:
      "How would you interpolate here? A new cell at the cross would take these shares of its area from its neighbours.",
    fields: [],
    figure: "weights",
    sql: ({ table, at }) =>
      functionSql(table, "mvd_natural_neighbors", at.join(", "), ",\n  n.weight"),
    detail: (weight) => `${(100 * weight).toFixed(1)}%`,
    none: "The cross is outside the rows' convex hull.",
  },
  ellipsoid: {
    name: "Ellipsoid",
    about:
      "How far is it on the true shape of the Earth? The small figure is the difference from a sphere.",
    fields: ["count", "filter"],
    figure: "reach",
    needsEllipsoid: true,
    sql(question) {
      const { table, at } = question;
      const sphere = `mvd_sphere_distance(\n    ${[...at, ...positionSql(table)].join(", ")})`;
      return nearestSql(question, table.ellipsoid, `,\n  1000 * ${table.distance} - ${sphere}`);
    },
    detail: (metres) =>
      `${metres < 0 ? "−" : "+"}${Math.round(Math.abs(metres)).toLocaleString("en")} m`,
    none: "No row passes the filter.",
  },
};
