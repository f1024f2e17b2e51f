// The panel beside the maps. It has a card for each run, about whoever is chosen.

import { figuresCard, missingCard, riderCard, taxiCard } from "cards";
import { element } from "elements";

const HINT = "Click a taxi for its route and its stops ahead, or a rider for their story.";

/** Keep the panel up to date with the choice and the clock. */
export function connectDetails(page) {
  const { runs, clock, choice } = page;
  const panel = document.getElementById("cards");
  const close = document.getElementById("close");
  let updates = [];

  const fill = () => {
    const cards = runs.map((run) => cardOf(run, page));
    updates = cards.map((card) => card.update).filter(Boolean);
    const articles = cards.map((card, index) => {
      const runName = runs.length > 1 ? ` (${runs[index].name})` : "";
      return element("article", {}, element("h3", {}, card.title + runName), ...card.parts);
    });
    panel.replaceChildren(...articles);
    if (!choice.kind) {
      panel.append(element("p", { className: "note" }, HINT));
    }
    close.hidden = !choice.kind;
    document.body.classList.toggle("has-choice", Boolean(choice.kind));
    update();
  };
  const update = () => updates.forEach((each) => each(clock.timeS));

  close.onclick = () => choice.set(null);
  choice.listen(fill);
  clock.follow(update);
  fill();
}

function cardOf(run, page) {
  if (!page.choice.kind) {
    return figuresCard(run);
  }
  const who = run.find(page.choice);
  if (!who) {
    return missingCard(page.choice);
  }
  return who.kind === "taxi" ? taxiCard(who, run, page) : riderCard(who, page);
}
