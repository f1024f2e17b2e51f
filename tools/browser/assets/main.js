// Puts the page together. There is one clock and one choice of a rider or taxi for all runs.

import { Choice } from "choice";
import { Clock } from "clock";
import { connectControls } from "controls";
import { readData } from "data";
import { connectDetails } from "details";
import { Run } from "run";
import { showRun } from "run_view";
import { connectSearch } from "search";
import { Viewport } from "viewport";

const data = await readData(document.getElementById("data"));
export const runs = data.runs.map((run) => new Run(run));
export const clock = new Clock(
  Math.min(...runs.map((run) => run.beginS)),
  Math.max(...runs.map((run) => run.endS)),
);
export const viewport = new Viewport(data.streets.low, data.streets.high);

const mostTaxis = Math.max(1, ...runs.map((run) => run.taxis.length));
const page = { ...data, runs, mostTaxis, clock, viewport, choice: new Choice() };
export const maps = await Promise.all(runs.map((run) => showRun(run, page)));
connectControls(clock);
connectSearch(page);
connectDetails(page);
document.getElementById("status").remove();
