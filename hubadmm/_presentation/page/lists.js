// Lists as data: their columns, and copying or downloading them.
//
// A column has a `field`, which is its heading in a file, and a `value` for each row. One that shows
// also has a `title`, a `cell` for each row, and perhaps a `term` of the glossary. Any may be absent
// from a fit, and is then undefined here.

const nameColumn = (field, title, nodeOf) => ({
  field,
  title,
  value: (row) => (nodeOf(row) < 0 ? null : nameOf(nodeOf(row))),
  cell: (row) => nodeOf(row) >= 0 && nodeLink(nodeOf(row)),
});

const textColumn = (field, title, text, term) => ({
  field,
  title,
  term,
  value: (row) => text(row) || null,
  cell: text,
});

const numberColumn = (table, field, title, format, term) =>
  table[field] && {
    field,
    title,
    term,
    isNumeric: true,
    value: (row) => table[field][row],
    cell: (row) => format(table[field][row]),
  };

// A node's figure with its interval beside it. A file gives the two ends a column each.
function withInterval(field, title) {
  const column = numberColumn(nodes, field, title, fixed(2), title);
  const ends = present(["low", "high"].map((end) => numberColumn(nodes, `${field}_${end}`)));
  const interval = (node) => ends.map((end) => fixed(2)(end.value(node))).join(" to ");
  const cell = (node) => [column.cell(node), span("note", ` (${interval(node)})`)];
  return ends.length ? [{ ...column, cell }, ends] : column;
}

const NODE_COLUMNS = present(
  nameColumn("name", "Name", (node) => node),
  fit.hubs > 0 && textColumn("role", "Role", role, "Hub"),
  numberColumn(nodes, "support", "Support", percent, "Support"),
  numberColumn(nodes, "p_value", "P-value", significant(2), "P-value"),
  numberColumn(nodes, "score", "Score", fixed(1), "Score"),
  numberColumn(nodes, "stability", "Stability as a hub", percent, "Stability"),
  numberColumn(nodes, "degree", "Edges", whole, "Edge"),
  withInterval("strength", "Strength"),
  withInterval("expected_influence", "Expected influence"),
  allNodes.some(isStandIn) &&
    nameColumn("stand_in_for", "Stand-in for", (node) => nodes.standInFor[node]),
);

const EDGE_VALUES = present(
  { ...numberColumn(edges, "value", capitalised(measure), signed, "Sign"), field: fit.measure },
  numberColumn(edges, "first_group", `In ${fit.groups?.[0]}`, signed),
  numberColumn(edges, "second_group", `In ${fit.groups?.[1]}`, signed),
  fit.groups && textColumn("change", "Change", (edge) => kindOf(edge).change, "Change"),
  numberColumn(edges, "support", "Support", percent, "Support"),
  numberColumn(edges, "stability", "Stability", percent, "Stability"),
  numberColumn(edges, "weight"),
);

const EDGE_COLUMNS = [
  nameColumn("source", "Between", (edge) => edges.source[edge]),
  nameColumn("target", "And", (edge) => edges.target[edge]),
  ...EDGE_VALUES,
];

const SOURCE_TITLE = fit.hasCandidates ? "Regulator" : "Predictor";
const PAIR_COLUMNS = pairs && [
  nameColumn("regulator", SOURCE_TITLE, (pair) => pairs.regulator[pair]),
  nameColumn("target", "Target", (pair) => pairs.target[pair]),
  numberColumn(pairs, "score", "Score", fixed(3), "Target"),
  numberColumn(pairs, "sign", "Sign", (sign) => ["−", "", "+"][sign + 1], "Sign"),
  textColumn("edge", "In the network", (pair) => (pairs.edge[pair] ? "yes" : "no")),
];

// As in the files of export.save, an apostrophe keeps a spreadsheet from running a name, also where
// it splits lines at semicolons.
const FORMULA = /^(?='*\s*[=+\-@])|(?<=;)(?='*[" ]*[=+\-@])/g;

function fieldText(value, separator) {
  if (typeof value !== "string") return String(value ?? "");
  const text = value.replace(FORMULA, "'");
  return text.includes(separator) || text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

function delimited(columns, rows, separator) {
  const line = (values) => values.map((value) => fieldText(value, separator)).join(separator);
  const body = rows.map((row) => line(columns.map((column) => column.value(row))));
  return [line(columns.map((column) => column.field)), ...body, ""].join("\r\n");
}

// Names a file after the page and its content. A page called report.html goes by its folder.
function fileName(subject, extension) {
  const [folder, page] = location.pathname.split("/").slice(-2).map(decodePart);
  const stem = page.replace(/\.html?$/i, "");
  const words = `${stem === "report" && folder ? folder : stem}-${subject}`;
  return `${words
    .replace(/[^\p{L}\p{N}_]+/gu, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 100)}.${extension}`;
}

function decodePart(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part; // a name that is not UTF-8
  }
}

function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  toast(`Saved as ${name}`);
}

async function copy(text, description) {
  try {
    await navigator.clipboard.writeText(text);
    toast(`Copied ${description}`);
  } catch {
    toast("The browser did not allow copying. Download the list instead.");
  }
}

// The buttons of a list. `rows()` gives its rows as they are at the time. A short list of nodes
// copies as bare names, which is what enrichment tools take, and a table with its columns.
function takeAway(subject, columns, rows, { namesOnly = false } = {}) {
  const copyNames = () =>
    copy(rows().map(columns[0].value).join("\n"), counted(rows().length, "name"));
  const copyTable = () => copy(delimited(columns, rows(), "\t"), counted(rows().length, "row"));
  const save = () => {
    const text = delimited(columns, rows(), ",");
    const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // Excel needs it to recognise UTF-8
    download(fileName(subject, "csv"), new Blob([mark, text], { type: "text/csv" }));
  };
  const action = (text, className, onclick) =>
    element("button", { className, onclick, ariaLabel: `${text}: ${subject}` }, text);
  return span(
    "take",
    namesOnly ? action("Copy names", "copy", copyNames) : action("Copy", "copy", copyTable),
    action("Download", "download", save),
  );
}
