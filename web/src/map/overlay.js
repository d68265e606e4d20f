// The upper canvas: the answer, the cross, the pins and the names.
import { geoPath } from "d3-geo";
import { formatDistance } from "../answer.js";
import { begin, colour, disc, Room, shorten } from "./canvas.js";
import { NAME_FONT } from "./ground.js";

/** @import { Answer } from "../answer.js" */
/** @import { Position } from "../table.js" */
/** @import { View } from "./view.js" */

/**
 * Draws in the table's coordinates, so that on the globe a line is a great circle.
 * @typedef {object} Pen
 * @property {(points: number[][], width: number, alpha: number) => void} line
 * @property {(centre: Position, radius: number, alpha: number) => void} circle
 */

const MOST_LABELS = 30;

/**
 * The lines that explain each kind of answer, which has a row or more.
 * @type {Record<import("../modes.js").Mode["figure"], (pen: Pen, answer: Answer) => void>}
 */
const figures = {
  reach(pen, { question: { at }, rows }) {
    pen.circle(at, rows[rows.length - 1].distance, 0.08);
    for (const row of rows) pen.line([at, row.position], 1.25, 0.75);
  },
  circles(pen, { question: { at }, rows }) {
    for (const row of rows) pen.circle(row.position, row.distance, 0.035);
    for (const row of rows) pen.line([at, row.position], 1.25, 0.75);
  },
  meeting(pen, { question: { group }, rows }) {
    for (const member of group) pen.line([member, rows[0].position], 2, 0.85);
  },
  hull(pen, { question: { group } }) {
    group.forEach((member, i) =>
      group.slice(0, i).forEach((other) => pen.line([member, other], 1.25, 0.6)),
    );
  },
  weights(pen, { question: { at }, rows }) {
    for (const row of rows) pen.line([at, row.position], 1 + 16 * row.detail, 0.55);
  },
};

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @returns {Pen}
 */
function makePen(context, { space, transform }) {
  const path = geoPath(space.projection(transform.k, transform.x, transform.y), context);
  return {
    line(coordinates, width, alpha) {
      context.beginPath();
      path({ type: "LineString", coordinates });
      context.lineWidth = width;
      context.globalAlpha = alpha;
      context.stroke();
    },
    circle(centre, radius, alpha) {
      const ring = space.circle(centre, radius);
      if (ring.length === 0) return;
      context.beginPath();
      path({ type: "Polygon", coordinates: [ring] });
      context.globalAlpha = alpha;
      context.fill();
      this.line(ring, 1, 0.45);
    },
  };
}

/**
 * A disc with a rim, in the context's fill.
 * @param {CanvasRenderingContext2D} context
 * @param {Position} pixel
 * @param {number} radius
 */
function drawMark(context, pixel, radius) {
  context.beginPath();
  disc(context, pixel, radius);
  context.stroke();
  context.fill();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Position} pixel
 */
function drawCross(context, [x, y]) {
  context.beginPath();
  for (const [across, down] of [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ]) {
    context.moveTo(x + 3 * across, y + 3 * down);
    context.lineTo(x + 9 * across, y + 9 * down);
  }
  context.lineWidth = 5;
  context.stroke();
  context.strokeStyle = colour("ink");
  context.lineWidth = 2;
  context.stroke();
}

/**
 * Writes a row's name and figure on a card beside it, on the side away from the cross if that is free.
 * @param {CanvasRenderingContext2D} context
 * @param {Room} room
 * @param {{ name: string, figure: string, pixel: Position, cross: Position, isFirst: boolean }} label
 */
function drawLabel(context, room, { name, figure, pixel: [x, y], cross, isFirst }) {
  const bold = `600 ${NAME_FONT.replace("11px", "12px")}`;
  context.font = bold;
  const nameWidth = context.measureText(name).width;
  context.font = NAME_FONT;
  const width = nameWidth + context.measureText(figure).width + 17;
  const sides = x < cross[0] ? [x - 8 - width, x + 8] : [x + 8, x - 8 - width];
  const away = y < cross[1] ? -1 : 1;
  /** @type {Position[]} */
  const places = [
    [sides[0], y],
    [sides[0], y + 12 * away],
    [x - width / 2, y + 17 * away],
    [sides[0], y - 12 * away],
    [sides[1], y],
    [sides[1], y + 12 * away],
    [sides[0] + 6 * Math.sign(x - sides[0]), y + 17 * away],
    [x - width / 2, y - 17 * away],
  ];
  // The first row gets its label even if that hides another's dot.
  const place = room.take(places, width, 20, 1) ?? (isFirst && room.claim(places[0], width, 20));
  if (!place) return;
  context.beginPath();
  context.roundRect(place[0], place[1] - 10, width, 20, 5);
  context.fillStyle = colour("panel");
  context.strokeStyle = colour("border");
  context.lineWidth = 1.5;
  context.stroke();
  context.fill();
  context.fillStyle = colour("accent");
  context.fillText(figure, place[0] + nameWidth + 11, place[1] + 1);
  context.font = bold;
  context.fillStyle = colour("ink");
  context.fillText(name, place[0] + 6, place[1] + 1);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 * @param {{ at: Position, pins: Position[], answer?: Answer, names: import("./ground.js").Name[] }} scene
 */
export function drawOverlay(canvas, view, { at, pins, answer, names }) {
  const context = begin(canvas, view);
  const room = new Room(view);
  const cross = view.toPixel(at);
  const found = answer?.rows.map(({ position }) => view.toPixel(position)) ?? [];
  const pinned = pins.map((pin) => view.toPixel(pin));

  context.fillStyle = context.strokeStyle = colour("accent");
  if (answer?.rows.length) figures[answer.mode.figure](makePen(context, view), answer);
  context.globalAlpha = 1;
  context.strokeStyle = colour("panel");
  context.lineWidth = 3;
  for (const pixel of found) drawMark(context, pixel, 4);
  context.fillStyle = colour("pin");
  for (const pixel of pinned) drawMark(context, pixel, 6.5);
  drawCross(context, cross);

  for (const pixel of [cross, ...pinned]) room.reserve(pixel, 9);
  for (const pixel of found.slice(0, 10 * MOST_LABELS)) room.reserve(pixel, 4);
  answer?.rows.slice(0, MOST_LABELS).forEach((row, i) => {
    const figure =
      answer.mode.figure === "weights" && answer.mode.detail
        ? answer.mode.detail(row.detail)
        : formatDistance(row.distance, view.space.isGlobe);
    drawLabel(context, room, {
      name: shorten(row.label),
      figure,
      pixel: found[i],
      cross,
      isFirst: i === 0,
    });
  });

  context.font = NAME_FONT;
  context.fillStyle = colour("place");
  context.strokeStyle = colour("halo");
  context.lineWidth = 3;
  for (const { text, place, width } of names) {
    if (!room.take([place], width, 12, 8)) continue;
    context.strokeText(text, ...place);
    context.fillText(text, ...place);
  }
}
