// Turns a click on a map into a choice.

const REACH_PX = 16; // from a click to what it picks: about half a fingertip
const DRAG_PX = 6; // a pointer that has moved further has panned the map

/** Choose what is nearest to a click. Clicking again takes the next, where several lie together. */
export function listenForPicks(map, { viewport, choice }) {
  let pressed = null;
  let lastClick = null;
  map.element.addEventListener("pointerdown", (event) => {
    pressed = event.isPrimary && event.button === 0 ? event : null; // a second finger pinches
  });
  map.element.addEventListener("pointerup", (event) => {
    if (!isAtSameSpot(event, pressed)) {
      return;
    }
    pressed = null;
    const corner = map.element.getBoundingClientRect();
    const clickPx = [event.clientX - corner.x, event.clientY - corner.y];
    const near = withinReach(map.scene, viewport, clickPx);
    const current = near.findIndex((who) => who.kind === choice.kind && who.id === choice.id);
    const next = isAtSameSpot(event, lastClick) ? (current + 1) % near.length : 0;
    lastClick = event;
    choice.set(near[next] ?? null);
  });
}

function isAtSameSpot(event, earlier) {
  if (!earlier) {
    return false;
  }
  return Math.hypot(event.pageX - earlier.pageX, event.pageY - earlier.pageY) <= DRAG_PX;
}

/** The riders and taxis around a pixel, the nearest first. */
function withinReach(scene, viewport, [leftPx, topPx]) {
  const measured = [...scene.rider, ...scene.taxi]
    .filter(({ place }) => place)
    .map(({ who, place }) => {
      const [x, y] = viewport.toPx(place);
      return { who, distancePx: Math.hypot(x - leftPx, y - topPx) };
    });
  return measured
    .filter(({ distancePx }) => distancePx <= REACH_PX)
    .sort((first, second) => first.distancePx - second.distancePx)
    .map(({ who }) => who);
}
