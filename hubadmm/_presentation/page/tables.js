// The tables. They sort and filter all their rows, and show a page of them.

const PAGE = 15;
const alphabet = new Intl.Collator("en", { numeric: true }); // gene2 comes before gene10

// Rows without a value go last, in either direction.
function sorted(rows, column, direction) {
  const values = rows.map(column.value);
  const compare = column.isNumeric ? (a, b) => a - b : alphabet.compare;
  const isMissing = (row) => values[row] === null;
  return [...rows].sort(
    (a, b) => isMissing(a) - isMissing(b) || direction * compare(values[a], values[b]),
  );
}

// A disabled button would drop the keyboard's focus, so this one only says that it is.
function pagerButton(text, turn) {
  const made = button(text, () => made.ariaDisabled === "true" || turn());
  return made;
}

// `nodesOf(row)` are the nodes that a row is about, and `passes(row)` follows the sliders.
function startTable(id, { title, noun, length, columns, nodesOf, passes = () => true, remark }) {
  const listing = { order: range(length), rows: [], page: 0, column: null, direction: 1 };
  const visible = columns.filter((column) => column.title);
  const classOf = (column) => (column.isNumeric ? "number" : "");
  const filter = element("input", {
    type: "search",
    placeholder: "Filter by name",
    ariaLabel: `Filter the ${noun}s by name`,
    oninput: applyFilter,
  });
  const [body, count] = [element("tbody", {}), element("p", { className: "note", role: "status" })];
  const previous = pagerButton("Previous", () => turnTo(listing.page - 1));
  const next = pagerButton("Next", () => turnTo(listing.page + 1));
  const headings = visible.map((column) =>
    element(
      "th",
      { className: classOf(column), scope: "col" },
      button(column.title, () => sortBy(column), "sort"),
      column.term && Object.assign(term(column.term, "?"), { ariaLabel: `Define ${column.title}` }),
    ),
  );

  const rowsOnPage = () => listing.rows.slice(listing.page * PAGE, (listing.page + 1) * PAGE);

  function markSelection() {
    rowsOnPage().forEach((row, i) => {
      body.children[i].classList.toggle("selected", nodesOf(row).includes(state.node));
    });
  }

  function turnTo(page) {
    listing.page = page;
    const cell = (row) => (column) =>
      element("td", { className: classOf(column) }, column.cell(row));
    body.replaceChildren(...rowsOnPage().map((row) => element("tr", {}, visible.map(cell(row)))));
    markSelection();
    const last = page * PAGE + body.children.length;
    count.textContent = last
      ? `${whole(page * PAGE + 1)}–${whole(last)} of ${counted(listing.rows.length, noun)}`
      : `No ${noun}s`;
    if (listing.rows.length < length) count.append(` (${whole(length)} in all)`);
    previous.ariaDisabled = page === 0;
    next.ariaDisabled = last === listing.rows.length;
  }

  function applyFilter() {
    const wanted = folded(filter.value.trim());
    const matches = (node) => foldedNames[node].includes(wanted);
    listing.rows = listing.order.filter((row) => passes(row) && nodesOf(row).some(matches));
    turnTo(0);
  }

  function sortBy(column) {
    const first = column.isNumeric && column.field !== "p_value" ? -1 : 1;
    listing.direction = listing.column === column ? -listing.direction : first;
    listing.column = column;
    listing.order = sorted(range(length), column, listing.direction);
    const word = listing.direction > 0 ? "ascending" : "descending";
    headings.forEach((cell, i) => (cell.ariaSort = visible[i] === column ? word : null));
    applyFilter();
  }

  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  const actions = takeAway(id, columns, () => listing.rows);
  byId(id).hidden = false;
  byId(id).append(
    ...present(
      element("div", { className: "toolbar" }, element("h2", {}, title), filter, actions),
      element("div", { className: "scroller" }, table),
      remark ? note(remark) : null,
      element("div", { className: "toolbar" }, count, span("group right", previous, next)),
    ),
  );
  whenChanged(["node"], markSelection);
  applyFilter();
  return applyFilter;
}

function startTables() {
  startTable("nodes", {
    title: "Nodes",
    noun: "node",
    length: allNodes.length,
    columns: NODE_COLUMNS,
    nodesOf: (node) => [node],
    remark: nodes.strength_low && [
      "In brackets: the ",
      term("Interval", "interval"),
      " over refits.",
    ],
  });
  const filterEdges = startTable("edges", {
    title: fit.groups ? "Changed edges" : "Edges",
    noun: "edge",
    length: allEdges.length,
    columns: EDGE_COLUMNS,
    nodesOf: endsOf,
    passes: isShown,
    remark: fit.edgeNote,
  });
  whenChanged(["strength", "support"], filterEdges);
  if (!pairs) return;
  startTable("targets", {
    title: "Ranked targets",
    noun: "pair",
    length: pairs.score.length,
    columns: PAIR_COLUMNS,
    nodesOf: (pair) => [pairs.regulator[pair], pairs.target[pair]],
    remark: fit.hasCandidates
      ? "The best pairs. Their direction comes from the list of regulators, not from the data."
      : "The best pairs. With no list of regulators, a pair's direction means only “predicts”.",
  });
}
