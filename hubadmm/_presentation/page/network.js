// The card with the drawing: its views, sliders, legend and tooltip.

const REACH = { mouse: 6, touch: 16 }; // how far from a node a press may land, in pixels
const SLIDER_STEPS = 20;

const shown = { scene: null, marks: [], frameRequest: null };

function draw() {
  cancelAnimationFrame(shown.frameRequest);
  const frame = frameSize();
  shown.marks = marksOf(shown.scene, frame, projection(shown.scene, frame));
  plot.replaceChildren(sceneShapes(shown.scene, shown.marks, frame));
  byId("tooltip").hidden = true;
}

function drawSoon() {
  cancelAnimationFrame(shown.frameRequest);
  shown.frameRequest = requestAnimationFrame(draw);
}

function showScene(before = state) {
  shown.scene = currentScene();
  const { places, caption, focus } = shown.scene;
  const key = ({ symbol, label, term: heading }) =>
    element("li", {}, shape("svg", { viewBox: "-10 -7 20 14" }, symbol), term(heading, label));
  byId("legend").replaceChildren(...legendOf(shown.scene).map(key));
  byId("caption").textContent = caption;
  byId("stage").dataset.empty = places.size ? "" : "There is no edge to draw.";
  for (const view of byId("views").children) view.ariaPressed = view.value === state.view;

  const isNewFocus = focus !== null && before.node !== focus;
  const wasInSight = shown.marks.some((mark) => mark.node === focus && mark.isInSight);
  if (before.view !== state.view || (isNewFocus && (state.view === NEIGHBOURHOOD || !wasInSight))) {
    resetCamera();
  }
  draw();
}

// The node whose name or dot is under the pointer, or else the nearest one within reach.
function nodeAt(event) {
  const own = event.target.closest("[data-node]");
  if (own) return Number(own.dataset.node);
  const [x, y] = pixelOf(event);
  const gap = (mark) => Math.hypot(mark.x - x, mark.y - y) - mark.radius;
  const near = shown.marks.filter((mark) => gap(mark) < (REACH[event.pointerType] ?? REACH.touch));
  return near.sort((a, b) => gap(a) - gap(b))[0]?.node ?? null;
}

function tooltipLines(node) {
  const link = shown.scene.spokes.find((edge) => otherEnd(edge, shown.scene.focus) === node);
  const figures = [
    role(node),
    counted(nodes.degree[node], "edge"),
    nodes.support && `support ${percent(nodes.support[node])}`,
  ];
  return present(
    element("b", {}, nameOf(node)),
    figures.filter(Boolean).join(" · "),
    isStandIn(node) && `stands in for ${nameOf(nodes.standInFor[node])}`,
    link !== undefined && `${measure} with ${nameOf(state.node)}: ${signed(edges.value[link])}`,
  );
}

function showTooltip(event) {
  const tooltip = byId("tooltip");
  const node = event.buttons || event.pointerType === "touch" ? null : nodeAt(event);
  tooltip.hidden = node === null;
  plot.classList.toggle("pointing", node !== null);
  if (node === null) return;
  tooltip.replaceChildren(...tooltipLines(node).map((line) => element("p", {}, line)));
  const [[x, y], { width, height }] = [pixelOf(event), frameSize()];
  const top = y + 18 + tooltip.offsetHeight < height ? y + 18 : y - 12 - tooltip.offsetHeight;
  tooltip.style.left = `${clamp(x + 12, 0, width - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${top}px`;
}

// A slider over `stops`, the rising values that a part of the state can take.
function slider(key, label, ariaLabel, stops, format) {
  const output = element("output", {});
  const input = element("input", {
    type: "range",
    id: `least-${key}`,
    max: stops.length - 1,
    ariaLabel,
    oninput: () => adopt({ ...state, [key]: stops[input.value] }),
    onchange: amendAddress,
  });
  const follow = () => {
    input.value = stops.findLastIndex((stop) => stop <= state[key]);
    input.ariaValueText = output.value = format(state[key]);
  };
  whenChanged([key], follow);
  follow();
  return span("slider", label, input, output);
}

function startThinning() {
  const steps = range(SLIDER_STEPS + 1).map((k) => k / SLIDER_STEPS);
  // Each step hides about as many edges as the one before.
  const quantile = (share) => strength(Math.floor((1 - share) * (allEdges.length - 1)));
  const strengths = steps.slice(1, -1).map((share) => Number(quantile(share).toPrecision(2)));
  const count = element("p", { id: "edge-count", className: "note", role: "status" });
  const recount = () => {
    const kept = someOf(allEdges.filter(isShown).length, allEdges.length, "edge");
    count.textContent = isThinned() ? `${kept} pass` : "";
  };
  whenChanged(["strength", "support"], recount);
  const sliders = [
    slider(
      "strength",
      span("", term("Edge", "Edges"), " of size at least"),
      "Least size of an edge",
      [...new Set([0, ...strengths])],
      String,
    ),
    edgeRepeats &&
      slider(
        "support",
        span("", term(repeatTerm), " at least"),
        `Least ${repeatTerm.toLowerCase()} of an edge`,
        steps,
        percent,
      ),
  ];
  byId("thinning").append(...present(sliders, count));
}

function startNetwork() {
  const viewButton = (value, title, node) =>
    element("button", { value, onclick: () => select(node(), value) }, title);
  byId("views").append(
    ...fit.scenes.map((scene) => viewButton(scene.key, scene.title, () => state.node)),
    viewButton(NEIGHBOURHOOD, "Neighbourhood", () => state.node ?? 0),
  );
  if (allEdges.length) startThinning();

  const zoom = (factor) => {
    const focus = shown.marks.find((mark) => mark.isFocus && mark.isInSight);
    moveCamera({ factor, pivot: focus && [focus.x, focus.y] });
  };
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("zoom-reset").onclick = resetCamera;
  byId("save-png").onclick = () => savePng(shown.scene);
  byId("save-svg").onclick = () => saveSvg(shown.scene);

  camera.onMove = drawSoon;
  listenToWheel();
  listenToKeys();
  listenToPointers((event) => {
    const node = nodeAt(event);
    if (node !== null || state.view !== NEIGHBOURHOOD) select(node);
  });
  plot.addEventListener("pointermove", showTooltip);
  plot.onpointerleave = () => (byId("tooltip").hidden = true);
  whenChanged(["node", "view", "strength", "support"], showScene);
  showScene();
  new ResizeObserver(() => moveCamera({})).observe(byId("stage"));
}
