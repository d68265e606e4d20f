// An answer, and how the panel shows it.
import { byId, make } from "./elements.js";

/** @import { Mode, Question } from "./modes.js" */

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {import("./table.js").Position} position
 * @property {number} distance
 * @property {number} detail
 */

/** @typedef {{ mode: Mode, question: Question, rows: Row[] }} Answer */

const MOST_LISTED = 200;

/**
 * @param {number} distance
 * @param {boolean} isKilometres
 */
export function formatDistance(distance, isKilometres) {
  if (!isKilometres) return distance.toLocaleString("en", { maximumSignificantDigits: 4 });
  if (distance < 1) return `${Math.round(1000 * distance)} m`;
  return distance < 100
    ? `${distance.toFixed(1)} km`
    : `${Math.round(distance).toLocaleString("en")} km`;
}

/** @param {string} sql */
export function showSql(sql) {
  const parts = sql.split(/\b(SELECT|FROM|WHERE|JOIN|ON|ORDER BY|LIMIT)\b/);
  byId("sql").replaceChildren(...parts.map((part, i) => (i % 2 ? make("b", {}, part) : part)));
}

/**
 * @param {Answer} answer
 * @param {number} milliseconds
 * @param {number} total rows in the table
 */
export function showAnswer({ mode, question, rows }, milliseconds, total) {
  /** @param {Row} row */
  const distance = (row) => formatDistance(row.distance, question.table.isGlobe);
  /** @param {Row} row */
  const item = (row) =>
    make(
      "li",
      {},
      make("bdi", { className: "name", title: row.label }, row.label),
      make("span", { className: "detail" }, mode.detail?.(row.detail) ?? ""),
      make("span", { className: "distance" }, distance(row)),
    );
  byId("problem").hidden = true;
  byId("rows").replaceChildren(...rows.slice(0, MOST_LISTED).map(item));
  const none = rows.length > 0 ? "" : (total > 0 && mode.none) || "The table has no rows.";
  byId("none").textContent = none;
  byId("spoken").textContent = none || `${rows[0].label}, ${distance(rows[0])}`;
  byId("summary").textContent =
    `${rows.length.toLocaleString("en")} of ${total.toLocaleString("en")} rows` +
    (rows.length > MOST_LISTED ? `, ${MOST_LISTED} listed` : "");
  byId("time").textContent =
    milliseconds < 1 ? `${Math.round(1000 * milliseconds)} µs` : `${milliseconds.toFixed(1)} ms`;
}

/** @param {string} message */
export function showProblem(message) {
  byId("problem").textContent = message;
  byId("problem").hidden = false;
  for (const id of ["rows", "none", "summary", "time"]) byId(id).replaceChildren();
}
