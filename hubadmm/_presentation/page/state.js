// What the reader has chosen. The address holds it, so Back, a reload and a shared link restore it.

const NEIGHBOURHOOD = "neighbourhood";
const TRAIL_LENGTH = 6;

// `view` is a scene's key or NEIGHBOURHOOD. Edges below `strength` or `support` are hidden.
// `overview` is the scene to return to, and `trail` has the nodes that were selected before.
const INITIAL = Object.freeze({
  node: null,
  view: fit.scenes[0].key,
  overview: fit.scenes[0].key,
  strength: 0,
  support: 0,
  trail: [],
});
let state = INITIAL;

const listeners = [];

// Calls `listener(before)` whenever one of these parts of the state has changed.
function whenChanged(keys, listener) {
  listeners.push({ keys, listener });
}

function adopt(next) {
  const before = state;
  state = next;
  for (const { keys, listener } of listeners) {
    if (keys.some((key) => before[key] !== state[key])) listener(before);
  }
}

function addressOf(chosen) {
  const named = { ...chosen, node: chosen.node === null ? null : nameOf(chosen.node) };
  const usual = { ...INITIAL, view: chosen.node === null ? INITIAL.view : viewFor(chosen.node) };
  const keys = ["node", "view", "strength", "support"].filter((key) => named[key] !== usual[key]);
  return `#${new URLSearchParams(keys.map((key) => [key, named[key]]))}`;
}

// A step that the browser's Back undoes.
function visit(next) {
  if (addressOf(next) !== addressOf(state)) history.pushState(next, "", addressOf(next));
  adopt(next);
}

// Has the address follow a change that is no step of its own, such as a slider's.
function amendAddress() {
  history.replaceState(state, "", addressOf(state));
}

const isThinned = () => state.strength > 0 || state.support > 0;
const isShown = (edge) =>
  strength(edge) >= state.strength && (state.support === 0 || edgeRepeats[edge] >= state.support);
const shownEdgesAt = (node) => edgesAt[node].filter(isShown);

const overviews = new Map(
  fit.scenes.map((scene) => {
    const places = new Map(scene.nodes.map((node, i) => [node, scene.places[i]]));
    return [
      scene.key,
      { ...scene, places, centres: new Set(scene.centres), pale: new Set(scene.pale) },
    ];
  }),
);

// An overview serves if it has the node and half of its neighbours.
function viewFor(node, view = INITIAL.view) {
  const places = overviews.get(view)?.places;
  if (!places?.has(node)) return NEIGHBOURHOOD;
  const drawn = edgesAt[node].filter((edge) => places.has(otherEnd(edge, node)));
  return 2 * drawn.length >= edgesAt[node].length ? view : NEIGHBOURHOOD;
}

function select(node, view = node === null ? state.overview : viewFor(node, state.view)) {
  const trail = [...state.trail, state.node].filter((other) => other !== null && other !== node);
  visit({
    ...state,
    node,
    view,
    overview: view === NEIGHBOURHOOD ? state.overview : view,
    trail: [...new Set(trail.reverse())].slice(0, TRAIL_LENGTH).reverse(),
  });
}

// An address may have been typed, or made for another fit: what does not apply is ignored.
function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const node = nodeNamed.get(asked.get("node")) ?? null;
  const overview = overviews.has(asked.get("view")) ? asked.get("view") : INITIAL.view;
  const least = (key, most) => clamp(Number(asked.get(key)) || 0, 0, most);
  let view = overview;
  if (node !== null && asked.get("view") !== overview) {
    view = asked.get("view") === NEIGHBOURHOOD ? NEIGHBOURHOOD : viewFor(node, overview);
  }
  const chosen = {
    ...INITIAL,
    node,
    view,
    overview,
    strength: least("strength", Number.MAX_VALUE),
    support: least("support", edgeRepeats ? 1 : 0),
  };
  return { chosen, unknownName: node === null ? asked.get("node") : null };
}

// Returns the name that the address gives, if the fit has no such node.
function followAddress() {
  const { chosen, unknownName } = readAddress();
  // The file may have been written anew since the browser kept this state.
  const kept = history.state;
  const isSameFit = kept?.node === chosen.node && kept.trail.every((node) => node in nodes.name);
  const canReturn = isSameFit && overviews.has(kept.overview);
  adopt(canReturn ? { ...chosen, overview: kept.overview, trail: kept.trail } : chosen);
  return unknownName;
}
