// The space-time diagram: a lane for each vertex, and a column for each event in causal order.
// A long run is cut into sheets, each with as many events and lanes as can be read,
// and then the result shows the overview.

const LEAST_LANE_PIXELS = 12;
const LEAST_COLUMN_PIXELS = 11;
const CLEARANCE_PIXELS = 14;
const BENDS = [0, 0.25, -0.25, 0.45, -0.45, 0.7, -0.7]; // in lanes

// How far a point is from a curve, near enough for the slight bends here
function gap(curve, point) {
  const { a, way, length } = curve;
  const along = (point.x - a.x) * way.x + (point.y - a.y) * way.y;
  return distance(curve.point(clamp(along / length, 0, 1)), point);
}

// The vertices that an event needs lanes for
function lanesOf(event) {
  return ["step", "error"].includes(event.kind) && event.other >= 0 ? [event.vertex, event.other] : [event.vertex];
}

function cutSheets(run, mostLanes, mostEvents) {
  const evenShare = Math.ceil(run.events.length / Math.ceil(run.events.length / mostEvents));
  const sheets = [{ events: [], lanes: new Set() }];
  for (const event of run.events) {
    const { events, lanes } = sheets.at(-1);
    const more = lanesOf(event).filter((vertex) => !lanes.has(vertex)).length;
    if (events.length === evenShare || lanes.size + more > mostLanes) {
      sheets.push({ events: [], lanes: new Set() });
    }
    sheets.at(-1).events.push(event);
    for (const vertex of lanesOf(event)) sheets.at(-1).lanes.add(vertex);
  }
  for (const { events, lanes } of sheets) {
    const welcome = events.flatMap(({ sends }) => sends.map(({ receiver }) => receiver));
    if (run.vertices.length <= mostLanes) welcome.push(...run.vertices.keys());
    for (const vertex of welcome) if (lanes.size < mostLanes) lanes.add(vertex);
  }
  return sheets;
}

class Diagram {
  constructor(run, player, select) {
    Object.assign(this, { run, player, select });
    this.resize = () => {
      const { clientWidth, clientHeight } = byId("sheet");
      if (clientWidth < 100) return; // it is hidden
      this.nameLength = Math.min(this.longest, clientWidth < 500 ? 9 : 20);
      this.box = {
        left: this.nameLength * LETTER_WIDTH + 14,
        right: clientWidth - 8,
        top: 10,
        bottom: clientHeight - 3,
      };
      const lanes = Math.max(2, Math.floor((clientHeight - this.box.top) / LEAST_LANE_PIXELS));
      const columns = Math.max(
        2,
        Math.floor((this.box.right - this.box.left) / LEAST_COLUMN_PIXELS),
      );
      this.sheets = cutSheets(run, lanes, columns);
      if (this.sheets.length > 1) this.sheets.push(this.overview);
      this.sheet = null;
      this.turn();
    };
    this.load();
    new ResizeObserver(this.resize).observe(byId("sheet"));
    player.addEventListener("position", () => this.turn());
    player.addEventListener("move", () => this.moveCursor());
    player.addEventListener("focus", () => this.draw());
    const leaf = (by) => () =>
      player.seek(this.opening(this.sheets[this.sheets.indexOf(this.sheet) + by]));
    byId("earlier").onclick = leaf(-1);
    byId("later").onclick = leaf(1);
  }

  load() {
    const { run } = this;
    this.longest = run.vertices.reduce((most, { title }) => Math.max(most, title.length), 0);
    const acting = run.vertices.filter(({ steps, outages }) => steps.length || outages.length).map((
      { index },
    ) => index);
    this.overview = {
      events: run.events,
      lanes: new Set([...acting, ...run.events.flatMap(lanesOf)]),
    };
    this.resize();
  }

  // The position from which a sheet is shown
  opening(sheet) {
    return sheet === this.overview ? this.run.end : sheet.events[0]?.at;
  }

