// The taxis and riders on a map.

import { Layer, MOVING } from "plots";

// All were chosen by eye. Marks shrink as the map is zoomed out, or a large fleet would be a blot.
const LARGEST_TAXI_PX = 12;
const SMALLEST_TAXI_PX = 4;
const FLEET_WIDTH_M = 2500; // a taxi is drawn this wide, divided by the root of the fleet's size
const RIDER_SHARE = 0.6; // of a taxi's size, so that a taxi shows around the rider who boards it

/** A layer for each look, since Bokeh draws marks of one colour fastest. */
export class FleetMarks {
  #widthM;
  #unknownTaxis;
  #taxis;
  #riders;

  constructor(plot, { mostTaxis, taxiLooks, riderLooks }) {
    const layer = (marker, fill, line) =>
      new Layer(plot, "scatter", { marker, fill_color: fill, line_color: line, level: MOVING });
    this.#widthM = FLEET_WIDTH_M / Math.sqrt(mostTaxis);

    // Those that are made first lie lowest.
    this.#unknownTaxis = taxiLooks.map(({ colour }) => layer("circle", null, colour));
    this.#taxis = taxiLooks.map(({ colour }) => layer("circle", colour, null));
    this.#riders = riderLooks.map(({ colour }) => layer("square", colour, null));
  }

  /** Size the marks for this scale. */
  fitTo(metresPerPx) {
    const toScalePx = Math.round(this.#widthM / metresPerPx);
    const taxiPx = Math.min(Math.max(toScalePx, SMALLEST_TAXI_PX), LARGEST_TAXI_PX);
    [...this.#taxis, ...this.#unknownTaxis].forEach((layer) => layer.resize(taxiPx));
    this.#riders.forEach((layer) => layer.resize(RIDER_SHARE * taxiPx));
  }

  /** Show a scene of `Run.sceneAt`. */
  draw(scene) {
    fill(this.#unknownTaxis, scene.taxi.filter((shown) => shown.isUnknown));
    fill(this.#taxis, scene.taxi.filter((shown) => !shown.isUnknown));
    fill(this.#riders, scene.rider);
  }
}

function fill(layers, shown) {
  const places = layers.map(() => []);
  for (const { look, place } of shown) {
    if (place) {
      places[look].push(place);
    }
  }
  layers.forEach((layer, look) => layer.set(places[look]));
}
