// The play button, the time, its slider and the speed.

import { clockText } from "clock";
import { element, setText } from "elements";

const SPEEDS = [1, 10, 30, 100, 300, 1000]; // from real time to a day in a minute and a half

/** Let the controls steer the clock, and show it. */
export function connectControls(clock) {
  const play = document.getElementById("play");
  const shownTime = document.getElementById("clock");
  const slider = document.getElementById("time");
  const speed = document.getElementById("speed");

  play.onclick = () => clock.toggle();
  document.addEventListener("keydown", (event) => {
    const hasOwnUseForSpace = event.target.matches("button, select, [type=search]");
    if (event.key === " " && !hasOwnUseForSpace) {
      event.preventDefault();
      clock.toggle();
    }
  });

  slider.min = Math.floor(clock.beginS);
  slider.max = Math.ceil(clock.endS);
  slider.oninput = () => clock.seek(slider.valueAsNumber);

  speed.append(...SPEEDS.map((value) => element("option", { value }, `${value}×`)));
  speed.value = clock.speed;
  speed.onchange = () => {
    clock.speed = Number(speed.value);
  };

  clock.follow(() => {
    setText(play, clock.isPlaying ? "Pause" : "Play");
    setText(shownTime, clockText(clock.timeS));
    shownTime.title = `${Math.floor(clock.timeS)} s`;
    slider.value = clock.timeS;
  });
}
