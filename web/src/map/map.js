// The map: what it shows, and what the pointer and the keys do to it.
import { byId } from "../elements.js";
import { drawGround } from "./ground.js";
import { loadCountries, outlineCells } from "./outlines.js";
import { drawOverlay } from "./overlay.js";
import { boxOf, clamp, globe, planeAround } from "./space.js";
import { View } from "./view.js";

/** @import { Points, Position } from "../table.js" */
/** @import { Outline } from "./outlines.js" */

/** The finer coasts are loaded, and drawn, once the world is this many pixels wide. */
const FINE_FROM = 16000;

/** @type {Record<string, Position | undefined>} */
const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class PointMap {
  /** @type {Position} The cross */
  at = [0, 0];
  /** @type {Position[]} */
  #pins = [];
  /** @type {import("../answer.js").Answer | undefined} */
  #answer;
  /** @type {import("./ground.js").Dots | undefined} */
  #dots;
  /** @type {Outline[]} */
  #cells = [];
  /** @type {Map<string, Outline[]>} By file, and empty while that loads */
  #countries = new Map();
  /** @type {import("./ground.js").Name[]} */
  #names = [];
  #isGroundStale = true;
  #isFrameDue = false;
  #listeners;

  /** @param {{ onCross(): void, onClick(): void, onRest(): void }} listeners */
  constructor(listeners) {
    const element = byId("map");
    this.#listeners = listeners;
    this.view = new View(element, { onMove: () => this.#redraw(true), onRest: listeners.onRest });

    // A finger that moves is panning, and so is a mouse with a button down.
    element.onpointermove = (event) => {
      if (event.buttons === 0) this.#moveCross([event.offsetX, event.offsetY]);
    };
    element.onclick = (event) => {
      this.#moveCross([event.offsetX, event.offsetY]);
      listeners.onClick();
    };
    element.onkeydown = (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#press(event))
        event.preventDefault();
    };
    byId("zoom-in").onclick = () => this.view.zoomBy(2);
    byId("zoom-out").onclick = () => this.view.zoomBy(0.5);
    byId("zoom-all").onclick = () => this.fit();
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.#redraw(true);
    document.fonts.onloadingdone = () => this.#redraw(true);
  }

  /** @param {Position} pixel */
  #moveCross(pixel) {
    this.at = this.view.toPosition(pixel);
    this.#listeners.onCross();
  }

  /**
   * Does what a key does, and says whether it did anything.
   * @param {KeyboardEvent} event
   */
  #press({ key, shiftKey }) {
    const { view } = this;
    /** @type {(pixel: Position) => Position} */
    const within = ([x, y]) => [clamp(x, 40, view.width - 40), clamp(y, 60, view.height - 60)];
    const [x, y] = within(view.toPixel(this.at));
    const arrow = arrows[key];
    if (arrow) {
      const step = shiftKey ? 64 : 8;
      const wanted = /** @type {Position} */ ([x + step * arrow[0], y + step * arrow[1]]);
      const pixel = within(wanted);
      // At the edge the map moves instead.
      if (pixel[0] !== wanted[0] || pixel[1] !== wanted[1])
        view.panBy([pixel[0] - wanted[0], pixel[1] - wanted[1]]);
      this.#moveCross(pixel);
    } else if (key === "+" || key === "=" || key === "-") {
      view.zoomBy(key === "-" ? 0.5 : 2, [x, y]);
    } else if (key === "Enter" || key === " ") {
      this.#listeners.onClick();
    } else {
      return false;
    }
    return true;
  }

  /**
   * Lays the map out for another table.
   * @param {boolean} isGlobe
   * @param {Points} points
   */
  showTable(isGlobe, points) {
    this.view.space = isGlobe ? globe : planeAround(points.positions);
    this.#cells = [];
    this.showAnswer(undefined, []);
    this.showPoints(points);
    this.fit();
    this.at = this.view.positionAt(0.5, 0.5);
  }

  /** @param {Points} points */
  showPoints(points) {
    const { positions } = points;
    const onSquare = new Float64Array(positions.length);
    for (let i = 0; i < positions.length; i += 2) {
      onSquare.set(this.view.space.toSquare([positions[i], positions[i + 1]]), i);
    }
    this.#dots = { ...points, onSquare };
    this.#redraw(true);
  }

  /** @param {string[]} cells as GeoJSON */
  showCells(cells) {
    this.#cells = outlineCells(cells, this.view.space);
    this.#redraw(true);
  }

  /**
   * @param {import("../answer.js").Answer | undefined} answer
   * @param {Position[]} pins
   */
  showAnswer(answer, pins) {
    this.#answer = answer;
    this.#pins = pins;
    this.#redraw(false);
  }

  /** Brings every row onto the screen. */
  fit() {
    this.view.fit(this.#dots?.labels.length ? boxOf(this.#dots.onSquare) : [0, 0, 1, 1]);
  }

  /**
   * The countries of a file, which are none until it has loaded.
   * @param {string} file
   */
  #countriesOf(file) {
    if (!this.#countries.has(file)) {
      this.#countries.set(file, []);
      loadCountries(file).then((outlines) => {
        this.#countries.set(file, outlines);
        this.#redraw(true);
      });
    }
    return this.#countries.get(file) ?? [];
  }

  #land() {
    const { space, transform } = this.view;
    const fine =
      space.isGlobe && transform.k >= FINE_FROM ? this.#countriesOf("countries-10m.json") : [];
    return fine.length > 0 ? fine : this.#countriesOf("countries-50m.json");
  }

  /** @param {boolean} hasGroundChanged */
  #redraw(hasGroundChanged) {
    this.#isGroundStale ||= hasGroundChanged;
    if (this.#isFrameDue) return;
    this.#isFrameDue = true;
    requestAnimationFrame(() => {
      this.#isFrameDue = false;
      const land = this.#land();
      if (!this.#dots) return;
      if (this.#isGroundStale) {
        const scene = { land, cells: this.#cells, dots: this.#dots };
        this.#names = drawGround(byId("ground", HTMLCanvasElement), this.view, scene);
        this.#isGroundStale = false;
      }
      const at = this.#answer?.question.at ?? this.at;
      const scene = { at, pins: this.#pins, answer: this.#answer, names: this.#names };
      drawOverlay(byId("overlay", HTMLCanvasElement), this.view, scene);
    });
  }
}
