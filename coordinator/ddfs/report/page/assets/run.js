// The recorded run, and what held at any position in it.
//
// Events count from 1. At position p the first p have happened, and one past the last is the
// result that the vertices reported. Each fact keeps the position from which it holds, so going
// back needs no undoing.

class Run {
  constructor(data) {
    this.load(data);
  }

  load(data) {
    Object.assign(this, data);
    this.vertices = records(data.vertices).map((vertex, index) => ({
      ...vertex,
      index,
      links: [],
      steps: [],
      outages: [],
      reachedAt: Infinity,
      doneAt: Infinity,
      reachedFrom: null,
    }));
    this.edges = records(data.edges);
    for (const edge of this.edges.filter(({ kind }) => kind !== "severed")) {
      this.vertices[edge.tail].links.push(edge.head);
      this.vertices[edge.head].links.push(edge.tail);
    }
    this.events = records(data.events).map((event, index) => ({
      ...event,
      at: index + 1,
      sends: [],
    }));
    this.end = this.events.length + 1;
    this.searching = data.verdict === "searching"; // it has no result yet
    this.last = this.searching ? this.end - 1 : this.end;
    this.wholeGraph = this.edges.length >= data.counts.edges &&
      this.vertices.length >= data.counts.vertices;
    this.overBound = data.bound !== null && data.counts.total > data.bound;
    // After an exception no vertex reports, and the last event is all that there is to show.
    this.broken = this.events.some(({ kind }) => kind === "error");
    this.joinMessages(records(data.messages));
    for (const event of this.events) this.follow(event);
  }

  joinMessages(messages) {
    this.messages = messages.map((message) => ({ ...message, receipt: null, frames: [] }));
    for (const message of this.messages) this.event(message.sent)?.sends.push(message);
    // A user's protocol has names of its own, but whatever discovers a vertex is a token.
    const tokenKinds = new Set(["TOKEN", "RETURN", "REFUSE"]);
    for (const event of this.events) {
      const message = (event.message = this.messages[event.message]);
      if (event.kind === "step") {
        for (const [name, bit] of Object.entries(this.flags)) {
          event[name] = Boolean(event.flags & bit);
        }
        if (message) message.receipt = event;
        if (message && event.discovered) tokenKinds.add(message.kind);
      } else if (event.kind === "error") {
        if (message) message.receipt = event;
      } else {
        event.ack = Boolean(event.flags);
        if (!event.ack) message?.frames.push(event);
      }
    }
    for (const message of this.messages) message.token = tokenKinds.has(message.kind);
    this.otherKinds = [
      ...new Set(this.messages.filter(({ token }) => !token).map(({ kind }) => kind)),
    ];
  }

  follow(event) {
    const vertex = this.vertices[event.vertex];
    if (event.kind === "crash" || event.kind === "recover") {
      for (const { outages } of this.held(event)) {
        const open = outages.at(-1)?.to === Infinity;
        if (event.kind === "crash" && !open) outages.push({ from: event.at, to: Infinity });
        if (event.kind === "recover" && open) outages.at(-1).to = event.at;
      }
    }
    if (event.kind !== "step") return;
    vertex.steps.push(event);
    if (event.discovered && vertex.reachedAt === Infinity) {
      vertex.reachedAt = event.at;
      vertex.reachedFrom = event.other;
    }
    const tokens = event.sends.filter((message) => message.token);
    if (event.stopped || tokens.some((message) => message.receiver === vertex.reachedFrom)) {
      vertex.doneAt = Math.min(vertex.doneAt, event.at);
    }
    // The fault of the 1988 protocol: the search goes on, though the supposed son never was one.
    event.mistaken = this.verdict === "failed" &&
      event.stale &&
      (event.stopped || tokens.length > 0) &&
      this.vertices[event.other]?.reachedFrom !== vertex.index &&
      this.marks(vertex, event.at).get(event.other) === "son";
  }

  event(position) {
    return this.events[position - 1];
  }

  // The vertices of the process that a crash or a recovery is about
  held(event) {
    return event.detail.map((index) => this.vertices[index]);
  }

  marks(vertex, position) {
    return new Map(vertex.steps.flatMap((step) => (step.at <= position ? step.detail : [])));
  }

  // The protocol's own, as texts by name. A step holds only those that it changed.
  variables(vertex, position) {
    const texts = new Map(vertex.steps.flatMap((step) => step.at <= position ? step.variables : []));
    return new Map([...texts].filter(([, text]) => text));
  }

  inFlight(position) {
    if (position === this.end) return [];
    return this.messages.filter(
      ({ sent, receipt }) => sent > 0 && sent <= position && position < (receipt?.at ?? Infinity),
    );
  }

  isStale({ receipt, receiver }, position) {
    return Boolean(receipt?.stale) && this.vertices[receiver].reachedAt <= position;
  }

  // The vertex that last took or passed the token, unless the search is over
  holder(position) {
    if (position === this.end) return null;
    for (let at = position; at > 0; at--) {
      const { kind, vertex, message, sends, stale, stopped } = this.event(at);
      if (kind !== "step") continue;
      if (stopped) return null;
      if (!message || (message.token && !stale) || sends.some(({ token }) => token)) {
        return this.vertices[vertex];
      }
    }
    return null;
  }

  // A live page adds the vertices that have left the graph, and says which nodes are down now.
  vertexState(vertex, position) {
    if (vertex.index >= this.counts.vertices) return { phase: "gone" };
    const state = this.recordedState(vertex, position);
    return position === this.last && vertex.down !== undefined
      ? { ...state, down: vertex.down }
      : state;
  }

  recordedState(vertex, position) {
    if (position === this.end && !this.broken) {
      const interrupted = this.verdict === "partial" && vertex.post < 0 && vertex.doneAt > position;
      const phase = !vertex.placed ? "unreached" : interrupted ? "open" : "done";
      return {
        phase,
        root: vertex.placed && vertex.parent === -1,
        cut: vertex.cut,
        down: vertex.silent,
      };
    }
    const done = vertex.doneAt <= position;
    const reached = vertex.reachedAt <= position;
    return {
      phase: done ? "done" : reached ? "open" : "unreached",
      root: reached && vertex.reachedFrom === -1,
      cut: done && vertex.cut,
      down: vertex.outages.some(({ from, to }) => from <= position && position < to),
    };
  }

  // The edge's classes. A tree edge is "reversed" if the token took it from head to tail.
  edgeState(edge, position) {
    if (edge.kind === "severed") return edge.kind;
    const bridge = edge.doubled ? " bridge doubled" : edge.bridge ? " bridge" : "";
    if (position === this.end && !this.broken) return edge.kind + bridge;
    const [tail, head] = [this.vertices[edge.tail], this.vertices[edge.head]];
    if (Math.max(tail.reachedAt, head.reachedAt) > position) return "unknown";
    if (head.reachedFrom === edge.tail) return head.doneAt <= position ? `tree${bridge}` : "tree";
    if (tail.reachedFrom === edge.head) return "tree reversed";
    return edge.kind === "cross" ? "cross" : "back";
  }

  // The events of one sort: a flag of a step, such as "stale", or a kind, such as "crash"
  occurrences(sort) {
    return this.events.filter((event) => event.kind === sort || event[sort] === true);
  }
}
