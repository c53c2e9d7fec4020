// Painting shapes, spots and names on a canvas. A `view` turns the ground's positions into pixels.

const theme = getComputedStyle(document.documentElement);
export const colour = name => theme.getPropertyValue(`--${name}`).trim();

// The corners of each shape but the circle, for a radius of 1.
const CORNERS = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
  triangle: [[0, -1.1], [1.15, 0.9], [-1.15, 0.9]],
  "triangle-down": [[0, 1.1], [1.15, -0.9], [-1.15, -0.9]],
  cross: [[-0.4, -1], [0.4, -1], [0.4, -0.4], [1, -0.4], [1, 0.4], [0.4, 0.4],
    [0.4, 1], [-0.4, 1], [-0.4, 0.4], [-1, 0.4], [-1, -0.4], [-0.4, -0.4]],
};
const LINE_HEIGHT = 16;
const LONGEST_NAME = 34;
const parsed = new WeakMap();
const ruler = document.createElement("canvas").getContext("2d");

function pathOf(shape) {
  if (!parsed.has(shape)) parsed.set(shape, new Path2D(shape.path));
  return parsed.get(shape);
}

// Stroke a shape that has a `width` in pixels, and fill any other.
export function paintPath(pen, view, shape, {width = shape.width, ink = shape.colour, opacity = 1} = {}) {
  pen.save();
  pen.transform(view.scale, 0, 0, view.scale, view.x, view.y);
  Object.assign(pen, {
    strokeStyle: ink,
    fillStyle: ink,
    globalAlpha: opacity,
    lineWidth: width / view.scale,
    lineCap: "round",
    lineJoin: "round",
  });
  if (shape.dashed) pen.setLineDash([1 / view.scale, 7 / view.scale]);
  if (width) pen.stroke(pathOf(shape));
  else pen.fill(pathOf(shape));
  pen.restore();
}

export function paintSpot(pen, [x, y], radius, {shape = "circle", fill, rim = colour("muted"), rimWidth = 0.7}) {
  pen.beginPath();
  if (shape in CORNERS) CORNERS[shape].forEach(([dx, dy]) => pen.lineTo(x + dx * radius, y + dy * radius));
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.closePath();
  Object.assign(pen, {fillStyle: fill, strokeStyle: rim, lineWidth: rimWidth});
  pen.fill();
  if (rimWidth) pen.stroke();
}

// Paint tiny squares, which takes a fraction of the time that circles do.
export function paintSpecks(pen, centres, side, ink) {
  pen.fillStyle = ink;
  for (const [x, y] of centres) pen.fillRect(x - side / 2, y - side / 2, side, side);
}

// Paint a line or an area that is being drawn, through some pixels.
export function paintSketch(pen, points, ink, {isArea}) {
  pen.save();
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  if (isArea) pen.closePath();
  Object.assign(pen, {strokeStyle: ink, fillStyle: ink, lineWidth: isArea ? 2 : 3.5, lineJoin: "round"});
  pen.stroke();
  pen.globalAlpha = 0.15;
  if (isArea) pen.fill();
  pen.restore();
  if (isArea) points.forEach(corner => paintSpot(pen, corner, 3.5, {fill: "white", rim: ink, rimWidth: 1.5}));
}

// On a map, the place tells apart the stops of one name, and so their numbers can go.
function shortened(name) {
  const bare = name.replace(/(?<=.) \(\d+\)$/, "");
  return bare.length > LONGEST_NAME ? `${bare.slice(0, LONGEST_NAME - 1)}…` : bare;
}

// Return the share of a label's box that some strokes run through.
function crossed(view, [left, top, right, bottom], strokes) {
  ruler.lineWidth = (bottom - top) / view.scale;
  const y = ((top + bottom) / 2 - view.y) / view.scale;
  const samples = [0.1, 0.3, 0.5, 0.7, 0.9].map(share => (left + share * (right - left) - view.x) / view.scale);
  return samples.filter(x => strokes.some(stroke => ruler.isPointInStroke(pathOf(stroke), x, y))).length / samples.length;
}

// Write as many `labels` as there is room for, the first ones first, at least `apart` pixels.
// A label keeps off the boxes that are `taken`, and hides as little of the `dots` and `strokes` as it can.
export function paintLabels(pen, view, labels, {most, apart, taken, dots, strokes = []}) {
  const placed = [];
  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  Object.assign(pen, {textBaseline: "middle", lineJoin: "round", strokeStyle: "#fffe", lineWidth: 4});
  for (const {at: [x, y], radius, name, note, isBold, ink} of labels) {
    if (placed.length >= most) break;
    const isCrowded = !isBold && placed.some(([u, v]) => Math.hypot(u - x, v - y) < apart);
    if (isCrowded || !view.shows(x, y)) continue;
    const text = note ? `${shortened(name)} · ${note}` : shortened(name);
    pen.font = `${isBold ? "bold " : ""}12.5px ${colour("font")}`;
    const width = pen.measureText(text).width;
    const gap = radius + 5;
    const rise = gap + LINE_HEIGHT / 2 - 2;
    const free = [[gap, 0], [-gap - width, 0], [-width / 2, -rise], [-width / 2, rise], [0, -rise], [-width, rise]]
      .map(([dx, dy]) => [x + dx, y + dy - LINE_HEIGHT / 2, x + dx + width, y + dy + LINE_HEIGHT / 2])
      .filter(own => view.shows(own[0], own[1]) && view.shows(own[2], own[3]) && !taken.some(other => overlap(own, other)));
    if (!free.length) continue;
    const dotsUnder = box => dots.filter(([u, v]) => overlap(box, [u - 3, v - 3, u + 3, v + 3])).length;
    const hidden = free.map(own => dotsUnder(own) + crossed(view, own, strokes));
    const box = free[hidden.indexOf(Math.min(...hidden))];
    pen.fillStyle = ink;
    pen.strokeText(text, box[0], box[1] + LINE_HEIGHT / 2);
    pen.fillText(text, box[0], box[1] + LINE_HEIGHT / 2);
    taken.push(box);
    placed.push([x, y]);
  }
}
