// Places boxes so that their distances follow those in the graph. The same graph always gives the same picture.
const ROUNDS = 200;
const GOLDEN_ANGLE = 2.399963;
const GAP = 8;

// A box has `width`, `height` and the `radius` of its mark, and gets `x` and `y`. An edge is [index, index, length].
export function arrange(boxes, edges, width, height) {
  const distances = shortestPaths(boxes.length, edges);
  boxes.forEach((box, index) => {
    const radius = distances[0][index];
    Object.assign(box, { x: radius * Math.cos(index * GOLDEN_ANGLE), y: radius * Math.sin(index * GOLDEN_ANGLE) });
  });
  if (boxes.length < 2) return;
  for (let round = 0; round < ROUNDS; round++) boxes.forEach((box, index) => settle(box, boxes, distances[index]));
  layFlat(boxes);
  stretch(boxes, "x", Math.min(width - 170, 220 * (boxes.length - 1)), 260);
  stretch(boxes, "y", Math.max(60, height - 110), 190);
  for (let round = 0; round < ROUNDS && separate(boxes); round++);
}

// How far to bend a line sideways, so that it does not seem to end at a box that lies in its way.
export function detour(from, to, boxes) {
  const [x, y] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(x, y);
  for (const box of boxes.filter((box) => box !== from && box !== to)) {
    const along = ((box.x - from.x) * x + (box.y - from.y) * y) / length ** 2;
    const aside = ((box.y - from.y) * x - (box.x - from.x) * y) / length;
    const lacking = box.radius + GAP - Math.abs(aside);
    if (along > 0.1 && along < 0.9 && lacking > 0) return ((aside > 0 ? -1 : 1) * lacking) / (2 * along * (1 - along));
  }
  return 0;
}

function shortestPaths(count, edges) {
  const table = Array.from({ length: count }, (_, from) => Array.from({ length: count }, (_, to) => (from === to ? 0 : count + 2)));
  for (const [a, b, length] of edges) table[a][b] = table[b][a] = Math.min(table[a][b], length);
  for (let via = 0; via < count; via++) {
    for (const row of table) row.forEach((known, to) => (row[to] = Math.min(known, row[via] + table[via][to])));
  }
  return table;
}

// One step of stress majorization.
function settle(box, boxes, distances) {
  let [x, y, total] = [0, 0, 0];
  boxes.forEach((other, index) => {
    if (other === box) return;
    const weight = distances[index] ** -2;
    const ratio = distances[index] / (Math.hypot(box.x - other.x, box.y - other.y) || 1);
    x += weight * (other.x + ratio * (box.x - other.x));
    y += weight * (other.y + ratio * (box.y - other.y));
    total += weight;
  });
  Object.assign(box, { x: x / total, y: y / total });
}

// Turns the longest axis to the horizontal.
function layFlat(boxes) {
  const mean = (value) => boxes.reduce((sum, box) => sum + value(box), 0) / boxes.length;
  const [middleX, middleY] = [mean(({ x }) => x), mean(({ y }) => y)];
  for (const box of boxes) Object.assign(box, { x: box.x - middleX, y: box.y - middleY });
  const angle = Math.atan2(2 * mean(({ x, y }) => x * y), mean(({ x, y }) => x * x - y * y)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const box of boxes) Object.assign(box, { x: box.x * cos + box.y * sin, y: box.y * cos - box.x * sin });
}

function stretch(boxes, axis, room, greatestScale) {
  const values = boxes.map((box) => box[axis]);
  const scale = Math.min(greatestScale, room / (Math.max(...values) - Math.min(...values)));
  for (const box of boxes) box[axis] *= scale;
}

// Pushes overlapping boxes apart, and tells whether there were any.
function separate(boxes) {
  let moved = false;
  boxes.forEach((one, index) => {
    for (const other of boxes.slice(0, index)) {
      const x = (one.width + other.width) / 2 + GAP - Math.abs(one.x - other.x);
      const y = (one.height + other.height) / 2 + GAP - Math.abs(one.y - other.y);
      if (x <= 1 || y <= 1) continue;
      const [axis, overlap] = x < 2 * y ? ["x", x] : ["y", y];
      const push = ((one[axis] < other[axis] ? -1 : 1) * overlap) / 2;
      one[axis] += push;
      other[axis] -= push;
      moved = true;
    }
  });
  return moved;
}
