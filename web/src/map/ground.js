// The lower canvas: land, cells and every row. It changes only with the view or the table.
import { begin, colour, disc, Room, shorten } from "./canvas.js";
import { trace } from "./outlines.js";

/** @import { Outline } from "./outlines.js" */
/** @import { View } from "./view.js" */

/** @typedef {import("../table.js").Points & { onSquare: Float64Array }} Dots */

/**
 * A row that is on the screen.
 * @typedef {{ pixel: import("../table.js").Position, radius: number, row: number }} Spot
 */

/** With more dots than this on the screen, they are drawn as squares, which is much quicker. */
const MOST_DISCS = 8000;

/**
 * @param {Dots} dots
 * @param {View} view
 */
function findSpots({ onSquare, sizes }, { transform, width, height }) {
  /** @type {Spot[]} */
  const spots = [];
  for (let row = 0; row < sizes.length; row++) {
    const x = transform.applyX(onSquare[2 * row]);
    const y = transform.applyY(onSquare[2 * row + 1]);
    if (x > -9 && y > -9 && x < width + 9 && y < height + 9)
      spots.push({ pixel: [x, y], radius: 0, row });
  }
  // Dots shrink as they crowd.
  const least = Math.max(0.6, Math.min(3, 0.06 * Math.sqrt((width * height) / spots.length)));
  for (const spot of spots)
    spot.radius = least * Math.min(2.4, Math.max(1, (sizes[spot.row] / 2e5) ** 0.22 || 1));
  return spots;
}

/**
 * Draws the ground, and chooses rows to name. The overlay writes the names, where an answer leaves room.
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 * @param {{ land: Outline[], cells: Outline[], dots: Dots }} scene
 */
export function drawGround(canvas, view, { land, cells, dots }) {
  const context = begin(canvas, view);
  context.fillStyle = colour("land");
  context.lineWidth = 0.75;
  if (view.space.isGlobe) {
    trace(context, land, view);
    context.fill();
    context.strokeStyle = colour("border");
    context.stroke();
  } else {
    context.fillRect(0, 0, view.width, view.height);
  }
  trace(context, cells, view);
  context.strokeStyle = colour("cell");
  context.stroke();

  const spots = findSpots(dots, view);
  context.fillStyle = colour("dot");
  for (const { pixel, radius, row } of spots) {
    context.globalAlpha = dots.passes[row] ? 0.8 : 0.16;
    if (spots.length > MOST_DISCS) {
      context.fillRect(pixel[0] - radius, pixel[1] - radius, 2 * radius, 2 * radius);
    } else {
      context.beginPath();
      disc(context, pixel, radius);
      context.fill();
    }
  }
  return chooseNames(
    context,
    view,
    spots.filter(({ row }) => dots.passes[row]),
    dots.labels,
  );
}

/** @typedef {{ text: string, place: import("../table.js").Position, width: number }} Name */

export const NAME_FONT = '11px "Inter Variable", system-ui, sans-serif';

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @param {Spot[]} spots
 * @param {string[]} labels
 */
function chooseNames(context, view, spots, labels) {
  const room = new Room(view);
  /** @type {Name[]} */
  const names = [];
  context.font = NAME_FONT;
  for (const spot of spots.slice(0, 400)) {
    const text = shorten(labels[spot.row]);
    const { width } = context.measureText(text);
    const place = room.take([[spot.pixel[0] + spot.radius + 3, spot.pixel[1]]], width, 12, 26);
    if (place) names.push({ text, place, width });
  }
  return names;
}
