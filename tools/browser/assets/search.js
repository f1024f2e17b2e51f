// Finds a rider or a taxi by a part of its id.

import { element } from "elements";

const MOST_MATCHES = 8; // so many fit above a phone's keyboard

/** List the matches as the reader types. Enter takes the first. */
export function connectSearch(page) {
  const form = document.getElementById("search");
  const input = form.querySelector("input");
  const list = document.getElementById("matches");

  const take = (who) => {
    list.replaceChildren();
    input.blur();
    goTo(who, page);
  };
  const offer = (who) => {
    const properties = { type: "button", onclick: () => take(who) };
    return element("button", properties, `${who.kind} ${who.id}`);
  };

  input.oninput = () => {
    const offers = matches(page.runs, input.value).map(offer);
    if (input.value.trim() && offers.length === 0) {
      offers.push(element("p", {}, "No rider or taxi has such an id."));
    }
    list.replaceChildren(...offers);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const [best] = matches(page.runs, input.value);
    if (best) {
      take(best);
    }
  };
  page.choice.listen(() => list.replaceChildren());
}

/** The best matches first, each once. A party is also found by any of its persons. */
function matches(runs, query) {
  const wanted = query.trim();
  if (!wanted) {
    return [];
  }
  const lowerCase = wanted.toLowerCase();
  const namesOf = (who) => [who.id, ...(who.persons ?? [])];
  const tests = [
    (who) => who.id === wanted,
    (who) => namesOf(who).includes(wanted),
    (who) => namesOf(who).some((name) => name.toLowerCase().includes(lowerCase)),
  ];
  const everybody = runs.flatMap((run) => [...run.riders, ...run.taxis]);
  const ranked = tests.flatMap((test) => everybody.filter(test));
  const distinct = new Map(ranked.map((who) => [`${who.kind} ${who.id}`, who]));
  return [...distinct.values()].slice(0, MOST_MATCHES);
}

/** Choose the match, at a time when it is there, and bring it into view. */
function goTo(match, { runs, clock, choice, viewport }) {
  const inRuns = runs.map((run) => run.find(match)).filter(Boolean);
  const placeNow = () => inRuns.map((who) => who.placeAt(clock.timeS)).find(Boolean);
  if (!placeNow()) {
    clock.seek(inRuns[0].appearsS);
  }
  choice.set(match);
  const place = placeNow() ?? match.origin;
  if (place) {
    viewport.reveal(place);
  }
}
