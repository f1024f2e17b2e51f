// What a map shows of the chosen taxi or rider.

import { Layer, MOVING } from "plots";

const COLOUR = "#b5179e"; // unlike that of any taxi

// Sizes are pixels, and were chosen by eye.
const WHOLE_ROUTE_STYLE = { line_color: COLOUR, line_alpha: 0.25, line_width: 2 };
const WAY_STYLE = { line_color: COLOUR, line_width: 3, line_join: "round", level: MOVING };
const STOP_STYLE = { marker: "diamond", size: 13, fill_color: "white", line_color: COLOUR };
const RING_STYLE = { size: 24, fill_color: null, line_color: COLOUR, line_width: 3, level: MOVING };

/** For a taxi: its whole route, and the way to its stops ahead. For a rider: their trip. */
export class Highlight {
  #who;
  #wholeRoute;
  #way;
  #stops;
  #ring;

  constructor(plot) {
    this.#wholeRoute = new Layer(plot, "line", WHOLE_ROUTE_STYLE);
    this.#way = new Layer(plot, "line", WAY_STYLE);
    this.#stops = new Layer(plot, "scatter", { ...STOP_STYLE, line_width: 2, level: MOVING });
    this.#ring = new Layer(plot, "scatter", RING_STYLE);
  }

  /** Show a taxi or a rider, or nobody, at this time. */
  draw(who, timeS) {
    const isTaxi = who?.kind === "taxi";
    if (who !== this.#who) {
      this.#who = who;
      this.#wholeRoute.set(isTaxi ? who.lineBetween(-Infinity, Infinity) : []);
      this.#way.set(who?.ride ? who.taxi.lineBetween(who.ride.beginS, who.ride.endS) : []);
      this.#stops.set(who?.kind === "rider" ? [who.origin, who.destination] : []);
    }
    if (isTaxi) {
      const stops = who.stopsAfter(timeS);
      this.#way.set(who.lineBetween(timeS, stops.at(-1)?.timeS ?? Infinity));
      this.#stops.set(stops.map((stop) => stop.place));
    }
    const place = who?.placeAt(timeS);
    this.#ring.set(place ? [place] : []);
  }
}
