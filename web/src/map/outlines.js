// Coasts, borders and cells, projected once so that drawing them is only a matter of scaling.
import { geoArea, geoPath } from "d3-geo";
import { feature } from "topojson-client";
import { boxOf, globe } from "./space.js";

/** @typedef {{ points: Float64Array, box: number[] }} Outline A closed line on the unit square */

/** @param {number[]} points x and y in turn */
function outline(points) {
  return { points: Float64Array.from(points), box: boxOf(points) };
}

/**
 * @param {string} file of TopoJSON countries
 * @returns {Promise<Outline[]>}
 */
export async function loadCountries(file) {
  const world = await (await fetch(file)).json();
  /** @type {import("topojson-specification").GeometryCollection} */
  const countries = world.objects.countries;
  /** @type {number[][]} */
  const rings = [];
  // d3 cuts the countries at the antimeridian. It draws with these three calls alone.
  const recorder = /** @type {import("d3-geo").GeoContext} */ ({
    moveTo: (x, y) => void rings.push([x, y]),
    lineTo: (x, y) => void rings[rings.length - 1].push(x, y),
    closePath() {},
  });
  const record = geoPath(globe.projection(1, 0, 0), recorder);
  for (const { geometry } of feature(world, countries).features) {
    if (geometry.type !== "Polygon" && geometry.type !== "MultiPolygon") continue;
    for (const coordinates of geometry.type === "Polygon"
      ? [geometry.coordinates]
      : geometry.coordinates) {
      const polygon = { type: /** @type {const} */ ("Polygon"), coordinates };
      // Rounding has turned a few islets inside out, so that they would cover the sea.
      if (geoArea(polygon) < 2 * Math.PI) record(polygon);
    }
  }
  return rings.map(outline);
}

/**
 * @param {string[]} cells from mvd_cells, which has cut them at the antimeridian
 * @param {import("./space.js").Space} space
 * @returns {Outline[]}
 */
export function outlineCells(cells, space) {
  return cells.flatMap((text) => {
    const { type, coordinates } = JSON.parse(text);
    /** @type {import("../table.js").Position[][]} */
    const rings =
      type === "Polygon" ? coordinates : type === "MultiPolygon" ? coordinates.flat() : [];
    return rings.map((ring) => outline(ring.flatMap(space.toSquare)));
  });
}

/**
 * Makes the outlines the context's path, without the points that would make no difference on screen.
 * @param {CanvasRenderingContext2D} context
 * @param {Outline[]} outlines
 * @param {import("./view.js").View} view
 */
export function trace(context, outlines, { transform: { k, x: left, y: top }, width, height }) {
  /** @type {(x: number, y: number) => number} A bit for each edge of the screen that a pixel is beyond */
  const beyond = (x, y) =>
    +(x < -9) | (+(x > width + 9) << 1) | (+(y < -9) << 2) | (+(y > height + 9) << 3);
  context.beginPath();
  for (const { points, box } of outlines) {
    if (beyond(box[0] * k + left, box[1] * k + top) & beyond(box[2] * k + left, box[3] * k + top))
      continue;
    if ((box[2] - box[0] + box[3] - box[1]) * k < 1.5) continue;
    let lastX = points[0] * k + left;
    let lastY = points[1] * k + top;
    context.moveTo(lastX, lastY);
    for (let i = 2; i < points.length; i += 2) {
      const x = points[i] * k + left;
      const y = points[i + 1] * k + top;
      if (i + 2 < points.length) {
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1.5) continue;
        const next = beyond(points[i + 2] * k + left, points[i + 3] * k + top);
        if (beyond(lastX, lastY) & beyond(x, y) & next) continue;
      }
      context.lineTo((lastX = x), (lastY = y));
    }
  }
}
