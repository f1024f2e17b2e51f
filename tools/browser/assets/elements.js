// Makes elements. Text goes in as text, so that no id or name is ever read as HTML.

/** An element with these properties, and with children that are elements or text. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A button that looks like a link. */
export function link(text, onclick) {
  return element("button", { className: "link", onclick }, text);
}

/** Change an element's text only if it differs, which spares the browser a new layout. */
export function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}
