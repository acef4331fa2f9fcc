// The forest lying on its side, since DFS trees are deep. A son takes the first free row that is
// not above its father's.

const HEADROOM = 0.25; // the share of the height that is left for the arches of the other edges

function treeLayout(vertices, aspect) {
  const inOrder = [...vertices].sort((a, b) => (a.pre < 0) - (b.pre < 0) || a.pre - b.pre);
  const sons = vertices.map(() => []);
  for (const vertex of inOrder) sons[vertex.parent]?.push(vertex);
  const points = new Array(vertices.length);
  const freeRows = [0]; // by depth
  // The roots go first. Whatever remains hangs from a cycle of fathers.
  for (const top of [...inOrder.filter(({ parent }) => !sons[parent]), ...inOrder]) {
    const stack = points[top.index] ? [] : [[top, 0, Math.max(...freeRows)]];
    while (stack.length) {
      const [{ index }, x, highest] = stack.pop();
      const y = Math.max(highest, freeRows[x] ?? 0);
      points[index] = { x, y };
      freeRows[x] = y + 1;
      const below = sons[index].filter((son) => !points[son.index]);
      for (const son of below.reverse()) stack.push([son, x + 1, y]);
    }
  }
  const [depth, rows] = [freeRows.length, Math.max(...freeRows)].map((count) =>
    Math.max(count - 1, 1)
  );
  const rowHeight = Math.min((1 - HEADROOM) / aspect / rows, 2.5 / depth);
  return points.map(({ x, y }) => ({ x: x / depth, y: HEADROOM / aspect + y * rowHeight }));
}
