// The fit, and how its numbers are written. A node is its rank, so hubs come first. An edge is its
// row in the edge table, so the strongest come first.

const fit = JSON.parse(document.getElementById("content").textContent);
const { nodes, edges, pairs } = fit;

const range = (length) => Array.from({ length }, (_, i) => i);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

const allNodes = range(nodes.name.length);
const allEdges = range(edges.source.length);
const nodeNamed = new Map(nodes.name.map((name, node) => [name, node]));

const nameOf = (node) => nodes.name[node];
const isHub = (node) => node < fit.hubs;
const isFragile = (node) => isHub(node) && nodes.support?.[node] < fit.firmHub;
const isStandIn = (node) => nodes.standInFor[node] >= 0;
const endsOf = (edge) => [edges.source[edge], edges.target[edge]];
const otherEnd = (edge, node) => edges.source[edge] + edges.target[edge] - node;
const strength = (edge) => Math.abs(edges.value[edge]);
const kindOf = (edge) => fit.edgeKinds[edges.kind[edge]];

const edgesAt = allNodes.map(() => []);
allEdges.forEach((edge) => endsOf(edge).forEach((node) => edgesAt[node].push(edge)));
const standIns = allNodes.map(() => []);
allNodes.filter(isStandIn).forEach((node) => standIns[nodes.standInFor[node]].push(node));

// How often an edge repeats: its support or, in a fit without that, its stability.
const repeatTerm = edges.support ? "Support" : "Stability";
const edgeRepeats = edges.support ?? edges.stability;

function role(node) {
  if (isHub(node)) return isFragile(node) ? "fragile hub" : fit.hubNoun;
  return isStandIn(node) ? "stand-in" : "";
}

const measure = fit.measure.replace("_", " ");
const whole = (number) => number.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const someOf = (count, total, noun) =>
  (count < total ? `${whole(count)} of ` : "") + counted(total, noun);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// A number that the fit does not have is null, and shows as nothing.
const unlessNull = (format) => (number) => (number === null ? "" : format(number));
const fixed = (digits) => unlessNull((number) => number.toFixed(digits).replace("-", "−"));
const significant = (digits) => unlessNull((number) => String(Number(number.toPrecision(digits))));
// Rounded down, or a fragile hub could show the very share that it missed.
const percent = unlessNull((share) => `${Math.floor(100 * share + 1e-6)}%`);
const signed = unlessNull((number) => {
  const size = Math.abs(number);
  if (size === 0) return "0";
  const digits = size >= 0.001 && size < 1000 ? size.toFixed(3) : size.toExponential(1);
  return (number < 0 ? "−" : "+") + digits;
});

// Searches ignore case and accents.
const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
const foldedNames = nodes.name.map(folded);
