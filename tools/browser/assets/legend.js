// The colours of the map and the chart, with how many taxis and riders have each now.

import { element, setText } from "elements";

/** Fill the list, and return a function that takes a scene and updates the counts. */
export function showLegend(list, { mostTaxis, taxiLooks, riderLooks }) {
  // Each count has room for the whole fleet, so that the lines do not wrap anew as it plays.
  const digits = String(mostTaxis).length;
  const addEntry = (kind, look) => {
    const swatch = element("span", { className: `swatch ${kind}` });
    swatch.style.background = look.colour;
    const count = element("b", {});
    count.style.minWidth = `${digits}ch`;
    list.append(element("li", {}, swatch, `${look.label} `, count));
    return count;
  };
  const shown = {
    taxi: taxiLooks.map((look) => addEntry("taxi", look)),
    rider: riderLooks.map((look) => addEntry("rider", look)),
  };

  return (scene) => {
    for (const [kind, cells] of Object.entries(shown)) {
      const counts = cells.map(() => 0);
      for (const { look, count } of scene[kind]) {
        counts[look] += count;
      }
      cells.forEach((cell, look) => setText(cell, String(counts[look])));
    }
  };
}
