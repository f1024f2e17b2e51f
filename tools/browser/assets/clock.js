// The simulation time that the page shows.

const DEFAULT_SPEED = 30; // simulated seconds per second, as for a replay in sumo-gui
const LONGEST_FRAME_S = 0.5; // a hidden tab gets no frames, and must not leap when it is back
const MS_PER_S = 1000;

/** Plays, pauses and jumps, and tells its listeners of each change. */
export class Clock {
  speed = DEFAULT_SPEED;
  isPlaying = false;
  #listeners = [];
  #frame = null;

  constructor(beginS, endS) {
    this.beginS = beginS;
    this.endS = endS;
    this.timeS = beginS;
  }

  /** Call the listener now, and after each change. */
  follow(listener) {
    this.#listeners.push(listener);
    listener();
  }

  /** Go to this time. Playing stops at the end. */
  seek(timeS) {
    this.timeS = Math.min(Math.max(timeS, this.beginS), this.endS);
    this.isPlaying &&= this.timeS < this.endS;
    this.#listeners.forEach((listener) => listener());
  }

  /** Pause, or play. From the end, it plays from the beginning. */
  toggle() {
    cancelAnimationFrame(this.#frame);
    this.isPlaying = !this.isPlaying;
    const startsAgain = this.isPlaying && this.timeS === this.endS;
    this.seek(startsAgain ? this.beginS : this.timeS);
    this.#awaitFrame(null);
  }

  #awaitFrame(lastMs) {
    this.#frame = requestAnimationFrame((nowMs) => {
      if (this.isPlaying) {
        const frameS = Math.min((nowMs - (lastMs ?? nowMs)) / MS_PER_S, LONGEST_FRAME_S);
        this.seek(this.timeS + frameS * this.speed);
        this.#awaitFrame(nowMs);
      }
    });
  }
}

/** A time as h:mm:ss. */
export function clockText(timeS) {
  const minutes = Math.floor(timeS / 60);
  const twoDigits = (count) => String(count % 60).padStart(2, "0");
  return `${Math.floor(minutes / 60)}:${twoDigits(minutes)}:${twoDigits(Math.floor(timeS))}`;
}
