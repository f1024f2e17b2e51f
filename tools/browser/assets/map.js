// A run's map, which can be panned, zoomed and clicked.

import { FleetMarks } from "fleet_marks";
import { Highlight } from "highlight";
import { listenForPicks } from "picking";
import { barePlot, Bokeh } from "plots";
import { drawStreets } from "streets";

const ZOOM_STEP = 2; // per press of a button

// Small and without a box, so that it hides little of the map. Chosen by eye.
const SCALE_BAR_STYLE = {
  level: "annotation", // with the streets, since it too changes only with the view
  location: "bottom_right",
  bar_length: 0.15,
  margin: 0,
  padding: 6,
  label_text_font_size: "11px",
  background_fill_color: null,
  border_line_color: null,
};

/** Draws the scenes of one run into the element `.plot` within `frame`. */
export class RunMap {
  scene = { taxi: [], rider: [] };
  #frame;
  #run;
  #page;
  #plot;
  #highlight;
  #marks;

  constructor(frame, run, page) {
    this.element = frame.querySelector(".plot");
    this.#frame = frame;
    this.#run = run;
    this.#page = page;

    this.#plot = pannablePlot(page.viewport);
    drawStreets(this.#plot, page.streets);
    this.#marks = new FleetMarks(this.#plot, page);
    this.#highlight = new Highlight(this.#plot);
  }

  /** Put the map on the page, and listen to the reader. */
  async show() {
    const { viewport, choice } = this.#page;
    const resize = () => {
      const { width, height } = this.element.getBoundingClientRect();
      if (width > 0 && height > 0) {
        viewport.resize(width, height);
      }
    };
    new ResizeObserver(resize).observe(this.element);
    await Bokeh.Plotting.show(this.#plot, this.element);
    resize();

    const fitMarks = () => this.#marks.fitTo(viewport.metresPerPx);
    viewport.listen(fitMarks);
    fitMarks();
    this.#frame.querySelector(".in").onclick = () => viewport.zoom(ZOOM_STEP);
    this.#frame.querySelector(".out").onclick = () => viewport.zoom(1 / ZOOM_STEP);
    this.#frame.querySelector(".all").onclick = () => viewport.showAll();
    listenForPicks(this, this.#page);
    choice.listen(() => this.#drawChoice());
  }

  /** Show a scene of `Run.sceneAt`. */
  draw(scene) {
    this.scene = scene;
    this.#marks.draw(scene);
    this.#drawChoice();
  }

  #drawChoice() {
    const { choice, clock } = this.#page;
    const who = this.#run.covers(clock.timeS) ? this.#run.find(choice) : undefined;
    this.#highlight.draw(who, clock.timeS);
  }
}

function pannablePlot(viewport) {
  const wheel = new Bokeh.WheelZoomTool({ zoom_on_axis: false }); // which takes a pinch too
  const [xRange, yRange] = viewport.linkedRanges();
  const plot = barePlot({
    x_range: xRange,
    y_range: yRange,
    x_axis_type: null,
    y_axis_type: null,
    min_border: 0,
    lod_threshold: null, // or else Bokeh would leave out most points while the map is panned
    tools: [new Bokeh.PanTool(), wheel],
  });
  plot.toolbar.active_scroll = wheel;
  plot.add_layout(new Bokeh.ScaleBar({ range: xRange, ...SCALE_BAR_STYLE }));
  return plot;
}
