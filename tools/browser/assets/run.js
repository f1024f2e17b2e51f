// One run, at any time.

import { Rider } from "rider";
import { Taxi } from "taxi";

/** A run's taxis and riders. Its fields are those of `_run` in page_data.py. */
export class Run {
  // Maps, since an id such as "constructor" would find something in a plain object.
  #byKind = { taxi: new Map(), rider: new Map() };

  constructor(fields) {
    Object.assign(this, fields);
    this.taxis = fields.taxis.map((taxi) => new Taxi(taxi));
    this.taxis.forEach((taxi) => this.#byKind.taxi.set(taxi.id, taxi));
    this.riders = fields.riders.map((rider) => new Rider(rider, this.#byKind.taxi));
    this.riders.forEach((rider) => this.#byKind.rider.set(rider.id, rider));
  }

  /** The taxi or rider with this kind and id, if the run has it. */
  find({ kind, id }) {
    return this.#byKind[kind]?.get(id);
  }

  /** Whether the run tells of this time. One of two runs may begin later, or end sooner. */
  covers(timeS) {
    return this.beginS <= timeS && timeS <= this.endS;
  }

  /** The taxis and riders that are there, each with its look, its place and its head count. */
  sceneAt(timeS) {
    const scene = { taxi: [], rider: [] };
    if (!this.covers(timeS)) {
      return scene;
    }
    for (const who of this.taxis) {
      const look = who.lookAt(timeS);
      if (look !== null) {
        const isUnknown = who.isUnknownAt(timeS);
        scene.taxi.push({ who, look, place: who.placeAt(timeS), count: 1, isUnknown });
      }
    }
    for (const who of this.riders) {
      const mark = who.markAt(timeS);
      if (mark) {
        scene.rider.push({ who, look: mark.look, place: mark.place, count: who.persons.length });
      }
    }
    return scene;
  }
}
