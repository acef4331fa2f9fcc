// Names beside the vertices: as many as fit without covering a vertex or each other.

const LABEL_CELL = 6; // pixels; space is claimed in squares of this size
const LETTER_WIDTH = 6.6;
const MOST_LABELS = 300;

// `wanted` holds {point, text, neighbours, always}, the most important first. `points` are all
// the visible vertices.
function placeLabels(wanted, points, radius, box) {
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
    const width = text.length * LETTER_WIDTH;
    const ways = neighbours.map((far) => new Curve(point, far).way);
    const crowding = ([dx, dy]) => Math.max(...ways.map(({ x, y }) => x * dx + y * dy), 0);
    const places = [[1, 0], [-1, 0], [0, -1], [0, 1]]
      .sort((a, b) => crowding(a) - crowding(b))
      .map(([dx, dy]) => ({
        x: point.x + dx * (radius + 6) + ((dx - 1) * width) / 2,
        y: point.y + dy * (radius + 10),
      }))
      .filter(({ x, y }) =>
        x >= box.left && x + width <= box.right && y - 6 >= box.top && y + 6 <= box.bottom
      );
    const covered = ({ x, y }) => cells(x + 1, y - 4, width, 8);
    const place = places.find((p) => !covered(p).some((key) => taken.has(key))) ??
      (always && places[0]);
    if (!place) continue;
    for (const key of covered(place)) taken.add(key);
    labels.push(svg("text", place, text));
  }
  return labels;
}
