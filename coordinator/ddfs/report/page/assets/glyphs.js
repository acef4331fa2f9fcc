// The shapes that the graph, the diagram and their keys share. Points are {x, y} in pixels.

const xy = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;
const at = (point) => `translate(${xy(point)})`;
const distance = (a, b) => Math.hypot(b.x - a.x, b.y - a.y);
const circlePath = (r) => `M${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
const diamondPath = (r) => `M${-r},0L0,${-r}L${r},0L0,${r}Z`;
const crossPath = (r) => `M${-r},${-r}L${r},${r}M${-r},${r}L${r},${-r}`;

// A line from a to b whose middle lies `bend` pixels to its right
class Curve {
  constructor(a, b, bend = 0) {
    Object.assign(this, { a, b, bend, length: distance(a, b) || 1 });
    this.way = { x: (b.x - a.x) / this.length, y: (b.y - a.y) / this.length };
  }

  point(share, aside = 0) {
    const { a, b, way } = this;
    const off = aside + 4 * this.bend * share * (1 - share);
    return {
      x: a.x + (b.x - a.x) * share - way.y * off,
      y: a.y + (b.y - a.y) * share + way.x * off,
    };
  }

  path() {
    return `M${xy(this.a)}${this.bend ? `Q${xy(this.point(0.5, this.bend))} ` : "L"}${xy(this.b)}`;
  }

  arrow(tipShare, size) {
    const base = tipShare - size / this.length;
    const corners = [
      this.point(tipShare),
      this.point(base, size * 0.45),
      this.point(base, -size * 0.45),
    ];
    return `M${corners.map(xy).join("L")}Z`;
  }
}

function edgeParts(curve, state, arrowSize) {
  const d = curve.path();
  const middle = (curve.length + arrowSize) / 2 / curve.length;
  const size = state.includes("bridge") ? arrowSize * 1.3 : arrowSize;
  const pointed = state.includes("tree") && curve.length > 4 * arrowSize;
  return [
    svg("path", { d }),
    state.includes("bridge") && svg("path", { class: "core", d }),
    pointed && svg("path", { class: "arrow", d: curve.arrow(middle, size) }),
  ];
}

const vertexClasses = ({ phase, root, cut, down }) =>
  `vertex ${phase}${root ? " root" : ""}${cut ? " cut" : ""}${down ? " down" : ""}`;

function vertexParts({ root, cut, down }, radius, name = "") {
  const r = cut ? radius * 1.25 + 1 : radius;
  const body = down ? `M${-r},${-r}H${r}V${r}H${-r}Z` : (cut ? diamondPath : circlePath)(r);
  return [
    root && svg("circle", { class: "ring", r: r + 3.5 }),
    svg("path", { class: "body", d: body }),
    name && svg("text", {}, name),
  ];
}

function messageBody({ token, stale }, radius) {
  const slash = stale ? `M${-radius * 0.7},${radius * 0.7}L${radius * 0.7},${-radius * 0.7}` : "";
  return svg("path", { class: "body", d: circlePath(token ? radius : radius * 0.55) + slash });
}

const messageClasses = (traits) =>
  ["message", ...["token", "stale", "overtaken", "mistaken"].filter((name) => traits[name])].join(
    " ",
  );

function messageArrow(curve, traits) {
  return svg(
    "g",
    { class: messageClasses(traits) },
    svg("path", { class: "line", d: curve.path() }),
    svg("path", { class: "arrow", d: curve.arrow(1 - 2 / curve.length, traits.token ? 9 : 7) }),
  );
}

const SIGNS = {
  step: circlePath(2.2),
  discovered: circlePath(5),
  stopped: "M-4.5,-4.5h9v9h-9Z",
  lost: crossPath(4),
  cut: "M-4,5L0,-5M0,5L4,-5",
  duplicated: "M-4,-4h5v5h-5ZM-1,-1h5v5h-5Z",
  resent: circlePath(3),
  crash: "M3,-8L-5,1.5H-1L-3,8L5,-1.5H1Z",
  recover: "M-4,-5L5,0L-4,5Z",
  error: "M0,-7L7,6H-7Z",
};

const sign = (name, point, extra = "") =>
  svg("path", { class: `sign ${name} ${extra}`.trim(), d: SIGNS[name], transform: at(point) });
const tag = (text, { x, y }, extra = "") =>
  svg("text", { class: `tag ${extra}`.trim(), x, y }, text);

function falseSonArrow(curve, clearance) {
  return svg(
    "g",
    { class: "false-son" },
    svg("path", { d: curve.path() }),
    svg("path", { class: "arrow", d: curve.arrow(1 - clearance / curve.length, 11) }),
  );
}
