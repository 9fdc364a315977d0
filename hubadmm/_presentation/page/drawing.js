// A scene as SVG shapes. They carry their own colours and fonts, so a saved picture looks the same.

const COLOURS = {
  ink: "#1c2530",
  soft: "#5c6877",
  hub: "#ffc233",
  node: "#66727f",
  faded: "#d9dee4",
};
const PALE = 0.22;
const EDGE_LEVELS = 6;
const ALL_NAMED_UP_TO = 300; // nodes in sight
const MAJOR_NAMES = 40;
const LINES_UP_TO = 120; // with more nodes in sight, a minor name gets no line to its node

const LOOKS = {
  hub: { fill: COLOURS.hub, stroke: "#5c4100", "stroke-width": 1.2 },
  fragile: { fill: "#ffe6a3", stroke: "#5c4100", "stroke-width": 1.2, "stroke-dasharray": "3 2" },
  standIn: { fill: "white", stroke: "#e0a100", "stroke-width": 2 },
  plain: { fill: COLOURS.node, stroke: "white", "stroke-width": 0.7 },
};

function lookOf(node) {
  if (isHub(node)) return isFragile(node) ? LOOKS.fragile : LOOKS.hub;
  return isStandIn(node) ? LOOKS.standIn : LOOKS.plain;
}

// Where each node is and how large, the most important first. Marks shrink as more are in sight,
// and grow with their degree. `project` gives a place's pixel in the frame.
function marksOf(scene, frame, project) {
  const points = new Map([...scene.places].map(([node, place]) => [node, project(place)]));
  const isInSight = ([x, y]) => x >= 0 && x <= frame.width && y >= 0 && y <= frame.height;
  const seen = [...points.keys()].filter((node) => isInSight(points.get(node)));
  const room = (count) => Math.sqrt((frame.width * frame.height) / Math.max(count, 1));
  const base = clamp(0.075 * room(seen.length), 1.6, 4.5);
  const hubGrowth = clamp(0.08 * room(seen.filter(isHub).length) - base, 1, 2.5 * base);
  const topDegree = Math.max(1, largest(nodes.degree.slice(0, fit.hubs)));
  const radius = (node) => {
    if (isHub(node)) return base + 1.5 + hubGrowth * Math.sqrt(nodes.degree[node] / topDegree);
    if (isStandIn(node) || scene.centres.has(node)) return base + 1.5;
    return base + Math.min(1.5, 0.1 * base * (Math.sqrt(nodes.degree[node]) - 2));
  };

  // A node is lit by one of its edges. Its name is best put on the side away from that edge.
  const litBy = new Map();
  for (const edge of scene.focus === null ? scene.edges : scene.spokes) {
    endsOf(edge).forEach((node) => litBy.has(node) || litBy.set(node, edge));
  }
  const marks = [...points].map(([node, [x, y]]) => {
    const isFocus = node === scene.focus;
    const isFaded = !isFocus && !litBy.has(node);
    const isMajor = isFocus || (!isFaded && (isHub(node) || scene.centres.has(node)));
    const from = isMajor || isFaded ? [x, y + 1] : points.get(otherEnd(litBy.get(node), node));
    return {
      node,
      x,
      y,
      radius: isFocus ? Math.max(radius(node), 7.5) : radius(node),
      outward: [x - from[0], y - from[1]],
      isInSight: isInSight([x, y]),
      isBold: isFocus || (isHub(node) && !isFaded),
      isFocus,
      isFaded,
      isMajor,
    };
  });
  return marks.sort((a, b) => b.isFocus - a.isFocus || a.isFaded - b.isFaded || a.node - b.node);
}

function edgePath(list, markOf, attributes) {
  const point = (node) => `${markOf.get(node).x.toFixed(1)} ${markOf.get(node).y.toFixed(1)}`;
  const d = list.map((edge) => `M${endsOf(edge).map(point).join("L")}`).join("");
  return d !== "" && shape("path", { class: "edges", d, fill: "none", ...attributes });
}

// Edges of one kind and about one strength share a path. The more edges, the less ink each gets.
function colouredEdges(list, markOf, crowd, among = list) {
  const full = (among.length && strength(among[Math.floor(0.03 * among.length)])) || 1;
  const level = (edge) =>
    Math.min(EDGE_LEVELS - 1, Math.floor((EDGE_LEVELS * strength(edge)) / full));
  const ink = Math.min(1.2, (250 / Math.max(crowd, 1)) ** 0.22);
  return range(EDGE_LEVELS).map((k) =>
    fit.edgeKinds.map((kind) =>
      edgePath(
        list.filter((edge) => kindOf(edge) === kind && level(edge) === k),
        markOf,
        {
          stroke: kind.colour,
          "stroke-width": ink * (0.8 + 0.36 * k),
          "stroke-opacity": Math.min(0.9, ink * (0.36 + 0.09 * k)),
        },
      ),
    ),
  );
}

