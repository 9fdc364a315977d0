// Put names beside nodes, so that none covers another or seems to belong to a different node.
// All lengths are in pixels. A box has a centre, x and y, and half its width and height, w and h.

const FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const LONGEST_LABEL = 28;
const BESIDE = 1.5; // the gap between a node and a name that needs no line
const CLEARANCE = { beside: 9, withLine: 3 }; // how far a name stays from the other nodes
const LINE_LENGTHS = { major: [8, 18, 32], minor: [7, 14, 24] };
const PIXELS_PER_NODE = 14; // the length of line that is as bad as covering one node
const DIRECTIONS = range(8).map((k) => [Math.sin((k * Math.PI) / 4), -Math.cos((k * Math.PI) / 4)]);
const ruler = document.createElement("canvas").getContext("2d");

function shortened(name) {
  const letters = [...name];
  if (letters.length <= LONGEST_LABEL) return name;
  return `${letters.slice(0, LONGEST_LABEL - 10).join("")}…${letters.slice(-9).join("")}`;
}

function textWidth(text, size, weight = "normal") {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

const overlap = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;

const nearestPoint = (box, { x, y }) => ({
  x: clamp(x, box.x - box.w, box.x + box.w),
  y: clamp(y, box.y - box.h, box.y + box.h),
});

function gapBetween(box, mark) {
  const point = nearestPoint(box, mark);
  return Math.hypot(point.x - mark.x, point.y - mark.y) - mark.radius;
}

// The box around the line from a mark's rim to its name.
function lineBox(box, mark) {
  const end = nearestPoint(box, mark);
  const rim = mark.radius / Math.hypot(end.x - mark.x, end.y - mark.y);
  const [w, h] = [((1 - rim) * (end.x - mark.x)) / 2, ((1 - rim) * (end.y - mark.y)) / 2];
  return { x: end.x - w, y: end.y - h, w: Math.abs(w), h: Math.abs(h) };
}

// The boxes that lie `gap` from a mark, those that face away from its edges first.
function boxesAround(mark, w, h, gap) {
  const [x, y] = mark.outward.map((part) => part / (Math.hypot(...mark.outward) || 1));
  // A name at a corner is the hardest to match with its node, so corners come late.
  const facing = ([dx, dy]) => dx * x + dy * y - 2 * Math.abs(dx * dy);
  const reach = mark.radius + gap;
  return [...DIRECTIONS]
    .sort((a, b) => facing(b) - facing(a))
    .map(([dx, dy]) => {
      const offset = [dx * reach + Math.round(dx) * w, dy * reach + Math.round(dy) * h];
      return { x: mark.x + offset[0], y: mark.y + offset[1], w, h, gap };
    });
}

// A name goes right beside its node if no other node is near, and else at the end of a short line.
// Only a major name may cover nodes, as few as it can.
function bestBox(mark, w, h, neighbours, isFree, allowsLine) {
  const within = (box, gap) => neighbours.filter((other) => gapBetween(box, other) < gap);
  const beside = boxesAround(mark, w, h, BESIDE).find(
    (box) => isFree(box) && within(box, CLEARANCE.beside).length === 0,
  );
  if (beside || !allowsLine) return beside;
  const cost = (box) => box.covered.length + box.gap / PIXELS_PER_NODE;
  return LINE_LENGTHS[mark.isMajor ? "major" : "minor"]
    .flatMap((gap) => boxesAround(mark, w, h, gap))
    .filter((box) => isFree(box) && isFree(lineBox(box, mark)))
    .map((box) => ({ ...box, covered: within(box, mark.isMajor ? 0 : CLEARANCE.withLine) }))
    .filter(({ covered }) => covered.every((other) => mark.isMajor && !other.isMajor))
    .sort((a, b) => cost(a) - cost(b))[0];
}

// Earlier marks choose first, and one that finds no room stays unnamed.
function placeLabels(wanted, marks, frame, isRoomy) {
  const taken = [];
  const isFree = (box) =>
    Math.abs(box.x - frame.width / 2) + box.w < frame.width / 2 &&
    Math.abs(box.y - frame.height / 2) + box.h < frame.height / 2 &&
    !taken.some((other) => overlap(box, other));

  return wanted.flatMap((mark) => {
    const text = shortened(nameOf(mark.node));
    const [size, weight] = [mark.isMajor ? 13 : 11, mark.isBold ? "bold" : "normal"];
    const [w, h] = [textWidth(text, size, weight) / 2 + 1, 0.55 * size];
    const margin = mark.radius + LINE_LENGTHS.major.at(-1) + CLEARANCE.beside;
    const reach = { x: mark.x, y: mark.y, w: 2 * w + margin, h: 2 * h + margin };
    const neighbours = marks.filter((other) => other !== mark && gapBetween(reach, other) < 0);
    const box = bestBox(mark, w, h, neighbours, isFree, mark.isMajor || isRoomy);
    if (box === undefined) return [];
    taken.push(box, lineBox(box, mark)); // a line through another name would seem to be its own
    return [{ mark, box, text, size, weight }];
  });
}
