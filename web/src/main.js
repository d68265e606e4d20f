// The page: it turns the controls into questions for the worker, and hands on the answers.
import { showAnswer, showProblem, showSql } from "./answer.js";
import { ask } from "./database.js";
import { byId, chosen, make } from "./elements.js";
import { PointMap } from "./map/map.js";
import { globe } from "./map/space.js";
import { modes } from "./modes.js";
import { hideNotice, showNotice, showProgress } from "./notice.js";

/** @import { Position, Table } from "./table.js" */

/** A larger table shows the cells of this many rows, around the middle of the screen. */
const MOST_CELLS = 5000;
const MOST_PINS = 12;

const countInput = byId("count", HTMLInputElement);
const filterInput = byId("filter", HTMLInputElement);
const cellsInput = byId("cells", HTMLInputElement);
const fileInput = byId("file", HTMLInputElement);
const tableInput = byId("tables", HTMLSelectElement);

/** @type {Table[]} */
const tables = [];
/** @type {Table} The one on the map */
let table;
let rowCount = 0;
/** @type {Position[]} */
let pins = [];

/** What the page has yet to bring up to date. */
const stale = { table: false, ellipsoid: false, points: false, answer: false, cells: false };
let isRefreshing = false;

const mode = () => modes[chosen("mode")];
const filter = () => (mode().fields.includes("filter") ? filterInput.value.trim() : "");
/** @param {unknown} error */
const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** How each stale part is brought up to date, most urgent first. */
const refreshers = {
  async table() {
    const next = tables[tableInput.selectedIndex];
    const points = await ask("readPoints", next.number, "");
    table = next;
    rowCount = points.labels.length;
    pins = [];
    filterInput.value = "";
    filterInput.placeholder = table.examples[0];
    byId("examples").replaceChildren(...table.examples.map((value) => make("option", { value })));
    map.showTable(table.isGlobe, points);
    if (table.number === 0) startOverEurope();
    byId("ellipsoid", HTMLInputElement).disabled = !table.isGlobe;
    if (mode().needsEllipsoid && !table.isGlobe) byId("nearest", HTMLInputElement).checked = true;
    enterMode();
    stale.points = false;
    stale.cells = true;
  },

  async ellipsoid() {
    if (mode().needsEllipsoid) await ask("indexEllipsoid", table.number);
  },

  async answer() {
    const asked = mode();
    const shownPins = asked.fields.includes("pins") ? pins : [];
    const question = {
      table,
      at: map.at,
      group: [...shownPins, map.at],
      count: countInput.valueAsNumber,
      filter: filter(),
      how: byId("how", HTMLSelectElement).value,
    };
    const sql = asked.sql(question);
    byId("count-value").textContent = countInput.value;
    byId("pin-count").textContent = `${pins.length} of at most ${MOST_PINS}`;
    try {
      const result = await ask("search", table.number, sql);
      const rows = result.rows.map(([label, x, y, distance, detail]) => ({
        label: String(label ?? ""),
        position: /** @type {Position} */ ([Number(x), Number(y)]),
        distance: Number(distance),
        detail: Number(detail),
      }));
      showAnswer({ mode: asked, question, rows }, result.milliseconds, rowCount);
      map.showAnswer({ mode: asked, question, rows }, shownPins);
    } catch (error) {
      showProblem(
        `${question.filter ? "That condition does not work" : "The search failed"}: ${messageOf(error)}`,
      );
      map.showAnswer(undefined, shownPins);
    }
    showSql(sql);
  },

  async points() {
    // The answer explains a filter that does not work.
    const isBroken = !byId("problem").hidden;
    const points = await ask("readPoints", table.number, isBroken ? "" : filter()).catch(() =>
      ask("readPoints", table.number, ""),
    );
    stale.answer ||= rowCount !== points.labels.length;
    rowCount = points.labels.length;
    map.showPoints(points);
  },

  async cells() {
    const middle = map.view.positionAt(0.5, 0.5);
    map.showCells(
      cellsInput.checked ? await ask("readCells", table.number, middle, MOST_CELLS) : [],
    );
  },
};

/**
 * Marks parts as stale, and refreshes them one at a time, so that the worker never has a backlog.
 * @param {(keyof typeof stale)[]} parts
 */
