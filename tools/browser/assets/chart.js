// The fleet's occupancy over time, with a line at the present. Clicking or dragging sets the time.

import { clockText } from "clock";
import { barePlot, Bokeh } from "plots";

const SAMPLES = 400; // about one for every two pixels on a laptop

// The borders are fixed, so that a pixel tells its time. The left one has room for "10000".
const LEFT_PX = 58;
const RIGHT_PX = 16;

const TICK_STEPS_S = [60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400]; // round on a clock
const MOST_TICKS = 6; // whose labels fit a phone
const TAXI_TICKS = 3; // the chart is low

/** Draw the chart of a run into the element `.plot` within `frame`. */
export async function showChart(frame, run, { mostTaxis, clock, taxiLooks }) {
  // All runs get the same axes, so that their charts can be compared.
  const spanS = Math.max(clock.endS - clock.beginS, 1);
  const plot = barePlot({
    x_range: [clock.beginS, clock.beginS + spanS],
    y_range: [0, mostTaxis],
    y_axis_label: "Taxis",
    min_border_left: LEFT_PX,
    min_border_right: RIGHT_PX,
  });
  labelAxes(plot, clock.beginS, spanS);
  stackLooks(plot, run, taxiLooks);
  await Bokeh.Plotting.show(plot, frame.querySelector(".plot"));

  // The line is an element, so that the chart need not be drawn anew in each frame.
  const present = frame.querySelector(".present");
  clock.follow(() => {
    const share = (clock.timeS - clock.beginS) / spanS;
    present.style.left = `calc(${LEFT_PX}px + ${share} * (100% - ${LEFT_PX + RIGHT_PX}px))`;
  });
  const seek = (event) => {
    const { x, width } = frame.getBoundingClientRect();
    const share = (event.clientX - x - LEFT_PX) / (width - LEFT_PX - RIGHT_PX);
    clock.seek(Math.round(clock.beginS + share * spanS));
  };
  frame.onpointerdown = (event) => {
    frame.setPointerCapture(event.pointerId);
    seek(event);
  };
  frame.onpointermove = (event) => frame.hasPointerCapture(event.pointerId) && seek(event);
}

function stackLooks(plot, run, looks) {
  const stepS = (run.endS - run.beginS) / SAMPLES;
  const timesS = Array.from({ length: SAMPLES + 1 }, (_, sample) => run.beginS + sample * stepS);
  const counts = looks.map(() => timesS.map(() => 0));
  for (const taxi of run.taxis) {
    timesS.forEach((timeS, sample) => {
      const look = taxi.lookAt(timeS);
      if (look !== null) {
        counts[look][sample] += 1;
      }
    });
  }

  let below = timesS.map(() => 0);
  looks.forEach(({ colour }, look) => {
    const above = below.map((count, sample) => count + counts[look][sample]);
    plot.varea({ x: timesS, y1: below, y2: above, fill_color: colour });
    below = above;
  });
}

function labelAxes(plot, beginS, spanS) {
  const stepS = TICK_STEPS_S.find((step) => spanS / step <= MOST_TICKS) ?? TICK_STEPS_S.at(-1);
  const labels = new Map();
  for (let tickS = Math.ceil(beginS / stepS) * stepS; tickS <= beginS + spanS; tickS += stepS) {
    labels.set(tickS, clockText(tickS).replace(/:00$/, ""));
  }
  plot.xaxis.ticker = new Bokeh.FixedTicker({ ticks: [...labels.keys()] });
  plot.xaxis.major_label_overrides = labels;
  plot.yaxis.ticker = new Bokeh.BasicTicker({ desired_num_ticks: TAXI_TICKS, min_interval: 1 });
  plot.yaxis.axis_label_text_font_style = "normal";
  plot.yaxis.axis_label_standoff = 0;
  plot.axis.minor_tick_line_color = null;
  plot.axis.major_tick_line_color = null;
  plot.axis.major_tick_out = 0;
  plot.axis.axis_line_color = null;
}
