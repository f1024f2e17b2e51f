// The streets under the fleet.

import { Layer } from "plots";

// Both are paler than an idle taxi. Lines of one pixel are much faster to draw than wider ones.
const OPEN_STYLE = { line_color: "#b9c0c8", line_width: 1 };
const CLOSED_STYLE = { line_color: "#e6e9ec", line_width: 1 };

const GAP = [NaN, NaN]; // breaks a line; one long line is drawn faster than many short ones

/** Draw the edges and turns, with those that are open to the fleet on top. */
export function drawStreets(plot, { x, y, pointCounts, isOpen }) {
  const open = [];
  const closed = [];
  let point = 0;
  pointCounts.forEach((count, street) => {
    const line = isOpen[street] ? open : closed;
    for (const end = point + count; point < end; point++) {
      line.push([x[point], y[point]]);
    }
    line.push(GAP);
  });
  new Layer(plot, "line", CLOSED_STYLE).set(closed);
  new Layer(plot, "line", OPEN_STYLE).set(open);
}
