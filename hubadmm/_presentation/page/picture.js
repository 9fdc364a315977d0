// The drawing as a file that stands alone, with its title, legend and caption.

const PADDING = 16;
const LINE_HEIGHT = 19;
const PICTURE_TEXT = 12.5;
const PNG_SCALE = 3;
const NARROWEST_PICTURE = 700; // a phone's frame is too small to publish from

// Breaks items into rows of at most `room` pixels. Each gets its row, and its offset in that row.
function flow(items, widthOf, room) {
  let [row, offset] = [0, 0];
  return items.map((item) => {
    if (offset > 0 && offset + widthOf(item) > room) [row, offset] = [row + 1, 0];
    const placed = { item, row, offset };
    offset += widthOf(item);
    return placed;
  });
}

// A block is its shapes, drawn from the origin down, and its height.
function paragraph(text, room, size, look) {
  const words = flow(
    text.split(" "),
    (word) => textWidth(`${word} `, size, look["font-weight"]),
    room,
  );
  const lines = range(words.at(-1).row + 1).map((row) => {
    const line = words.filter((word) => word.row === row).map((word) => word.item);
    return shape(
      "text",
      { y: size + row * LINE_HEIGHT, "font-size": size, ...look },
      line.join(" "),
    );
  });
  return { shapes: lines, height: lines.length * LINE_HEIGHT + 4 };
}

function legendBlock(scene, room) {
  const keys = flow(legendOf(scene), (key) => textWidth(key.label, PICTURE_TEXT) + 44, room);
  const shapes = keys.map(({ item, row, offset }) =>
    shape(
      "g",
      { transform: `translate(${offset + 9} ${(row + 0.5) * LINE_HEIGHT})` },
      item.symbol,
      shape("text", { x: 15, y: 4.5, "font-size": PICTURE_TEXT, fill: COLOURS.ink }, item.label),
    ),
  );
  return { shapes, height: keys.length && (keys.at(-1).row + 1) * LINE_HEIGHT + 6 };
}

// The drawing as it is zoomed on the page, cut to its frame.
function drawingBlock(scene, frame, enlargement) {
  const onPage = projection(scene, frameSize());
  const marks = marksOf(scene, frame, (place) => onPage(place).map((value) => value * enlargement));
  const shapes = [
    shape("clipPath", { id: "frame" }, shape("rect", frame)),
    shape("g", { "clip-path": "url(#frame)" }, sceneShapes(scene, marks, frame)),
  ];
  return { shapes, height: frame.height + 8 };
}

function pictureOf(scene) {
  const enlargement = Math.max(1, NARROWEST_PICTURE / frameSize().width);
  const [room, tall] = Object.values(frameSize()).map((side) => Math.round(side * enlargement));
  const caption = present(
    `${byId("data-line").textContent}; ${byId("network-line").textContent}.`,
    document.querySelector("#verdict b").textContent,
    scene.caption,
    camera.zoom > 1 && "The picture is zoomed in on a part of that.",
    "Thicker lines are stronger edges.",
    !fit.isCertified && "This fit is not certified.",
  );
  const title = `${document.querySelector("h1").textContent}: ${scene.title}`;
  const blocks = [
    paragraph(title, room, 15, { "font-weight": "bold", fill: COLOURS.ink }),
    drawingBlock(scene, { width: room, height: tall }, enlargement),
    legendBlock(scene, room),
    paragraph(caption.join(" "), room, PICTURE_TEXT, { fill: COLOURS.soft }),
  ];
  let top = PADDING;
  const stacked = blocks.map(({ shapes, height }) => {
    const group = shape("g", { transform: `translate(${PADDING} ${top})` }, shapes);
    top += height;
    return group;
  });
  const size = { width: room + 2 * PADDING, height: top + PADDING };
  const svg = shape(
    "svg",
    { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONT },
    shape("title", {}, title),
    shape("rect", { ...size, fill: "white" }),
    stacked,
  );
  return { ...size, text: new XMLSerializer().serializeToString(svg) };
}

function pictureName(scene, extension) {
  const isOfNode = state.view !== NEIGHBOURHOOD && scene.focus !== null;
  const view = scene.title.charAt(0).toLowerCase() + scene.title.slice(1);
  return fileName(isOfNode ? `${view} ${nameOf(scene.focus)}` : view, extension);
}

function saveSvg(scene) {
  download(pictureName(scene, "svg"), new Blob([pictureOf(scene).text], { type: "image/svg+xml" }));
}

async function savePng(scene) {
  const [name, { width, height, text }] = [pictureName(scene, "png"), pictureOf(scene)];
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const canvas = element("canvas", { width: PNG_SCALE * width, height: PNG_SCALE * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => download(name, blob));
}