  turn() {
    if (!this.sheets) return;
    const sheet = this.sheets.findLast((sheet) => this.opening(sheet) <= this.player.position) ??
      this.sheets[0];
    if (sheet === this.sheet) return;
    this.sheet = sheet;
    this.draw();
    const { events } = sheet;
    const only = this.sheets.length === 1;
    let caption =
      "Rows are vertices, lines are messages, and causal order runs from left to right.";
    if (!events.length) caption = this.run.searching ? "No step yet." : "The journal has no events.";
    else if (sheet === this.overview) {
      caption =
        "The token's way through the whole replay, with some rows named. Click for a close view.";
    } else if (!only) caption += ` Events ${figure(this.first)} to ${figure(this.last)}.`;
    byId("span").textContent = caption;
    Object.assign(byId("earlier"), { hidden: only, disabled: sheet === this.sheets[0] });
    Object.assign(byId("later"), { hidden: only, disabled: sheet === this.sheets.at(-1) });
  }

  x(position) {
    return this.box.left + (position - this.first + 0.5) * this.columnWidth;
  }

  draw() {
    if (!this.sheet) return;
    const { run, box } = this;
    const { events } = this.sheet;
    // In the order of discovery, the token's way down the tree is a staircase.
    const lanes = [...this.sheet.lanes].map((index) => run.vertices[index]);
    lanes.sort((a, b) => a.reachedAt - b.reachedAt || a.index - b.index);
    this.laneHeight = (box.bottom - box.top) / Math.max(lanes.length, 1);
    this.y = new Map(
      lanes.map(({ index }, row) => [index, box.top + (row + 0.5) * this.laneHeight]),
    );
    this.first = events[0]?.at ?? 1;
    this.last = events.at(-1)?.at ?? 0;
    this.columnWidth = (box.right - box.left) / Math.max(events.length, 1);
    this.veil = svg("rect", { class: "future", height: box.bottom, width: box.right + 8 });
    this.cursor = svg("path", { class: "cursor", d: `M0,0V${box.bottom}` });
    const stride = Math.ceil(LEAST_LANE_PIXELS / this.laneHeight);
    fill(
      byId("diagram"),
      lanes.filter((_, row) => row % stride === 0).map((vertex) => this.lane(vertex)),
      this.sheet === this.overview ? this.fromAfar() : this.closeUp(events),
      this.veil,
      this.cursor,
    );
    this.moveCursor();
  }

  fromAfar() {
    const { left, right, bottom } = this.box;
    const onclick = ({ offsetX }) =>
      this.player.seek(clamp(Math.ceil((offsetX - left) / this.columnWidth), 1, this.last));
    return [
      overviewParts(this.run, this),
      svg("rect", { class: "whole", x: left, width: right - left, height: bottom, onclick }),
    ];
  }

  closeUp(events) {
    const here = (position) => position >= this.first && position <= this.last;
    const messages = this.run.messages.filter(({ sent, receipt }) =>
      here(sent) || here(receipt?.at)
    );
    return [
      messages.sort((a, b) => a.token - b.token).map((message) => this.arrow(message)),
      events.map((event) => this.signs(event)),
      this.remarks(events),
      events.map((event) => this.column(event)),
    ];
  }

  lane(vertex) {
    const { left, right } = this.box;
    const y = this.y.get(vertex.index);
    const selected = vertex === this.player.vertex ? " selected" : "";
    const witness = this.player.check?.vertices.includes(vertex.index) ? " witness" : "";
    const outages = vertex.outages
      .filter(({ from, to }) => from <= this.last && to >= this.first)
      .map(({ from, to }) =>
        `M${Math.max(this.x(from), left)},${y}H${Math.min(this.x(to), right)}`
      );
    return [
      svg(
        "g",
        { class: `lane${selected}${witness}`, onclick: () => this.select(vertex) },
        svg("title", {}, vertex.title),
        svg("path", { d: `M${left},${y}H${right}` }),
        svg("text", { x: left - 6, y }, shortened(vertex.title, this.nameLength)),
      ),
      outages.map((d) => svg("path", { class: "outage", d })),
    ];
  }

