// What both of the map's canvases draw with.

/** @import { Position } from "../table.js" */

/**
 * A colour of the style sheet.
 * @param {"land" | "border" | "dot" | "cell" | "place" | "halo" | "ink" | "accent" | "pin" | "panel"} name
 */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * Clears a canvas, and readies it for drawing in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {import("./view.js").View} view
 */
export function begin(canvas, { width, height }) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  context.textBaseline = "middle";
  return context;
}

/**
 * Adds a disc to the path.
 * @param {CanvasRenderingContext2D} context
 * @param {Position} pixel
 * @param {number} radius
 */
export function disc(context, [x, y], radius) {
  context.moveTo(x + radius, y);
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * @param {string} text
 * @returns {string}
 */
export const shorten = (text) => (text.length > 28 ? `${text.slice(0, 27)}…` : text);

/** Finds room for labels, first come first served. */
export class Room {
  /** @type {number[][]} */
  #taken = [];

  /** @param {{ width: number, height: number }} screen */
  constructor(screen) {
    this.screen = screen;
  }

  /**
   * Keeps labels off a square.
   * @param {Position} pixel
   * @param {number} radius
   */
  reserve([x, y], radius) {
    this.#taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  /**
   * Takes the first of the places that is free for a label, and gives it.
   * @param {Position[]} places of the middle of the label's left side
   * @param {number} width
   * @param {number} height
   * @param {number} [margin] to keep clear around it
   * @returns {Position | undefined}
   */
  take(places, width, height, margin = 0) {
    for (const [x, y] of places) {
      const box = [x, y - height / 2, x + width, y + height / 2];
      if (box[0] < 0 || box[1] < 0 || box[2] > this.screen.width || box[3] > this.screen.height)
        continue;
      /** @param {number[]} other */
      const meets = ([left, top, right, bottom]) =>
        box[0] < right + margin &&
        left < box[2] + margin &&
        box[1] < bottom + margin &&
        top < box[3] + margin;
      if (this.#taken.some(meets)) continue;
      return this.claim([x, y], width, height);
    }
    return undefined;
  }

  /**
   * Takes a place for a label, free or not, and gives it.
   * @param {Position} place
   * @param {number} width
   * @param {number} height
   */
  claim(place, width, height) {
    this.#taken.push([place[0], place[1] - height / 2, place[0] + width, place[1] + height / 2]);
    return place;
  }
}
