// The rider or taxi that the reader has chosen.

/** Holds a kind and an id, so that the same rider or taxi is chosen in each run. */
export class Choice {
  kind = null;
  id = null;
  #listeners = [];

  /** Call the listener after each change. */
  listen(listener) {
    this.#listeners.push(listener);
  }

  /** Choose a taxi or a rider, or with null nobody. */
  set(who) {
    this.kind = who?.kind ?? null;
    this.id = who?.id ?? null;
    this.#listeners.forEach((listener) => listener());
  }
}