function edgeShapes(scene, marks) {
  const markOf = new Map(marks.map((mark) => [mark.node, mark]));
  const inSight = (list) =>
    list.filter((edge) => endsOf(edge).some((node) => markOf.get(node).isInSight)).length;
  if (scene.focus === null) {
    const layer = (isPale) => {
      const list = scene.edges.filter((edge) => scene.pale.has(edge) === isPale);
      return colouredEdges(list, markOf, inSight(scene.edges), scene.edges);
    };
    return [shape("g", { opacity: PALE }, layer(true)), layer(false)];
  }
  return [
    edgePath(scene.edges, markOf, { stroke: COLOURS.faded, "stroke-width": 0.7 }),
    colouredEdges(scene.spokes, markOf, 5 * scene.spokes.length), // they all meet in one node
  ];
}

function dot({ node, x, y, radius, isFocus, isFaded }) {
  return shape("circle", {
    "data-node": node,
    cx: x,
    cy: y,
    r: radius,
    ...lookOf(node),
    ...(isFocus && { stroke: COLOURS.ink, "stroke-width": 2.5 }),
    ...(isFaded && { opacity: 0.25 }),
  });
}

// The line from a node's rim to a name that is not right beside it.
function pointer({ mark, box }) {
  if (box.gap === BESIDE) return null;
  const end = nearestPoint(box, mark);
  const rim = mark.radius / Math.hypot(end.x - mark.x, end.y - mark.y);
  const [x1, y1] = [mark.x + rim * (end.x - mark.x), mark.y + rim * (end.y - mark.y)];
  const look = { stroke: COLOURS.ink, "stroke-width": mark.isMajor ? 1 : 0.7 };
  return shape("line", { x1, y1, x2: end.x, y2: end.y, ...look });
}

// A pale box stands behind the name, since drawing programs do not agree on outlined text.
function labelShape(label) {
  const { mark, box, text, size, weight } = label;
  const outline = { x: box.x - box.w, y: box.y - box.h, width: 2 * box.w, height: 2 * box.h };
  const font = { "font-size": size, "font-weight": weight, "text-anchor": "middle" };
  const fill = mark.isFaded ? COLOURS.soft : COLOURS.ink;
  return shape(
    "g",
    { class: "label", "data-node": mark.node },
    pointer(label),
    shape("rect", { ...outline, rx: 3, fill: "white", "fill-opacity": mark.isMajor ? 0.88 : 0.7 }),
    shape("text", { x: box.x, y: box.y + 0.35 * size, fill, ...font }, text),
  );
}

function sceneShapes(scene, marks, frame) {
  const seen = marks.filter((mark) => mark.isInSight);
  const lit = seen.filter((mark) => !mark.isFaded);
  // These stay named, so that the reader can tell where the selected node lies.
  const landmarks = seen.filter((mark) => mark.isFaded && isHub(mark.node)).slice(0, MAJOR_NAMES);
  const wanted = [
    ...lit.filter((mark) => mark.isMajor).slice(0, MAJOR_NAMES),
    ...lit.filter((mark) => !mark.isMajor && lit.length <= ALL_NAMED_UP_TO),
    ...landmarks,
  ];
  const labels = placeLabels(wanted, [...lit, ...landmarks], frame, lit.length <= LINES_UP_TO);
  const dots = seen.map(dot).reverse(); // the last is on top
  return shape(
    "g",
    { "font-family": FONT },
    edgeShapes(scene, marks),
    dots,
    labels.map(labelShape),
  );
}

// The legend of a scene. Each symbol is drawn about the origin.
function legendOf(scene) {
  const looks = new Set([...scene.places.keys()].map(lookOf));
  const kinds = new Set((scene.focus === null ? scene.edges : scene.spokes).map(kindOf));
  const nodeKey = (look, label, term) =>
    looks.has(look) && { label, term, symbol: shape("circle", { r: 5.5, ...look }) };
  const edgeKey = (kind) =>
    kinds.has(kind) && {
      label: kind.label,
      term: fit.groups ? "Change" : "Sign",
      symbol: shape("line", { x1: -9, x2: 9, stroke: kind.colour, "stroke-width": 2.5 }),
    };
  return present(
    nodeKey(LOOKS.hub, fit.hubNoun, "Hub"),
    nodeKey(LOOKS.fragile, `fragile hub (support under ${percent(fit.firmHub)})`, "Support"),
    nodeKey(LOOKS.standIn, "stand-in", "Stand-in"),
    fit.edgeKinds.map(edgeKey),
  );
}
