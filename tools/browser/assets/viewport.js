// The part of the net that is in view. All maps share it, so they pan and zoom together.

import { Bokeh } from "plots";

/** A range of x and one of y, kept at one scale so that a metre is as long in both. */
export class Viewport {
  #x = new Bokeh.Range1d();
  #y = new Bokeh.Range1d();
  #sizePx = null;
  #startOfAll = null; // where x started after `showAll`, which tells if the reader has moved since
  #low;
  #high;

  /** `low` and `high` are the corners of the area that the fleet serves. */
  constructor(low, high) {
    this.#low = low;
    this.#high = high;
  }

  /** Ranges of x and y for one map, which move with these. Plots cannot share the very same. */
  linkedRanges() {
    return [this.#x, this.#y].map((shared) => {
      const own = new Bokeh.Range1d({ start: shared.start, end: shared.end });
      shared.change.connect(() => own.setv({ start: shared.start, end: shared.end }));
      own.change.connect(() => shared.setv({ start: own.start, end: own.end }));
      return own;
    });
  }

  /** Call the listener after each pan or zoom. */
  listen(listener) {
    this.#x.change.connect(listener);
  }

  /** The scale. */
  get metresPerPx() {
    return (this.#x.end - this.#x.start) / this.#sizePx[0];
  }

  /** Take a new size of the maps. The whole area stays in view, or else the middle and scale. */
  resize(widthPx, heightPx) {
    const hasMoved = this.#sizePx && this.#x.start !== this.#startOfAll;
    const metresPerPx = hasMoved ? this.metresPerPx : null;
    this.#sizePx = [widthPx, heightPx];
    if (hasMoved) {
      this.#look(this.#middle, metresPerPx);
    } else {
      this.showAll();
    }
  }

  /** Show the area that the fleet serves. */
  showAll() {
    const middle = this.#low.map((low, axis) => (low + this.#high[axis]) / 2);
    const scales = this.#low.map((low, axis) => (this.#high[axis] - low) / this.#sizePx[axis]);
    this.#look(middle, Math.max(...scales));
    this.#startOfAll = this.#x.start;
  }

  /** Make everything so many times as large. */
  zoom(factor) {
    this.#look(this.#middle, this.metresPerPx / factor);
  }

  /** Put this [x, y] in the middle, unless it is in view. */
  reveal(place) {
    const isInView = this.toPx(place).every((px, axis) => px >= 0 && px <= this.#sizePx[axis]);
    if (!isInView) {
      this.#look(place, this.metresPerPx);
    }
  }

  /** A place as pixels from a map's top left corner. */
  toPx([x, y]) {
    return [(x - this.#x.start) / this.metresPerPx, (this.#y.end - y) / this.metresPerPx];
  }

  get #middle() {
    return [this.#x, this.#y].map((range) => (range.start + range.end) / 2);
  }

  #look(middle, metresPerPx) {
    [this.#x, this.#y].forEach((range, axis) => {
      const halfM = (metresPerPx * this.#sizePx[axis]) / 2;
      range.setv({ start: middle[axis] - halfM, end: middle[axis] + halfM });
    });
  }
}
