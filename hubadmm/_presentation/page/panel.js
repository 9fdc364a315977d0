// The side panel: the ranked hubs or, while a node is selected, that node. Also the factors.

const ROWS_AT_ONCE = 50;
const NEXT_IN_RANK = 10;
const NAMES_IN_A_LINE = 8;
const GREY_BAR = "#aab3bd";

// A list that grows on request, since it may have thousands of rows.
function growingList(tag, items, row) {
  const list = element(tag, {});
  const grow = () => {
    const added = items.slice(list.children.length, list.children.length + ROWS_AT_ONCE).map(row);
    list.append(...added);
    more.hidden = list.children.length === items.length;
    more.textContent = `Show more (${whole(items.length - list.children.length)} left)`;
    return added;
  };
  const more = button("", () => grow()[0].querySelector("a").focus(), "more");
  grow();
  return [list, more];
}

const heading = (tag, title, actions) =>
  element("div", { className: "heading" }, element(tag, { tabIndex: -1 }, title), actions);

const nameList = (subject, list) =>
  takeAway(subject, NODE_COLUMNS, () => list, { namesOnly: true });

// What a row of the ranking shows after the name. One figure has a bar: for a hub, how well it
// repeats, and for another node, how near its score came to a hub's.
function rankingColumns(areHubs) {
  const number = (title, values, format) =>
    values && { title, width: "48px", cell: (node) => span("number", format(values[node])) };
  const bar = (title, values, format, full, mark) => ({
    title,
    width: "100px",
    cell(node) {
      const colour = areHubs ? lookOf(node).fill : GREY_BAR;
      return gauge(format(values[node]), values[node] / full, colour, mark && mark / full);
    },
  });
  const score = [term("Score"), nodes.score, fixed(1)];
  const support = [term("Support"), nodes.support, percent];
  const topScore = () => Math.max(largest(nodes.score), fit.threshold ?? 0, 1e-9);
  return present(
    nodes.support && areHubs
      ? [bar(...support, 1, fit.firmHub), number(...score)]
      : [nodes.score && bar(...score, topScore(), fit.threshold), number(...support)],
    number(term("P-value"), nodes.p_value, significant(2)),
    number(term("Edge", "Edges"), nodes.degree, whole),
  );
}

function leaders(list) {
  const columns = rankingColumns(isHub(list[0]));
  const style = `grid-template-columns: minmax(0, 1fr) ${columns.map((c) => c.width).join(" ")}`;
  const neighbours = (node) => edgesAt[node].map((edge) => otherEnd(edge, node));
  const some = (others) => others.slice(0, NAMES_IN_A_LINE).map(nameOf).join(", ");
  const row = (node) =>
    element(
      "li",
      { className: "leader", style, onclick: (event) => event.target.closest("a") || select(node) },
      nodeLink(node),
      columns.map((column) => column.cell(node)),
      nodes.stability && note(`A hub in ${percent(nodes.stability[node])} of refits`),
      standIns[node].length > 0 &&
        span(
          "note stand-ins",
          `${counted(standIns[node].length, "stand-in")}: `,
          some(standIns[node]),
        ),
      edgesAt[node].length > 0 &&
        note(`${fit.groups ? "Changed with" : "Tied to"} ${some(neighbours(node))}`),
    );
  const titles = [span("", "Name"), columns.map((column) => span("number", column.title))];
  return [
    element("div", { className: "leader titles", style }, titles),
    growingList("ol", list, row),
  ];
}

function ranking() {
  const hubs = range(fit.hubs);
  const next = allNodes
    .filter((node) => !isHub(node) && !isStandIn(node) && (nodes.score || nodes.degree[node] > 0))
    .slice(0, NEXT_IN_RANK);
  const nextTitle = nodes.score ? "Highest scores" : "Most connected";
  return present(
    fit.hubs > 0
      ? [
          heading("h2", term("Hub", counted(fit.hubs, fit.hubNoun)), nameList("hubs", hubs)),
          leaders(hubs),
        ]
      : heading("h2", ["No node is a ", term("Hub", fit.hubNoun)]),
    next.length > 0 && [
      heading(
        "h3",
        fit.hubs ? "Next in rank, not hubs" : nextTitle,
        nameList("next in rank", next),
      ),
      fit.groups &&
        fit.hubs > 0 &&
        note("A high score with a large p-value means that a hub explains the node's change."),
      leaders(next),
    ],
  );
}

function standing(node) {
  if (isHub(node)) {
    const doubt = isFragile(node) ? " It is fragile: other samples may not show it." : "";
    return note(term("Hub", capitalised(fit.hubNoun)), ` ${node + 1} of ${fit.hubs}.${doubt}`);
  }
  if (!isStandIn(node)) return note("Not a ", term("Hub", fit.hubNoun), ".");
  const hub = nodeLink(nodes.standInFor[node]);
  return note(
    "A ",
    term("Stand-in", "stand-in"),
    " for ",
    hub,
    ": the data cannot tell them apart.",
  );
}

function figures(node) {
  const figure = (column) =>
    element("div", {}, element("b", {}, column.cell(node)), note(term(column.term, column.title)));
  const columns = NODE_COLUMNS.filter((column) => column.isNumeric && column.title);
  const known = columns.filter((column) => column.value(node) !== null);
  return element("div", { className: "figures" }, known.map(figure));
}

