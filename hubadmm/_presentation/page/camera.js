// Zooming and moving the drawing, by mouse, touch and keys. It can never leave its frame.

const plot = byId("plot");
const MOST_ZOOM = 40;
const MOST_STRETCH = 1.6;
const MARGIN = [64, 26]; // room for names, in pixels
const DRAG_PIXELS = 5;
const KEY_PIXELS = 60;
const SCROLL_REST_MILLISECONDS = 400;

// `shift` is in pixels, from the middle of the frame.
const camera = { zoom: 1, shift: [0, 0], onMove: () => {} };

const frameSize = () => ({ width: byId("stage").clientWidth, height: byId("stage").clientHeight });

// Returns a function from a place in the scene to its pixel.
function projection(scene, { width, height }) {
  const [half, places] = [[width / 2, height / 2], [...scene.places.values()]];
  const fitting = half.map((room, k) => {
    const extent = Math.max(0.6, largest(places.map((place) => Math.abs(place[k]))));
    return Math.max(room - MARGIN[k], 0.8 * room) / extent;
  });
  const scale = fitting.map((own, k) => camera.zoom * Math.min(own, MOST_STRETCH * fitting[1 - k]));
  return ([x, y]) => [
    half[0] + camera.shift[0] + scale[0] * x,
    half[1] + camera.shift[1] - scale[1] * y,
  ];
}

// Zooms about a pixel of the frame, by default its middle, and then moves by `step`.
function moveCamera({ factor = 1, pivot, step = [0, 0] }) {
  const { width, height } = frameSize();
  const zoom = clamp(camera.zoom * factor, 1, MOST_ZOOM);
  camera.shift = [width / 2, height / 2].map((half, k) => {
    const offset = pivot ? pivot[k] - half : 0;
    const shift = offset + ((camera.shift[k] - offset) * zoom) / camera.zoom + step[k];
    return clamp(shift, (1 - zoom) * half, (zoom - 1) * half);
  });
  camera.zoom = zoom;
  plot.classList.toggle("zoomed", zoom > 1); // until then, a swipe scrolls the page
  camera.onMove();
}

const resetCamera = () => moveCamera({ factor: 0 });

function pixelOf(event) {
  const box = plot.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// One pointer drags and two pinch. A press that did neither is passed to `onTap`.
function listenToPointers(onTap) {
  const pressed = new Map();
  let [start, hasMoved] = [null, false];
  const grip = () => {
    const [a, b = a] = pressed.values();
    const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    return { middle, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  };
  plot.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, pixelOf(event));
    [start, hasMoved] = [pixelOf(event), pressed.size > 1];
  };
  plot.onpointermove = (event) => {
    if (!pressed.has(event.pointerId)) return;
    const [x, y] = pixelOf(event);
    hasMoved ||= Math.hypot(x - start[0], y - start[1]) > DRAG_PIXELS;
    if (!hasMoved) return;
    for (const id of pressed.keys()) plot.setPointerCapture(id); // redrawing removes their targets
    const before = grip();
    pressed.set(event.pointerId, [x, y]);
    const { middle, spread } = grip();
    const step = middle.map((value, k) => value - before.middle[k]);
    moveCamera({ factor: spread / before.spread, pivot: before.middle, step });
  };
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, (event) => pressed.delete(event.pointerId));
  }
  plot.onclick = (event) => hasMoved || onTap(event);
}

// The wheel scrolls the page if that is under way already, or if there is no zoom to undo.
function listenToWheel() {
  let scrolledAt = -Infinity;
  addEventListener("scroll", (event) => (scrolledAt = event.timeStamp));
  const onWheel = (event) => {
    const isScrolling = event.timeStamp - scrolledAt < SCROLL_REST_MILLISECONDS;
    const scrollsOn =
      camera.zoom === 1 && (event.deltaY > 0 || plot.getBoundingClientRect().top < 0);
    if (!event.ctrlKey && (isScrolling || scrollsOn)) return;
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    const rate = event.ctrlKey ? 100 : 400; // a pinch on a trackpad comes in small steps
    moveCamera({ factor: Math.exp(-clamp(pixels / rate, -0.5, 0.5)), pivot: pixelOf(event) });
  };
  plot.addEventListener("wheel", onWheel, { passive: false });
}

function listenToKeys() {
  const moves = new Map([
    ["+", { factor: 1.6 }],
    ["=", { factor: 1.6 }],
    ["-", { factor: 1 / 1.6 }],
    ["ArrowLeft", { step: [KEY_PIXELS, 0] }],
    ["ArrowRight", { step: [-KEY_PIXELS, 0] }],
    ["ArrowUp", { step: [0, KEY_PIXELS] }],
    ["ArrowDown", { step: [0, -KEY_PIXELS] }],
  ]);
  plot.onkeydown = (event) => {
    const move = moves.get(event.key);
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    if (move.step && camera.zoom === 1) return;
    event.preventDefault();
    moveCamera(move);
  };
}
