// How a table's coordinates lie on the unit square, which the view then moves and scales.
import { geoCircle, geoIdentity, geoMercator } from "d3-geo";

/** @import { Position } from "../table.js" */

/**
 * @typedef {object} Space
 * @property {boolean} isGlobe
 * @property {number} width The square's, in the table's coordinates
 * @property {(position: Position) => Position} toSquare
 * @property {(point: Position) => Position} fromSquare
 * @property {(size: number, left: number, top: number) => import("d3-geo").GeoStreamWrapper} projection
 *   For d3 to draw with, when the square has that size and place in pixels
 * @property {(centre: Position, radius: number) => number[][]} circle
 */

const RADIANS = Math.PI / 180;
const LAST_LATITUDE = 85.0511;
const KILOMETRES_IN_DEGREE = 6371.0088 * RADIANS;

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * Mercator's map, which keeps small circles round and so shows cells in their true shape.
 * @type {Space}
 */
export const globe = {
  isGlobe: true,
  width: 360,
  toSquare: ([lon, lat]) => [
    lon / 360 + 0.5 - (Math.abs(lon) > 180 ? Math.floor(lon / 360 + 0.5) : 0),
    0.5 - Math.asinh(Math.tan(clamp(lat, -LAST_LATITUDE, LAST_LATITUDE) * RADIANS)) / (2 * Math.PI),
  ],
  fromSquare: ([u, v]) => [
    360 * clamp(u, 0, 1) - 180,
    Math.atan(Math.sinh(2 * Math.PI * (0.5 - clamp(v, 0, 1)))) / RADIANS,
  ],
  projection: (size, left, top) =>
    geoMercator()
      .scale(size / (2 * Math.PI))
      .translate([left + size / 2, top + size / 2]),
  circle: (centre, radius) =>
    geoCircle()
      .center(centre)
      .radius(radius / KILOMETRES_IN_DEGREE)
      .precision(3)().coordinates[0],
};

/**
 * The least box around points, as its left, top, right and bottom.
 * @param {ArrayLike<number>} points x and y in turn
 */
export function boxOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0; i < points.length; i++) {
    box[i % 2] = Math.min(box[i % 2], points[i]);
    box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], points[i]);
  }
  return box;
}

/**
 * A plane with room around the positions.
 * @param {Float64Array} positions x and y in turn
 * @returns {Space}
 */
export function planeAround(positions) {
  const [west, south, east, north] = positions.length > 0 ? boxOf(positions) : [0, 0, 0, 0];
  const width = 4 * (Math.max(east - west, north - south) || 1);
  const [left, top] = [(west + east - width) / 2, (south + north + width) / 2];
  return {
    isGlobe: false,
    width,
    toSquare: ([x, y]) => [(x - left) / width, (top - y) / width],
    fromSquare: ([u, v]) => [left + u * width, top - v * width],
    projection: (size, x, y) =>
      geoIdentity()
        .reflectY(true)
        .scale(size / width)
        .translate([x - (left * size) / width, y + (top * size) / width]),
    circle: ([x, y], radius) =>
      Array.from({ length: 121 }, (_, i) => 3 * i * RADIANS).map((angle) => [
        x + radius * Math.cos(angle),
        y + radius * Math.sin(angle),
      ]),
  };
}
