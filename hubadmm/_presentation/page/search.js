// Find a node by name, with the mouse or the keyboard.

const MOST_MATCHES = 10;

// The name itself first, then names that begin so, then the others, each kind by rank.
function matching(query) {
  const wanted = folded(query.trim());
  const closeness = (node) => {
    if (nameOf(node) === query) return 0;
    if (foldedNames[node] === wanted) return 1;
    return foldedNames[node].startsWith(wanted) ? 2 : 3;
  };
  const found = allNodes
    .filter((node) => foldedNames[node].includes(wanted))
    .sort((a, b) => closeness(a) - closeness(b));
  return { found, isExact: found.length > 0 && closeness(found[0]) <= 1 };
}

function searchNote(query, { found, isExact }) {
  const more = found.length > MOST_MATCHES ? ` (the first ${MOST_MATCHES} are listed)` : "";
  const count = `${counted(found.length, "name")} with these letters${more}`;
  if (isExact) return more && count;
  return `No variable is named “${query.trim()}”.${found.length ? ` ${count}:` : ""}`;
}

function startSearch() {
  const [input, list, popup] = ["search", "matches", "suggestions"].map(byId);
  // Enter takes the active option. Only the very name is active unasked: NF1 is not RNF19A.
  let [options, active] = [[], -1];

  function open(isOpen) {
    popup.hidden = !isOpen;
    input.ariaExpanded = isOpen;
  }

  function choose(node) {
    select(node);
    input.value = nameOf(node);
    open(false);
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((option, i) => (option.ariaSelected = i === active));
    if (active < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `match-${active}`);
  }

  function suggest() {
    const matches = matching(input.value);
    options = input.value.trim() ? matches.found.slice(0, MOST_MATCHES) : [];
    const option = (node, i) =>
      element(
        "li",
        { id: `match-${i}`, role: "option", onclick: () => choose(node) },
        span(isHub(node) ? "name hub" : "name", nameOf(node)),
        span("note", [role(node), counted(nodes.degree[node], "edge")].filter(Boolean).join(" · ")),
      );
    list.replaceChildren(...options.map(option));
    byId("search-note").textContent = searchNote(input.value, matches);
    activate(options.length && matches.isExact ? 0 : -1);
    open(input.value.trim() !== "");
  }

  input.oninput = suggest;
  input.onfocus = () => input.select();
  input.onblur = () => open(false);
  popup.onmousedown = (event) => event.preventDefault(); // or it would close before the click
  input.onkeydown = (event) => {
    if (!["ArrowDown", "ArrowUp", "Enter"].includes(event.key) || event.isComposing) return;
    event.preventDefault();
    if (popup.hidden) suggest();
    if (options.length === 0) return;
    if (event.key === "ArrowDown") activate((active + 1) % options.length);
    else if (event.key === "ArrowUp") activate((active <= 0 ? options.length : active) - 1);
    else if (active >= 0) choose(options[active]);
  };
  whenChanged(["node"], () => {
    input.value = "";
    open(false);
  });
}
