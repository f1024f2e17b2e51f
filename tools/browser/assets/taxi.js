// One taxi of a run, at any time.

const MOST_STOPS_AHEAD = 8; // a busy taxi is never idle; so many fill four seats and empty them

/** Answers where a taxi is and what it does. Its fields are those of `_taxi` in page_data.py. */
export class Taxi {
  kind = "taxi";

  constructor(fields) {
    Object.assign(this, fields);
  }

  /** The number of its look, or null while it is not in the simulation. */
  lookAt(timeS) {
    return this.states.looks[lastUpTo(this.states.timesS, timeS)] ?? null;
  }

  /** The persons on board. */
  ridersAt(timeS) {
    return this.states.riders[lastUpTo(this.states.timesS, timeS)] ?? 0;
  }

  /** Its [x, y], or null if it is not on the map. */
  placeAt(timeS) {
    const isOnMap = this.track.timesS.length > 0 && this.lookAt(timeS) !== null;
    return isOnMap ? this.#pointAt(timeS) : null;
  }

  /** When it enters the simulation. */
  get appearsS() {
    return this.states.timesS[0];
  }

  /** Whether its place is a mere guess. */
  isUnknownAt(timeS) {
    return this.unknownS.some(([beginS, endS]) => beginS <= timeS && timeS < endS);
  }

  /** The points that it passes in this time, each as [x, y]. */
  lineBetween(beginS, endS) {
    const { timesS, x, y } = this.track;
    if (timesS.length === 0) {
      return [];
    }
    const points = [this.#pointAt(beginS)];
    for (let index = lastUpTo(timesS, beginS) + 1; timesS[index] < endS; index++) {
      points.push([x[index], y[index]]);
    }
    points.push(this.#pointAt(endS));
    return points;
  }

  /** The next stops that it went on to make. */
  stopsAfter(timeS) {
    return this.stops.filter((stop) => stop.timeS > timeS).slice(0, MOST_STOPS_AHEAD);
  }

  #pointAt(timeS) {
    const { timesS, x, y } = this.track;
    const passed = lastUpTo(timesS, timeS);
    const from = Math.max(passed, 0);
    const to = Math.min(passed + 1, timesS.length - 1);
    const share = from === to ? 0 : (timeS - timesS[from]) / (timesS[to] - timesS[from]);
    return [x[from] + share * (x[to] - x[from]), y[from] + share * (y[to] - y[from])];
  }
}

/** The index of the last of the sorted values that is at most `limit`, or -1. */
function lastUpTo(values, limit) {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low - 1;
}
