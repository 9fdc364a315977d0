// The pieces that the page is made of. A string among the children becomes text, never markup.

const SVG = "http://www.w3.org/2000/svg";
const TOAST_MILLISECONDS = 4000;

const byId = (id) => document.getElementById(id);

// Children may be nested in lists, and those that are false or missing are left out.
const present = (...items) => items.flat(Infinity).filter((item) => item || item === "");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...present(children));
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, typeof value === "number" ? Math.round(100 * value) / 100 : value);
  }
  made.append(...present(children));
  return made;
}

const span = (className, ...children) => element("span", { className }, children);
const note = (...children) => element("p", { className: "note" }, children);
const button = (text, onclick, className = "") => element("button", { className, onclick }, text);

// A real link, so that it can be copied or opened in a new tab.
function nodeLink(node) {
  const link = element(
    "a",
    {
      className: isHub(node) ? "name hub" : "name",
      href: addressOf({ ...INITIAL, node, view: viewFor(node) }),
      title: nameOf(node),
      onclick(event) {
        if (event.ctrlKey || event.metaKey || event.shiftKey) return;
        event.preventDefault();
        select(node);
      },
    },
    nameOf(node),
  );
  link.dataset.node = node;
  return link;
}

const definitions = new Map(
  [...byId("glossary").querySelectorAll("dt")].map((heading) => [
    heading.textContent,
    heading.nextElementSibling.textContent,
  ]),
);

// A word that shows its entry of the glossary when pressed.
function term(heading, text = heading) {
  const define = () => {
    byId("defined-term").textContent = heading;
    byId("defined-term").nextElementSibling.textContent = definitions.get(heading);
    byId("definition").showModal();
  };
  return element(
    "button",
    { className: "term", ariaHasPopup: "dialog", onclick: define, title: "What does this mean?" },
    text,
  );
}

// A number beside a bar that fills `share` of its track, and perhaps a mark at another share.
function gauge(text, share, colour, mark = null) {
  const bar = element("i", { style: `width: ${100 * clamp(share, 0, 1)}%; background: ${colour}` });
  const tick = mark !== null && element("i", { className: "mark", style: `left: ${100 * mark}%` });
  return span("gauge", span("track", bar, tick), span("number", text));
}

let toastTimer;

function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), TOAST_MILLISECONDS);
}
