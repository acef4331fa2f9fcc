// The page of `ddfs serve`: the views of a recorded run, loaded again with each snapshot.

const RETRY_MS = 1000;
const FARTHEST_UNDELIVERED = 0.92; // of its link, for a message that has not been seen to arrive

class Live {
  constructor({ titles, links }) {
    Object.assign(this, { titles, state: null, present: null, past: null, vertex: 0 });
    this.firstSeen = new Map();
    const context = {
      titles,
      links,
      address: (path) => this.address(path),
      ask: (action) => this.request("do", { method: "POST", body: JSON.stringify(action) }),
      save: (number) => this.save(number),
      show: (number) => this.show(number),
      shown: () => this.past?.round ?? null,
      choose: (vertex) => {
        this.vertex = vertex; // before the first snapshot, there is no view to select it in
        this.views?.select(this.views.run.vertices[this.place(vertex)]);
      },
      chosen: () => this.vertex,
    };
    const makers = [settingsPanel, waitingPanel, breakPanel, newsPanel, roundsPanel, holdersPanel];
    this.panels = makers.map((make) => make(context));
    const [settings, waiting, breaking, news, rounds, holders] = this.panels.map((it) => it.element);
    document.querySelector("header").after(settings, html("p", { id: "message", role: "status" }));
    byId("inspector").before(waiting, breaking, news, rounds);
    byId("checks").before(byId("weak-points"));
    byId("messages").after(holders);
    this.connect();
  }

  address(path) {
    return new URL(path + location.search, location.href).href;
  }

  place(vertex) {
    return this.views.run.inWhole.indexOf(vertex);
  }

  say(text, classes = "") {
    fill(dress(byId("message"), { class: classes }), text);
  }

  connect() {
    const socket = new WebSocket(this.address("stream").replace(/^http/, "ws"));
    socket.onopen = () => this.say("");
    socket.onmessage = ({ data }) => this.take(JSON.parse(data));
    socket.onclose = () => {
      this.say("No connection to ddfs serve. If it was started again, open its new address.", "fail");
      setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  async request(path, options) {
    try {
      const response = await fetch(this.address(path), options);
      this.say(response.ok ? "" : sentence(await response.text()), "fail");
      return response.ok ? response : null;
    } catch {
      this.say("ddfs serve does not answer.", "fail");
      return null;
    }
  }

  async save(number) {
    const response = await this.request(`rounds/${number}/save`, { method: "POST" });
    if (response) this.say(`Round ${number} is saved in ${await response.text()}`);
  }

  async show(number) {
    const old = number !== null && number !== this.state.round;
    this.past = (old && await (await this.request(`rounds/${number}`))?.json()) || null;
    this.load(this.past ?? this.present);
    this.update();
  }

  // A hidden tab gets no frames, and so draws only the last of its snapshots.
  take({ state, drawing }) {
    this.latest = { state, drawing: drawing ?? this.latest?.drawing };
    cancelAnimationFrame(this.due);
    this.due = requestAnimationFrame(() => {
      const fresh = this.latest.drawing !== this.present;
      if (this.latest.state.round !== this.state?.round) this.firstSeen.clear();
      ({ state: this.state, drawing: this.present } = this.latest);
      if (fresh && !this.past) this.load(this.present);
      this.update();
    });
  }

  load(data) {
    document.body.classList.toggle("searching", data.verdict === "searching");
    data = { ...data, shareOfWay: (message) => this.shareOfWay(message) };
    if (this.views) this.views.load(data);
    else this.begin(data);
    const { run, player } = this.views;
    player.watch(["focus"], () => {
      if (player.vertex) this.vertex = run.inWhole[player.vertex.index];
      for (const { update } of this.panels) update(this.state);
      this.entitle();
    });
    cancelAnimationFrame(this.frame);
    if (run.searching) this.animate();
  }

  begin(data) {
    for (const { update } of this.panels) update(this.state);
    this.views = new Views(data);
  }

  animate() {
    this.views.player.signal("move");
    this.frame = requestAnimationFrame(() => this.animate());
  }

  // Nobody knows when a message will arrive, so it moves at the pace of the usual delay.
  shareOfWay(message) {
    const { paused, settings: { delay_ms: [low, high] } } = this.state;
    if (paused || matchMedia("(prefers-reduced-motion: reduce)").matches) return 0.5;
    const key = String([message.sender, message.receiver, message.kind, message.fields]);
    if (!this.firstSeen.has(key)) this.firstSeen.set(key, performance.now());
    const usual = Math.max(message.token ? low : (low + high) / 2, 1);
    return Math.min((performance.now() - this.firstSeen.get(key)) / usual, FARTHEST_UNDELIVERED);
  }

  update() {
    const { run, view } = this.views;
    for (const { update } of this.panels) update(this.state);
    for (const vertex of this.past ? [] : run.vertices) {
      const [state, name] = this.state.holders[run.inWhole[vertex.index]];
      vertex.down = state === "down";
      // A container's name begins with its id, and the launcher's ends in its number.
      const brief = name.replace(/^process /, "pid ").replace(/^ddfs-\w+-|(?<=^[0-9a-f]{6})[0-9a-f]{6}:1$/, "");
      vertex.holder = { up: shortened(brief, 16), down: "down" }[state] ?? "";
    }
    view.paint();
    view.label();
    this.entitle();
  }

  // What the header says beyond a recorded run's
  entitle() {
    const { run } = this.views;
    const { stage, paused, holders } = this.state;
    const names = (indices) => listed(indices.map((index) => run.vertices[index].title));
    const gone = run.vertices.slice(run.counts.vertices).map(({ index }) => index);
    const joined = holders.filter(([state]) => state === "up").length;
    if (run.searching) {
      const reached = run.vertices.filter(({ reachedAt }) => reachedAt < Infinity).length;
      const all = countVertices(run.counts.vertices);
      byId("verdict").textContent = (paused && stage === "searching" ? "paused" : stage).toUpperCase();
      byId("headline").textContent = {
        launching: `${figure(joined)} of ${all} have a node`,
        searching: `The token has reached ${figure(reached)} of ${all}`,
      }[stage] ?? "The vertices report, and their tree is checked";
    }
    document.body.dataset.round = run.round;
    fill(
      (this.losses ??= byId("setting").insertAdjacentElement("beforebegin", html("p", { id: "losses" }))),
      html("b", {}, `Round ${run.round}${this.past ? " (an earlier one)" : ""}. `),
      gone.length > 0 && `Gone: ${names(gone)}. `,
      run.cutOff.length > 0 && `Cut off from the root: ${names(run.cutOff)}.`,
    );
  }
}

new Live(JSON.parse(byId("data").textContent));
