// A network's map. Each sort of mark is one path, so that thousands of them redraw at once.

const ROOMY_PIXELS = 48; // between neighbouring nodes, for them to be drawn at full size
const MOST_PRESSING = 40; // nodes that are cut off, for them to be named even in a crowd

const segment = (a, b) => `M${xy(a)}L${xy(b)}`;
const disc = (r) => (point) => `M${xy(point)}m${circlePath(r).slice(1)}`;
const diamond = (r) => (point) => `M${xy(point)}m${-r},0l${r},${-r}l${r},${r}l${-r},${r}Z`;

// `focus` is what the reader chose: {ends, split}, where `split` is a weak point or missing.
// A shared risk is a `split` with no `ends`, whose `broken` has the ends of each of its links.
class NetworkMap {
  constructor(network, onClick) {
    Object.assign(this, { network, focus: { ends: [] }, frame: 0 });
    this.viewport = new Viewport(byId("stage"), {
      onChange: () => (this.frame ||= requestAnimationFrame(() => this.draw())),
      onClick: (point) => onClick(this.endsNear(point)),
    });
    this.arrange(network.layouts.given ? "given" : "untangled");
    new ResizeObserver(() => {
      if (distance(this.arrangedAbout, this.viewport.centre) > 40) this.arrange(this.layoutName);
    }).observe(byId("stage"));
  }

  arrange(name) {
    this.arrangedAbout = this.viewport.centre;
    this.layoutName = name;
    this.layout = this.network.layouts[name];
    this.gap = typicalGap(this.layout);
    this.fit();
    this.draw();
  }

  fit() {
    this.viewport.fit({ x: extent(this.layout, "x"), y: extent(this.layout, "y") }, 260 / this.gap);
  }

  // Where names do not fit, it zooms in on the chosen thing and on all that this cuts off.
  show(focus, reveal) {
    this.focus = focus;
    const members = focus.split?.members().map(({ index }) => index) ?? [];
    const shown = [...focus.ends, ...(focus.split?.broken?.flat() ?? []), ...members].map((index) => this.layout[index]);
    if (reveal && shown.length) {
      const [x, y] = ["x", "y"].map((axis) => {
        const values = shown.map((point) => point[axis]);
        const [low, high] = [Math.min(...values), Math.max(...values)];
        return { middle: (low + high) / 2, most: (this.viewport.centre[axis] * 1.4) / (high - low) };
      });
      const scale = Math.min(x.most, y.most, ROOMY_PIXELS / this.gap);
      if (scale <= this.viewport.fitScale) this.fit();
      else this.viewport.centreOn({ x: x.middle, y: y.middle }, scale);
    }
    this.draw();
  }

  // A node, or else a weak link
  endsNear(point) {
    const gaps = this.points.map((other) => distance(point, other));
    const least = Math.min(...gaps);
    if (least <= this.radius + 8) return [gaps.indexOf(least)];
    const touches = ({ ends }) => {
      const [a, b] = ends.map((end) => this.points[end]);
      const { way, length } = new Curve(a, b);
      const along = clamp((point.x - a.x) * way.x + (point.y - a.y) * way.y, 0, length);
      return distance(point, { x: a.x + way.x * along, y: a.y + way.y * along }) < 8;
    };
    return this.network.weakLinks.find(touches)?.ends ?? [];
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    const { network, focus, viewport: { scale, offset } } = this;
    const radius = (this.radius = clamp((this.gap * scale * 8) / ROOMY_PIXELS, 1.8, 7));
    const points = (this.points = this.layout.map(({ x, y }) => ({ x: x * scale, y: y * scale })));
    nudgeApart(points, radius * 3.2);
    const wire = (ends) => segment(points[ends[0]], points[ends[1]]);
    const wires = (sort, links) =>
      svg("path", { class: `wire ${sort}`, d: links.map(({ ends }) => wire(ends)).join("") });
    const nodes = (sort, shape, test) =>
      svg("path", {
        class: `node ${sort}`,
        d: network.vertices.filter(test).map(({ index }) => shape(points[index])).join(""),
      });
    const doubled = network.weakLinks.filter((link) => link.doubled);
    const [first, last] = [focus.ends[0], focus.ends.at(-1)].map((end) => points[end]);
    const failed = focus.split ? focus.split.broken ?? [focus.ends].filter(() => first) : [];
    dress(byId("world"), { transform: at(offset), class: radius < 4 ? "dense" : "" });
    fill(
      byId("marks"),
      wires("", network.links),
      wires("suggested", network.suggested.filter(({ ends }) => ends.length)),
      wires("weak", network.weakLinks),
      wires("doubled", doubled),
      wires("core", doubled),
      nodes("", disc(radius), ({ weak, apart }) => !weak && !apart),
      nodes("apart", disc(radius), ({ weak, apart }) => !weak && apart),
      nodes("weak", diamond(radius * 1.3 + 2), ({ weak }) => weak),
      nodes("gateway", disc(radius * 1.3 + 5), ({ gateway }) => gateway),
      failed.map((ends) =>
        svg("path", {
          class: "failed",
          d: crossPath(radius + 3),
          transform: at(new Curve(points[ends[0]], points[ends.at(-1)]).point(0.5)),
        })
      ),
    );
    const cutOff = focus.split?.members() ?? [];
    fill(
      byId("halos"),
      cutOff.map(({ index, id }) =>
        svg("circle", { class: "halo", "data-id": id, r: radius + 6, transform: at(points[index]) })
      ),
      first && !focus.split && svg("path", {
        class: "halo chosen",
        d: segment(first, last) + disc(radius + 2)(first) + disc(radius + 2)(last),
      }),
    );
    this.label(new Set(cutOff.length <= MOST_PRESSING ? cutOff : []));
  }

  label(cutOff) {
    const { points, focus, network, radius } = this;
    const visible = network.vertices.filter(({ index }) => this.viewport.shows(points[index]));
    const weight = (vertex) =>
      focus.ends.includes(vertex.index)
        ? Infinity
        : cutOff.has(vertex) || vertex.gateway
        ? 1e9
        : vertex.weak?.size ?? 0;
    const wanted = visible
      .filter((vertex) => radius >= 3 || weight(vertex) >= network.notable)
      .sort((a, b) => weight(b) - weight(a))
      .map((vertex) => ({
        point: points[vertex.index],
        text: shortened(vertex.label || vertex.id, 24),
        neighbours: vertex.links.slice(0, 20).map((far) => points[far]),
        always: weight(vertex) === Infinity,
      }));
    // In a crowd, a name may cover nodes that are mere dots.
    const obstacles = radius >= 3 ? visible : visible.filter(({ weak }) => weak);
    const spots = obstacles.map(({ index }) => points[index]);
    fill(byId("labels"), placeLabels(wanted, spots, radius, this.viewport.box()));
  }
}
