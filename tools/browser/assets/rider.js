// One request of a run, at any time.

/** Answers where a party is. Its fields are those of `_riders` in page_data.py. */
export class Rider {
  kind = "rider";

  constructor(fields, taxisById) {
    Object.assign(this, fields);
    this.taxi = taxisById.get(this.ride?.taxi);
  }

  /** How and where the party is drawn, unless it is in a taxi or not there at all. */
  markAt(timeS) {
    return this.marks.find((mark) => mark.beginS <= timeS && timeS < mark.endS);
  }

  /** Its [x, y], in a taxi or outside, or null. */
  placeAt(timeS) {
    if (this.ride && this.ride.beginS <= timeS && timeS < this.ride.endS) {
      return this.taxi.placeAt(timeS);
    }
    return this.markAt(timeS)?.place ?? null;
  }

  /** When it comes onto the map or, if it never does, when its story begins. */
  get appearsS() {
    const [askedS] = this.story[0];
    return this.marks[0]?.beginS ?? askedS;
  }
}