  // An arrow whose other end is on another sheet enters or leaves at the side.
  arrow(message) {
    const { sender, receiver, sent, receipt, token, kind } = message;
    if (!sent) return null;
    const from = { x: this.x(sent), y: this.y.get(sender) };
    const to = { x: this.x(receipt?.at ?? this.run.end * 2), y: this.y.get(receiver) };
    if (to.y === undefined) {
      Object.assign(to, { x: from.x + this.columnWidth, y: from.y + this.laneHeight / 2 });
    }
    const whole = new Curve(from, to);
    const within = (x) =>
      whole.point((clamp(x, this.box.left, this.box.right) - from.x) / (to.x - from.x || 1));
    const curve = this.clearOfEvents(within(from.x), within(to.x), message);
    const { stale, overtaken, mistaken } = receipt ?? {};
    const element = messageArrow(curve, { token, stale, overtaken, mistaken });
    const roomy = this.columnWidth >= 45 && this.laneHeight >= 24;
    // Between two lanes, where no event is; a token's at its start, and any other's at its end
    const share = Math.min(this.laneHeight / 2 / Math.abs(curve.b.y - curve.a.y), 0.5);
    if (roomy && (token || this.run.otherKinds.length > 1 || this.columnWidth >= 90)) {
      element.append(tag(shortened(kind, 12), curve.point(token ? share : 1 - share)));
    }
    return element;
  }

  // A line through another event would look as if that vertex had relayed the message. So it
  // takes the least bend that passes them all, or else the one that comes least near.
  clearOfEvents(a, b, { sent, receipt }) {
    const others = this.sheet.events
      .filter(({ at }) => at > sent && at < (receipt?.at ?? Infinity))
      .map(({ at, vertex }) => ({ x: this.x(at), y: this.y.get(vertex) }));
    const enough = Math.min(CLEARANCE_PIXELS, this.laneHeight / 3, this.columnWidth / 2);
    let best = null;
    for (const lanes of BENDS) {
      const curve = new Curve(a, b, lanes * Math.min(this.laneHeight, distance(a, b) / 4));
      const { y } = curve.point(0.5);
      if (lanes && (y < 2 || y > this.box.bottom)) continue;
      const room = Math.min(...others.map((point) => gap(curve, point)));
      if (!best || room > best.room) best = { curve, room };
      if (room >= enough) break;
    }
    return best.curve;
  }

  signs(event) {
    const point = (vertex) => ({ x: this.x(event.at), y: this.y.get(vertex) });
    if (event.kind === "crash" || event.kind === "recover") {
      return this.run.held(event).map(({ index }) =>
        this.y.has(index) && sign(event.kind, point(index))
      );
    }
    const name = event.stopped ? "stopped" : event.discovered ? "discovered" : event.kind;
    return sign(name, point(event.vertex), event.ack ? "ack" : "");
  }

  // A word over each odd receipt, unless it would run into the one before
  remarks(events) {
    let previous = null;
    return events.map((event) => {
      const word = event.mistaken
        ? "taken for a return"
        : event.stale
        ? "stale"
        : event.overtaken
        ? "overtaken"
        : "";
      const half = word.length * (event.mistaken ? 3.4 : 2.6);
      const point = {
        x: Math.min(this.x(event.at), this.box.right - half),
        y: this.y.get(event.vertex) - 10,
      };
      if (!word || (previous?.y === point.y && previous.right > point.x - half)) return null;
      previous = { y: point.y, right: point.x + half };
      return svg(
        "g",
        { class: messageClasses({ ...event, token: event.stale }) },
        tag(word, point, event.mistaken ? "loud" : ""),
      );
    });
  }

  column(event) {
    const { columnWidth: width, run } = this;
    const fields = event.message?.fields
      ? ` The message: ${event.message.kind}(${event.message.fields}).`
      : "";
    return svg(
      "rect",
      {
        class: "column",
        x: this.x(event.at) - width / 2,
        width,
        height: this.box.bottom,
        onclick: () => this.player.seek(event.at),
      },
      svg(
        "title",
        {},
        `Event ${event.at}, at ${event.seconds} s by its own clock. ${
          narrate(run, event.at)
        }${fields}`,
      ),
    );
  }

  // Half a column after the current event, where the messages in the graph are
  moveCursor() {
    if (!this.sheet) return;
    const { time, position } = this.player;
    const x = position === this.run.end
      ? this.box.right + 9
      : Math.max(this.x(time + 0.5), this.box.left);
    for (const element of [this.veil, this.cursor]) {
      element.setAttribute("transform", at({ x, y: 0 }));
    }
  }
}
