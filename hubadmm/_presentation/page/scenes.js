// What is drawn in the present state: a place for each node, the edges, and a caption.

const MOST_NEIGHBOURS = 200;
const RING_UP_TO = 36;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

// `focus` is the selected node if it is drawn, and `spokes` are its edges. `edges` are the others.
function currentScene() {
  const scene = state.view === NEIGHBOURHOOD ? neighbourhood(state.node) : overview(state.node);
  return { ...scene, caption: present(scene.caption, thinningRemark() || null).join(" ") };
}

function overview(node) {
  const { places, centres, pale, title, ...scene } = overviews.get(state.view);
  const focus = places.has(node) ? node : null;
  const own = focus === null ? [] : shownEdgesAt(focus);
  const spokes = own.filter((edge) => places.has(otherEnd(edge, focus)));
  const others = scene.edges.filter((edge) => isShown(edge) && !endsOf(edge).includes(focus));
  let caption = scene.caption;
  if (isThinned()) caption = `Before thinning: ${caption[0].toLowerCase()}${caption.slice(1)}`;
  if (focus !== null) {
    caption += ` In colour: ${someOf(spokes.length, own.length, "edge")} of ${nameOf(focus)}.`;
  } else if (node !== null) caption += ` ${nameOf(node)} is not in this view.`;
  if (focus === null && pale.size > 0) caption += " Long lines are paler.";
  return { title, places, centres, pale, focus, spokes, edges: others, caption };
}

// A node amid its neighbours: on a ring or, if they are many, on a spiral with the strongest inside.
function neighbourhood(focus) {
  const spokes = shownEdgesAt(focus).slice(0, MOST_NEIGHBOURS);
  const onRing = spokes.length <= RING_UP_TO;
  const places = new Map([[focus, [0, 0]]]);
  spokes.forEach((edge, i) => {
    const angle = onRing ? (2 * Math.PI * i) / spokes.length : i * GOLDEN_ANGLE;
    const radius = onRing ? 1 : Math.sqrt(0.06 + (0.94 * i) / spokes.length);
    places.set(otherEnd(edge, focus), [radius * Math.sin(angle), radius * Math.cos(angle)]);
  });
  const among = [...places.keys()]
    .flatMap((node) => shownEdgesAt(node).filter((edge) => edges.source[edge] === node))
    .filter((edge) => places.has(edges.target[edge]) && !endsOf(edge).includes(focus))
    .sort((a, b) => a - b);
  const drawn = among.slice(0, 2 * MOST_NEIGHBOURS);

  const order = onRing ? "clockwise from the strongest" : "the strongest nearest";
  const neighbours = someOf(spokes.length, nodes.degree[focus], "neighbour");
  const caption = [
    nodes.degree[focus]
      ? `${neighbours} of ${nameOf(focus)}, ${order}.`
      : `${nameOf(focus)} has no edge.`,
    among.length > 0 && `In grey: ${someOf(drawn.length, among.length, "edge")} among them.`,
  ];
  const title = `Neighbourhood of ${nameOf(focus)}`;
  return { title, places, centres: new Set(), focus, spokes, edges: drawn, caption };
}

function thinningRemark() {
  const reasons = present(
    state.strength > 0 && `weaker than ${state.strength}`,
    state.support > 0 && `with ${repeatTerm.toLowerCase()} under ${percent(state.support)}`,
  );
  return reasons.length ? `Hidden: edges ${reasons.join(", or ")}.` : "";
}
