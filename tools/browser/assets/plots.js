// What the maps and the charts share of BokehJS, which draws them.

export const { Bokeh } = globalThis;
Bokeh.logger.set_level("warn"); // or else it tells the console of each plot

// Bokeh draws this level on a canvas of its own, so the streets are not drawn anew in each frame.
export const MOVING = "overlay";

/** A plot that fills its element, and has no toolbar, grid or frame. */
export function barePlot(options) {
  const plot = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both",
    tools: [],
    toolbar_location: null,
    outline_line_color: null,
    ...options,
  });
  plot.grid.visible = false;
  return plot;
}

/** Points or a line that can be replaced. `glyph` is the name of the plot's method for them. */
export class Layer {
  #source = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
  #glyph;

  constructor(plot, glyph, style) {
    const columns = { x: { field: "x" }, y: { field: "y" }, source: this.#source };
    this.#glyph = plot[glyph]({ ...columns, ...style }).glyph;
  }

  /** Draw the points with this size. */
  resize(sizePx) {
    if (this.#glyph.size.value !== sizePx) {
      this.#glyph.size = { value: sizePx };
    }
  }

  /** Show these points, each an [x, y]. */
  set(points) {
    if (points.length === 0 && this.#source.get_length() === 0) {
      return;
    }
    const x = new Float64Array(points.length);
    const y = new Float64Array(points.length);
    points.forEach((point, index) => {
      [x[index], y[index]] = point;
    });
    this.#source.data = { x, y };
  }
}
