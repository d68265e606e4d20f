// Which part of the map is on the screen, and the gestures that change it.
import { select } from "d3-selection";
import { zoom, zoomIdentity } from "d3-zoom";
import { clamp, globe } from "./space.js";

/** @import { Position } from "../table.js" */

/** The largest that the unit square is drawn, in pixels. On the globe a pixel is then 30 cm. */
const LARGEST = 2 ** 27;

export class View {
  space = globe;
  width = 0;
  height = 0;
  /** From the unit square to pixels. */
  transform = zoomIdentity.scale(1024);
  #selection;
  #zoom;

  /**
   * @param {HTMLElement} element
   * @param {{ onMove(): void, onRest(): void }} listeners
   */
  constructor(element, { onMove, onRest }) {
    this.#selection = select(element);
    this.#zoom = /** @type {import("d3-zoom").ZoomBehavior<HTMLElement, unknown>} */ (zoom())
      .translateExtent([
        [0, 0],
        [1, 1],
      ])
      .clickDistance(4)
      .on("zoom", ({ transform }) => {
        this.transform = transform;
        onMove();
      })
      .on("end", onRest);
    // A double click is two clicks, which may add or remove rows.
    this.#selection.call(this.#zoom).on("dblclick.zoom", null);
    const measure = () => {
      ({ clientWidth: this.width, clientHeight: this.height } = element);
      this.#zoom.scaleExtent([this.width, LARGEST]);
    };
    measure();
    new ResizeObserver(() => {
      const middle = this.transform.invert([this.width / 2, this.height / 2]);
      measure();
      this.centre(middle, this.transform.k);
    }).observe(element);
  }

  /**
   * @param {Position} point on the unit square
   * @param {number} size of the square in pixels
   */
  centre([u, v], size) {
    const k = clamp(size, this.width, LARGEST);
    const wanted = zoomIdentity.translate(this.width / 2 - k * u, this.height / 2 - k * v).scale(k);
    const screen = /** @type {[Position, Position]} */ ([
      [0, 0],
      [this.width, this.height],
    ]);
    this.#zoom.transform(
      this.#selection,
      this.#zoom.constrain()(wanted, screen, this.#zoom.translateExtent()),
    );
  }

  /** @param {number[]} box on the unit square */
  fit([left, top, right, bottom]) {
    const size = 0.8 * Math.min(this.width / (right - left), this.height / (bottom - top));
    this.centre([(left + right) / 2, (top + bottom) / 2], Number.isFinite(size) ? size : 20000);
  }

  /**
   * @param {number} factor
   * @param {Position} [pixel] that stays where it is
   */
  zoomBy(factor, pixel) {
    this.#zoom.scaleBy(this.#selection, factor, pixel);
  }

  /** @param {Position} pixels */
  panBy([x, y]) {
    this.#zoom.translateBy(this.#selection, x / this.transform.k, y / this.transform.k);
  }

  /** @param {Position} position */
  toPixel(position) {
    return this.transform.apply(this.space.toSquare(position));
  }

  /**
   * The position at a pixel, with no more decimals than tell pixels apart.
   * @param {Position} pixel
   * @returns {Position}
   */
  toPosition(pixel) {
    const decimals = clamp(
      Math.ceil(Math.log10((2 * this.transform.k) / this.space.width)),
      0,
      100,
    );
    const [x, y] = this.space.fromSquare(this.transform.invert(pixel));
    return [Number(x.toFixed(decimals)), Number(y.toFixed(decimals))];
  }

  /**
   * The position at given shares of the screen's width and height.
   * @param {number} across
   * @param {number} down
   */
  positionAt(across, down) {
    return this.toPosition([across * this.width, down * this.height]);
  }
}
