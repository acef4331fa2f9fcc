// The graph at the player's position. It is drawn in pixels, so that zooming spreads the
// vertices apart and leaves lines and text their size.

const MOST_REDRAWN_AT_ONCE = 300; // edges
const ROOMY_PIXELS = 48; // between neighbouring vertices, for them to be drawn at full size

class GraphView {
  constructor(run, player, splits) {
    Object.assign(this, { run, player, splits, timer: 0 });
    this.painter = new Painter(run, this);
    this.survey();
    this.viewport = new Viewport(byId("stage"), {
      onChange: () => this.moved(),
      onClick: (point) => player.select(this.vertexNear(point)),
    });
    this.traffic = new Traffic(run, player, this);
    this.arrange(run.layouts.given ? "given" : "untangled");
    new ResizeObserver(() => {
      const { centre, scale, fitScale } = this.viewport;
      // A live page's key grows and shrinks, which must not undo the reader's zoom.
      if (run.round && scale !== fitScale && centre.x === this.arrangedAbout.x) this.project();
      else if (distance(this.arrangedAbout, centre) > 0) this.arrange(this.layoutName);
    }).observe(byId("stage"));
    player.addEventListener("position", () => {
      this.follow();
      if (this.timer) this.project();
      else this.paint();
    });
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.project();
    player.addEventListener("focus", () => {
      this.annotate();
      this.label();
    });
  }

  survey() {
    const { run } = this;
    // Names of two letters are clearer inside the vertices, even if those must grow for it.
    this.shortNames = run.vertices.every(({ label, id }) => (label || id).length <= 2);
    this.treePairs = new Set(
      run.edges.filter(({ kind }) => kind === "tree").map((e) => this.pair(e.tail, e.head)),
    );
  }

  load(splits) {
    this.splits = splits;
    this.survey();
    if (this.layoutName === "tree") return this.arrange("tree");
    this.place();
    this.project();
  }

  pair(u, v) {
    return Math.min(u, v) * this.run.vertices.length + Math.max(u, v);
  }

  arrange(name) {
    this.arrangedAbout = this.viewport.centre;
    this.layoutName = name;
    this.place();
    this.fit();
    this.project();
  }

  place() {
    const name = this.layoutName;
    const { x, y } = this.viewport.centre;
    this.layout = this.run.layouts[name] ?? treeLayout(this.run.vertices, x / y || 1);
    if (name === "untangled" && this.layout.length > 12) {
      // Its shape means nothing, so it may widen to use the room.
      const stretch = clamp((x / y) * extent(this.layout, "y") || 1, 1, 1.8);
      this.layout = this.layout.map((point) => ({ x: point.x, y: point.y / stretch }));
    }
    if (this.run.round && name !== "tree" && this.layout.length > 10 && y > x) {
      // On a phone the names need the height more than a map needs its proportions.
      const stretch = clamp(y / x / (extent(this.layout, "y") || 1), 1, 2.5);
      this.layout = this.layout.map((point) => ({ x: point.x, y: point.y * stretch }));
    }
    this.gap = typicalGap(this.layout);
    this.projectedScale = null;
  }

  fit() {
    this.viewport.fit({ x: extent(this.layout, "x"), y: extent(this.layout, "y") }, 260 / this.gap);
  }

  // Brings a vertex into view, close enough to read the names around it.
  reveal({ index }) {
    if (this.radius < 5) this.viewport.centreOn(this.layout[index], ROOMY_PIXELS * 1.5 / this.gap);
    else if (!this.viewport.shows(this.points[index], 15)) {
      this.viewport.centreOn(this.layout[index]);
    }
  }

  follow() {
    const event = this.run.event(this.player.position);
    const passesOn = event?.sends.some(({ token }) => token);
    if (
      event && (passesOn || !this.player.playing) && !this.viewport.shows(this.points[event.vertex])
    ) {
      this.viewport.centreOn(this.layout[event.vertex]);
    }
  }

  vertexNear(point) {
    const gaps = this.points.map((other) => distance(point, other));
    const least = Math.min(...gaps);
    return least <= this.radius + 8 ? this.run.vertices[gaps.indexOf(least)] : null;
  }

  // In the tree layout the other edges arch, or they would lie along the branches.
  curve(from, to, bend = 0) {
    const [a, b] = [this.points[from], this.points[to]];
    if (this.layoutName !== "tree" || this.treePairs.has(this.pair(from, to))) {
      return new Curve(a, b, bend);
    }
    const arch = Math.min(distance(a, b) * 0.2, this.viewport.centre.y * 2 * HEADROOM);
    return new Curve(a, b, (a.x < b.x || (a.x === b.x && from < to) ? -1 : 1) * (arch + bend));
  }