function standInList(node) {
  const copies = standIns[node];
  const title = term("Stand-in", counted(copies.length, "stand-in"));
  return (
    copies.length > 0 && [
      heading("h3", title, nameList(`stand-ins of ${nameOf(node)}`, copies)),
      note("The data cannot tell these from the hub."),
      element("div", { className: "chips" }, copies.map(nodeLink)),
    ]
  );
}

const tie = (node, meter, ...remarks) =>
  element("li", { className: "tie" }, nodeLink(node), meter, remarks);

const tieTitles = (...titles) =>
  element(
    "div",
    { className: "tie titles" },
    span("", "Name"),
    present(titles).map((title) => span("number", title)),
  );

function neighbourList(node) {
  const links = shownEdgesAt(node);
  const title = someOf(links.length, nodes.degree[node], "neighbour");
  if (links.length === 0) return heading("h3", title);
  const inGroups = (edge) =>
    `${capitalised(kindOf(edge).change)}: ${signed(edges.first_group[edge])} in ${fit.groups[0]}, ` +
    `${signed(edges.second_group[edge])} in ${fit.groups[1]}`;
  const row = (edge) =>
    tie(
      otherEnd(edge, node),
      gauge(signed(edges.value[edge]), strength(edge) / strength(links[0]), kindOf(edge).colour),
      edgeRepeats && span("number", percent(edgeRepeats[edge])),
      fit.groups && note(inGroups(edge)),
    );
  const columns = [nameColumn("name", "Name", (edge) => otherEnd(edge, node)), ...EDGE_VALUES];
  const actions = takeAway(`neighbours of ${nameOf(node)}`, columns, () => links, {
    namesOnly: true,
  });
  return [
    heading("h3", title, actions),
    element(
      "div",
      { className: "neighbours" },
      tieTitles(term("Sign", capitalised(measure)), edgeRepeats && term(repeatTerm)),
      growingList("ul", links, row),
    ),
  ];
}

const signColour = (value) => fit.edgeKinds[value < 0 ? 1 : 0].colour;

// Without a list of regulators, these would mostly repeat the neighbours.
function targetList(node) {
  if (!pairs || !fit.hasCandidates) return null;
  const own = range(pairs.score.length).filter((pair) => pairs.regulator[pair] === node);
  if (own.length === 0) return null;
  const row = (pair) => {
    const share = pairs.score[pair] / pairs.score[own[0]];
    const meter = gauge(fixed(3)(pairs.score[pair]), share, signColour(pairs.sign[pair]));
    return tie(pairs.target[pair], meter);
  };
  const subject = `targets of ${nameOf(node)}`;
  const actions = takeAway(subject, PAIR_COLUMNS.slice(1), () => own, { namesOnly: true });
  return [
    heading("h3", term("Target", counted(own.length, "best target")), actions),
    element(
      "div",
      { className: "targets" },
      tieTitles(term("Target", "Score")),
      growingList("ol", own, row),
    ),
  ];
}

function detail(node) {
  const trail = [span("note", "Before:"), [...state.trail].reverse().map(nodeLink)];
  return present(
    button("← The ranking", () => select(null), "link"),
    state.trail.length > 0 &&
      element("nav", { className: "chips trail", ariaLabel: "Nodes seen before" }, trail),
    element("h2", { tabIndex: -1 }, nameOf(node)),
    standing(node),
    figures(node),
    standInList(node),
    neighbourList(node),
    targetList(node),
  );
}

function showPanel(before) {
  const [panel, list] = [byId("detail"), byId("ranking")];
  const hadFocus = panel.parentElement.contains(document.activeElement);
  list.hidden = state.node !== null;
  panel.hidden = state.node === null;
  panel.replaceChildren(...(state.node === null ? [] : detail(state.node)));
  if (before.node !== state.node) panel.scrollTop = 0;
  if (!hadFocus) return;
  // What had the focus is gone. Coming back, it goes to the name that led away.
  const origin = state.node === null && list.querySelector(`a[data-node="${before.node}"]`);
  (origin || (state.node === null ? list : panel).querySelector("h2")).focus();
}

function factorCard({ share, nodes: leading, loadings }, k) {
  const columns = [
    nameColumn("name", "Name", (i) => leading[i]),
    numberColumn({ loading: loadings }, "loading"),
  ];
  const actions = takeAway(`factor ${k + 1}`, columns, () => range(leading.length), {
    namesOnly: true,
  });
  const row = (value, i) =>
    tie(leading[i], gauge(signed(value), Math.abs(value / loadings[0]), signColour(value)));
  return element(
    "div",
    {},
    heading("h3", `Factor ${k + 1}`, actions),
    note(`${capitalised(share)} of the variance`),
    tieTitles(term("Factor", "Loading")),
    element("ol", {}, loadings.map(row)),
  );
}

function startPanel() {
  byId("ranking").append(...ranking());
  whenChanged(["node", "strength", "support"], showPanel);
  if (fit.factors.length === 0) return;
  byId("factors").hidden = document.querySelector('[href="#factors"]').hidden = false;
  byId("factors").append(
    element("h2", {}, term("Factor", counted(fit.factors.length, "hidden factor"))),
    note(
      "The variables that load most. Saved results have all loadings, and each sample's scores.",
    ),
    element("div", { className: "cards" }, fit.factors.map(factorCard)),
  );
}
