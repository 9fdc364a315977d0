// Starts the parts, and handles what concerns the whole page.

// A click that selects a node puts something else under the pointer, so a second one is dropped.
function ignoreDoubleClicks() {
  let stateAtFirstClick = state;
  const onClick = (event) => {
    if (event.detail <= 1) stateAtFirstClick = state;
    else if (state.node !== stateAtFirstClick.node) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  addEventListener("click", onClick, { capture: true });
  addEventListener("mousedown", (event) => event.detail > 1 && onClick(event), { capture: true });
}

// A name chosen further down brings the drawing back into sight, and the focus with it.
function followLinksUpwards() {
  for (const section of [byId("tables"), byId("factors")]) {
    section.addEventListener("click", (event) => {
      if (!event.defaultPrevented) return;
      byId("detail").querySelector("h2").focus({ preventScroll: true });
      byId("explore").scrollIntoView();
    });
  }
}

// The address is for the selection, so a link to a section only scrolls.
function linkSections() {
  for (const link of document.querySelectorAll("header nav a")) {
    link.onclick = (event) => {
      event.preventDefault();
      document.querySelector(link.hash).scrollIntoView();
      document.querySelector(link.hash).focus({ preventScroll: true });
    };
  }
}

function openAddress() {
  const unknownName = followAddress();
  if (unknownName) toast(`No variable is named “${unknownName}”.`);
}

startPanel();
startTables();
startSearch();
startNetwork();
ignoreDoubleClicks();
followLinksUpwards();
linkSections();

const pageTitle = document.title;
whenChanged(["node"], () => {
  document.title = state.node === null ? pageTitle : `${nameOf(state.node)} · ${pageTitle}`;
});
byId("definition").onclick = (event) => event.target === byId("definition") && event.target.close();
addEventListener("keydown", (event) => {
  const isTaken = event.target.matches("[type=search]") || byId("definition").open;
  if (event.key === "Escape" && !isTaken && state.node !== null) select(null);
});
addEventListener("popstate", openAddress);
openAddress();