  // A large drawing is only stretched while the hand moves, and drawn again when it rests.
  moved() {
    if (!this.projectedScale) return;
    if (this.run.edges.length <= MOST_REDRAWN_AT_ONCE) return this.project();
    this.transform();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.project(), 120);
  }

  transform() {
    const { scale, offset } = this.viewport;
    const stretch = scale / this.projectedScale;
    const [x, y] = ["x", "y"].map((axis) => offset[axis] - this.projectedOffset[axis] * stretch);
    byId("crowd").style.transform = `translate(${x}px, ${y}px) scale(${stretch})`;
    for (const world of document.querySelectorAll(".world")) {
      world.setAttribute("transform", `${at(offset)} scale(${stretch})`);
    }
  }

  project() {
    clearTimeout(this.timer);
    this.timer = 0;
    const { scale } = this.viewport;
    if (scale !== this.projectedScale) {
      this.projectedScale = scale;
      this.points = this.layout.map(({ x, y }) => ({ x: x * scale, y: y * scale }));
      this.radius = clamp((this.gap * scale * 14) / ROOMY_PIXELS, 1.5, 14);
      if (this.radius >= 6.5 && this.shortNames) this.radius = Math.max(this.radius, 11);
      nudgeApart(this.points, this.radius * 2.8);
      byId("graph").classList.toggle("dense", this.radius < 5);
      this.painter.wipe();
      this.traffic.draw();
    }
    this.projectedOffset = this.viewport.offset;
    this.transform();
    this.paint();
    this.label();
  }

  // The label if it fits inside the vertex, else the id if that does
  inscription({ label, id }) {
    return [label, id].find((name) =>
      name && name.length * 8 + 4 <= this.radius * 2 && this.radius >= 8
    );
  }

  paint() {
    this.painter.paint(this.player.position);
    this.annotate();
  }

  // Halos under the graph, and remarks over it
  annotate() {
    const { run, radius } = this;
    const { position, vertex, bridge, check } = this.player;
    const spot = (sort) => (index) =>
      svg("circle", {
        class: `halo ${sort}`,
        "data-id": run.vertices[index].id,
        r: radius + (sort === "cut-off" ? 6 : 9),
        transform: at(this.points[index]),
      });
    const band = (sort) => ([u, v]) =>
      svg("path", { class: `halo ${sort}`, d: this.curve(u, v).path() });
    const split = bridge
      ? this.splits?.ofBridge(bridge)
      : vertex?.cut
      ? this.splits?.ofVertex(vertex.index)
      : null;
    const event = run.event(position);
    const falseSons = position === run.end
      ? run.falseSons.map(([u, v]) => this.curve(u, v, 26))
      : [];
    fill(
      byId("halos"),
      run.cutOff?.map(spot("cut-off")),
      split?.members().map(({ index }) => spot("cut-off")(index)),
      check?.edges.map(band("witness")),
      check?.vertices.map(spot("witness")),
      bridge && band("selected")([bridge.tail, bridge.head]),
      vertex && spot("selected")(vertex.index),
      event && spot("acting")(event.vertex),
      falseSons.map((curve) => falseSonArrow(curve, radius + 2)),
    );
    const crossEdges = run.edges.filter((edge) =>
      run.dfs && edge.kind === "cross" && run.edgeState(edge, position) === "cross"
    );
    const remark = (text) => (curve) =>
      curve.length > 80 &&
      tag(
        text,
        curve.point(0.5, Math.sign(curve.bend || 1) * (10 + 26 * Math.abs(curve.way.y))),
        "alarm loud",
      );
    fill(
      byId("remarks"),
      falseSons.map(remark("false son")),
      crossEdges.map(({ tail, head }) => remark("cross edge")(this.curve(tail, head))),
      vertex && !run.round && this.markTags(vertex), // a live page has the nodes' names there
    );
  }

  markTags(vertex) {
    const marks = [...this.run.marks(vertex, this.player.position)];
    if (marks.length > 12) return [];
    return marks.map(([far, mark]) => {
      const curve = this.curve(vertex.index, far);
      const share = Math.min((this.radius + 30) / curve.length, 0.5);
      return curve.length > 50 && tag(shortened(mark, 12), curve.point(share), "mark");
    });
  }

  label() {
    const { vertex: selected, bridge, check } = this.player;
    const box = this.viewport.box();
    const inside = ({ x, y }) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    const visible = this.run.vertices.filter(({ index }) => inside(this.points[index]));
    const marked = new Set([
      selected?.index,
      bridge?.tail,
      bridge?.head,
      ...(check?.vertices ?? []),
    ]);
    const rank = (vertex) => (marked.has(vertex.index) ? 2 : vertex.cut ? 1 : 0);
    const points = visible.map(({ index }) => this.points[index]);
    const attempt = (withHolders) => {
      const wanted = visible
        .filter((vertex) => this.radius >= 4 || this.run.round || marked.has(vertex.index))
        .sort((a, b) => rank(b) - rank(a))
        .map((vertex) => {
          const name = vertex.label || vertex.id;
          const outside = this.inscription(vertex) !== name && shortened(name, 24);
          return {
            point: this.points[vertex.index],
            text: [outside, withHolders && vertex.holder].filter(Boolean).join(" · "),
            neighbours: vertex.links.slice(0, 20).map((far) => this.points[far]),
            always: marked.has(vertex.index),
          };
        })
        .filter(({ text }) => text);
      const labels = placeLabels(wanted, points, this.radius, box, !withHolders);
      return { labels, all: labels.length === wanted.length };
    };
    // The nodes' names are left to the list when they would push a vertex's own name out.
    const full = attempt(true);
    fill(byId("labels"), (full.all || !this.run.round ? full : attempt(false)).labels);
  }
}