async function refresh(...parts) {
  for (const part of parts) stale[part] = true;
  if (isRefreshing || tables.length === 0) return;
  isRefreshing = true;
  byId("answer").ariaBusy = "true";
  const order = /** @type {(keyof typeof stale)[]} */ (Object.keys(refreshers));
  for (let due; (due = order.filter((part) => stale[part])).length > 0;) {
    for (const part of due) {
      stale[part] = false;
      await refreshers[part]().catch((error) => showNotice(messageOf(error), "failed"));
    }
  }
  isRefreshing = false;
  byId("answer").ariaBusy = "false";
}

function startOverEurope() {
  map.view.centre(globe.toSquare([5.5, 46.6]), 17 * Math.max(map.view.width, 500));
  map.at = [3.3, 46.3];
}

/** Shows the controls of the chosen mode. */
function enterMode() {
  const { about, fields } = mode();
  byId("about").textContent = about;
  for (const field of /** @type {const} */ (["count", "filter", "how", "pins"])) {
    byId(`${field}-field`).hidden = !fields.includes(field);
  }
  byId("look").textContent = fields.includes("pins") ? "Pin" : "Look";
  if (fields.includes("pins") && pins.length === 0) {
    pins = [map.view.positionAt(0.36, 0.36), map.view.positionAt(0.64, 0.4)];
  }
  refresh("ellipsoid", "answer", "points");
}

/** Uses the chosen tool at the cross. */
async function useTool() {
  if (!table) return;
  const tool = chosen("tool");
  if (tool === "look") {
    if (mode().fields.includes("pins")) pins = [...pins, map.at].slice(-MOST_PINS);
    return refresh("answer");
  }
  try {
    const label = await (tool === "add"
      ? ask("addRow", table.number, map.at)
      : ask("removeRow", table.number, map.at, filter()));
    const news = `${tool === "add" ? "Added" : "Removed"} ${label}.`;
    showNotice(label === undefined ? "There is no row to remove." : news, "news");
  } catch (error) {
    showNotice(`Could not ${tool} a row: ${messageOf(error)}`, "failed");
  }
  refresh("answer", "points", "cells");
}

/**
 * Puts a file's first table on the map, and the rest in the menu.
 * @param {string} name
 * @param {() => Promise<ArrayBuffer>} read
 */
async function openFile(name, read) {
  showProgress(`Opening ${name}`);
  try {
    const opened = await ask("openFile", name, await read());
    tableInput.append(...opened.tables.map(({ title }) => make("option", {}, title)));
    tableInput.selectedIndex = tables.length;
    tables.push(...opened.tables);
    const others = opened.tables.length > 1 ? " The menu beside Open has its other layers." : "";
    const message = [`Opened ${name}.${others}`, ...opened.warnings].join("\n");
    if (tables.length === 1) hideNotice();
    else showNotice(message, opened.warnings.length > 0 ? "warning" : "news");
    refresh("table");
  } catch (error) {
    showNotice(`Could not open ${name}. ${messageOf(error)}`, "failed");
  }
}

/** @param {FileList | null | undefined} files */
async function openFiles(files) {
  for (const file of [...(files ?? [])]) await openFile(file.name, () => file.arrayBuffer());
  fileInput.value = "";
}

byId("modes").append(
  ...Object.entries(modes).map(([value, { name }], i) =>
    make(
      "label",
      {},
      make("input", { type: "radio", name: "mode", id: value, value, checked: i === 0 }),
      make("span", {}, name),
    ),
  ),
);

const map = new PointMap({
  onCross: () => refresh("answer"),
  onClick: useTool,
  onRest: () => cellsInput.checked && rowCount > MOST_CELLS && refresh("cells"),
});

byId("modes").onchange = enterMode;
countInput.oninput = byId("how").onchange = () => refresh("answer");
filterInput.oninput = () => refresh("answer", "points");
tableInput.onchange = () => refresh("table");
cellsInput.onchange = () => {
  if (cellsInput.checked && rowCount > MOST_CELLS) {
    showNotice(
      `These are the cells of the ${MOST_CELLS.toLocaleString("en")} rows nearest the middle.`,
      "news",
    );
  }
  refresh("cells");
};
byId("clear-pins").onclick = () => {
  pins = [];
  refresh("answer");
};
byId("open").onclick = () => fileInput.click();
fileInput.onchange = () => openFiles(fileInput.files);
document.ondragover = (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  byId("drop").hidden = false;
};
document.ondragleave = () => (byId("drop").hidden = true);
document.ondrop = (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  byId("drop").hidden = true;
  openFiles(event.dataTransfer.files);
};

openFile("cities.csv", async () => (await fetch("cities.csv")).arrayBuffer());
