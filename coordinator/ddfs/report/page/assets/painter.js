// Keeps the vertices and edges that are in sight drawn, and touches only those that changed.

const MOST_ELEMENTS = 1200; // of edges, and of vertices; any more go on the canvas

class Painter {
  constructor(run, view) {
    Object.assign(this, { run, view, crowd: new Crowd(byId("crowd")) });
    // By edge or vertex: its element, and the classes that it was drawn with
    this.edges = new Map();
    this.vertices = new Map();
  }

  // For when the scale has changed
  wipe() {
    for (const layer of ["edges", "vertices"]) {
      this[layer].clear();
      fill(byId(layer));
    }
  }

  paint(position) {
    const { run, view } = this;
    const { left, top, right, bottom } = view.viewport.box();
    const margin = view.viewport.centre.y;
    const inSight = (a, b = a) =>
      Math.max(a.x, b.x) > left - margin && Math.min(a.x, b.x) < right + margin &&
      Math.max(a.y, b.y) > top - margin && Math.min(a.y, b.y) < bottom + margin;
    const edges = run.edges
      .filter(({ tail, head }) => inSight(view.points[tail], view.points[head]))
      .map((subject) => {
        const look = run.edgeState(subject, position);
        const { tail, head } = subject;
        const curve = look.includes("reversed") ? view.curve(head, tail) : view.curve(tail, head);
        return { subject, look, curve };
      });
    const vertices = run.vertices
      .filter(({ index }) => inSight(view.points[index]))
      .map((subject) => {
        const state = run.vertexState(subject, position);
        return { subject, look: vertexClasses(state), state, point: view.points[subject.index] };
      });
    const few = (items) => (items.length <= MOST_ELEMENTS ? items : []);
    const many = (items) => (items.length > MOST_ELEMENTS ? items : []);
    this.update(this.edges, few(edges), (item) => this.addEdge(item));
    this.update(this.vertices, few(vertices), (item) => this.addVertex(item));
    this.crowd.draw(many(edges), many(vertices), view.radius, view.viewport.offset);
  }

  update(drawn, items, add) {
    const looks = new Map(items.map(({ subject, look }) => [subject, look]));
    for (const [subject, { element, look }] of drawn) {
      if (looks.get(subject) === look) continue;
      element.remove();
      drawn.delete(subject);
    }
    for (const item of items) {
      if (!drawn.has(item.subject)) {
        drawn.set(item.subject, { element: add(item), look: item.look });
      }
    }
  }

  addEdge({ subject, look, curve }) {
    const [tail, head] = [subject.tail, subject.head].map((index) => this.run.vertices[index].id);
    const attributes = { class: `edge ${look}`, "data-tail": tail, "data-head": head };
    const element = svg("g", attributes, edgeParts(curve, look, clamp(this.view.radius, 6, 12)));
    byId("edges")[look.includes("tree") ? "append" : "prepend"](element);
    return element;
  }

  addVertex({ subject, look, state, point }) {
    const parts = vertexParts(state, this.view.radius, this.view.inscription(subject));
    const attributes = { class: look, "data-id": subject.id, transform: at(point) };
    return byId("vertices").appendChild(
      svg("g", attributes, svg("title", {}, subject.title), parts),
    );
  }
}
