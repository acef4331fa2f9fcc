// Names beside the vertices: as many as fit without covering a vertex or each other.

const LABEL_CELL = 6; // pixels; space is claimed in squares of this size
const LETTER_WIDTH = 6.6;
const MOST_LABELS = 300;
const LEADER_PIXELS = [14, 26, 40, 56, 74, 96];
const AROUND = Array.from({ length: 16 }, (_, k) => [Math.cos, Math.sin].map((f) => f(k * Math.PI / 8)));
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1]];
const CORNERS = [[0.4, -0.9], [0.4, 0.9], [-0.4, -0.9], [-0.4, 0.9]];

// `wanted` holds {point, text, neighbours, always}, the most important first. `points` are all
// the visible vertices. With `leaders`, a name that has no room stands further off, on a line.
function placeLabels(wanted, points, radius, box, leaders = false) {
  const taken = new Set();
  const cells = (left, top, width, height) => {
    const keys = [];
    for (let x = Math.round(left / LABEL_CELL); x <= Math.round((left + width) / LABEL_CELL); x++) {
      for (
        let y = Math.round(top / LABEL_CELL);
        y <= Math.round((top + height) / LABEL_CELL);
        y++
      ) {
        keys.push(x * 1e7 + y);
      }
    }
    return keys;
  };
  for (const { x, y } of points) {
    for (const key of cells(x - radius, y - radius, 2 * radius, 2 * radius)) taken.add(key);
  }
  const labels = [];
  for (const { point, text, neighbours, always } of wanted) {
    if (labels.length === MOST_LABELS) break;
    const width = (text.length + (text.match(/\p{Lu}/gu)?.length ?? 0) * 0.35) * LETTER_WIDTH;
    const ways = neighbours.map((far) => new Curve(point, far).way);
    const crowding = ([dx, dy]) => Math.max(...ways.map(({ x, y }) => x * dx + y * dy), 0);
    const beside = (reach) => ([dx, dy]) => ({
      x: point.x + dx * (reach + 6) + ((Math.sign(Math.round(dx * 9)) - 1) * width) / 2,
      y: point.y + dy * (reach + 10),
    });
    const inBox = ({ x, y }) =>
      x >= box.left && x + width <= box.right && y - 6 >= box.top && y + 6 <= box.bottom;
    const covered = ({ x, y }) => cells(x + 1, y - 4, width, 8);
    const isFree = (place) => !covered(place).some((key) => taken.has(key));
    const places = [SIDES, CORNERS]
      .flatMap((ways) => [...ways].sort((a, b) => crowding(a) - crowding(b)))
      .map(beside(radius))
      .filter(inBox);
    const near = places.find(isFree);
    const far = !near && leaders &&
      LEADER_PIXELS.flatMap((pixels) => AROUND.map(beside(radius + pixels))).filter(inBox).find(isFree);
    const place = near || far || (always && places[0]);
    if (!place) continue;
    for (const key of covered(place)) taken.add(key);
    labels.push(svg("text", place, text));
    if (far) {
      const end = { x: clamp(point.x, far.x - 2, far.x + width), y: clamp(point.y, far.y - 6, far.y + 6) };
      const line = new Curve(point, end);
      const d = new Curve(line.point(radius / line.length), end).path();
      labels.unshift(svg("path", { class: "leader", d }));
    }
  }
  return labels;
}
