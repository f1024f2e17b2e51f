// What the panel says. A card has a title, its parts and, if it changes with the time, an `update`.

import { clockText } from "clock";
import { element, link, setText } from "elements";

const STOPS_NOTE = "The stops that it went on to make. In italics: not yet known to it.";

/** The key figures of a run. */
export function figuresCard(run) {
  const cells = run.figures.flatMap(([label, value, definition]) => [
    element("dt", { title: definition }, label),
    element("dd", {}, value),
  ]);
  return { title: "Figures of the whole run", parts: [element("dl", {}, ...cells)] };
}

/** For a rider or taxi that only the other run has. */
export function missingCard({ kind, id }) {
  return { title: `No ${kind} ${id}`, parts: [] };
}

/** A rider's whole story. What is still to come is set apart. */
export function riderCard(rider, { clock, choice }) {
  const rows = rider.story.map(([timeS, text]) => timedRow(clock, timeS, text));
  const parts = [element("ol", {}, ...rows)];
  if (rider.persons.length > 1) {
    parts.push(element("p", {}, `Party: ${rider.persons.join(", ")}`));
  }
  if (rider.taxi) {
    parts.push(link(`Show taxi ${rider.taxi.id}`, () => choice.set(rider.taxi)));
  }
  const update = (nowS) => {
    rider.story.forEach(([timeS], index) => rows[index].classList.toggle("later", timeS > nowS));
  };
  return { title: `Rider ${rider.id}`, parts, update };
}

/** What a taxi does now, and its stops ahead. */
export function taxiCard(taxi, run, { clock, choice, taxiLooks }) {
  const state = element("p", {});
  const list = element("ol", {});
  const note = element("p", { className: "note" });
  const stopRow = (stop) => {
    const rider = link(stop.request, () => choice.set({ kind: "rider", id: stop.request }));
    return timedRow(clock, stop.timeS, `${stop.kind} of `, rider);
  };

  let listed = [];
  const update = (nowS) => {
    const look = run.covers(nowS) ? taxiLooks[taxi.lookAt(nowS)] : undefined;
    const load = `${taxi.ridersAt(nowS)} of ${taxi.seats} seats taken`;
    setText(state, look ? `Now: ${look.label}, ${load}.` : "Now: not in the simulation.");

    // The rows stay while they can, since one that is replaced in mid-click loses the click.
    const stops = taxi.stopsAfter(nowS);
    if (stops[0] !== listed[0]) {
      list.replaceChildren(...stops.map(stopRow));
      listed = stops;
    }
    stops.forEach((stop, row) => list.children[row].classList.toggle("later", stop.knownS > nowS));
    setText(note, stops.length > 0 ? STOPS_NOTE : "It makes no more stops for riders.");
  };
  return { title: `Taxi ${taxi.id}`, parts: [state, list, note], update };
}

function timedRow(clock, timeS, ...content) {
  const time = link(clockText(timeS), () => clock.seek(timeS));
  return element("li", {}, time, element("span", {}, ...content));
}
