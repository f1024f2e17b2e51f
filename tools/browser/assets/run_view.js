// One run on the page: its map, its legend and its chart.

import { showChart } from "chart";
import { showLegend } from "legend";
import { RunMap } from "map";

/** Add the run to the page, and return its map once that is drawn. */
export async function showRun(run, page) {
  const section = document.getElementById("run").content.firstElementChild.cloneNode(true);
  const part = (name) => section.querySelector(`.${name}`);
  part("name").textContent = run.name;
  part("name").hidden = page.runs.length === 1; // the page's title has it
  part("about").textContent = `Dispatched by ${run.about}`;
  part("estimate").hidden = !run.isEstimated;
  document.getElementById("runs").append(section);

  const updateLegend = showLegend(part("legend"), page);
  const map = new RunMap(part("map"), run, page);
  await Promise.all([map.show(), showChart(part("chart"), run, page)]);

  page.clock.follow(() => {
    const scene = run.sceneAt(page.clock.timeS);
    map.draw(scene);
    updateLegend(scene);
  });
  return map;
}
